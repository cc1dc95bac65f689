"""When `auto` starts the GPU, and which batches it gives it. The hardware and the clock are simulated."""

from types import SimpleNamespace

import numpy as np
import pytest

import gpuvar
from gpuvar._backends import auto
from gpuvar._backends.protocol import Backlog
from gpuvar._backends.requests.two_machines import Makespans
from tests.backends.device.simulated import Clock, SimulatedCpu, SimulatedDevice, run_on, solve_on
from tests.support import CASES

pytestmark = pytest.mark.native
TINY = gpuvar.build([[1, 2]])
# For a multiply-add: about what one core of today takes.
CORE_SECONDS = 2e-10


@pytest.fixture
def machine(monkeypatch):
    """A core, and a device that is ready as soon as it is started."""
    clock = Clock(monkeypatch)
    machine = SimpleNamespace(clock=clock, started_at=None)
    machine.cpu = SimulatedCpu(clock, work_seconds=CORE_SECONDS)
    machine.gpu = SimulatedDevice(clock, width=64, latency=1e-3, work_seconds=10 * CORE_SECONDS)

    def start():
        machine.started_at = clock.now
        auto._process.starting = SimpleNamespace(is_alive=lambda: False)

    monkeypatch.setattr(auto, "_process", auto._Process())
    monkeypatch.setattr(auto, "_start_gpu", start)
    monkeypatch.setattr(auto, "_try_gpu", lambda: machine.gpu)
    machine.open = lambda: auto._CpuThenGpu(machine.cpu)
    return machine


def send(evaluator, tasks, backlog=(0, 0.0)):
    evaluator.load([TINY._grid])
    evaluator.submit([(0, Makespans(np.zeros((tasks, 1), np.int32), 0.05))], Backlog(*backlog)).finish()


def test_heavy_nodes_start_the_gpu_though_no_batch_on_the_cpu_is_wide(machine):
    def stop_once_it_is_full():
        if machine.gpu.log[-1].tasks.total() >= machine.gpu.width:
            machine.gpu.on_wait = None
            raise KeyboardInterrupt

    machine.cpu.task_seconds, machine.gpu.task_seconds = 0.005, 0.02
    machine.gpu.on_wait = stop_once_it_is_full
    result = solve_on(machine.open(), gpuvar.read(CASES / "matched" / "18-1.csv"), resolution=0.1, time_limit=20)
    assert max(sent.tasks.total() for sent in machine.cpu.log if sent.at < machine.started_at) < auto.LEAST_GPU_TASKS
    assert (result.backend, result.status) == ("cupy", "interrupted")


@pytest.mark.parametrize(("task_seconds", "host_seconds"), [(0.01, 1e-5), (0.1, 0.2)], ids=["seconds", "host-bound"])
def test_a_run_of_easy_work_does_not_start_it(machine, task_seconds, host_seconds):
    machine.cpu.task_seconds, machine.clock.tick = task_seconds, host_seconds
    instances = [gpuvar.read(path) for path in sorted((CASES / "grid").glob("10-*.csv"))]
    results = run_on(machine.open(), instances * 10, time_limit=1e9)
    assert machine.cpu.busy_seconds > 3 * auto.START_SECONDS
    assert max(machine.cpu.sizes("makespans")) >= auto.LEAST_GPU_TASKS
    assert (machine.started_at, {result.backend for result in results}) == (None, {"native"})


@pytest.mark.parametrize(
    ("tasks", "backlog", "starts_after"),
    [(2, (1000, 50.0), 0.25), (2, (1000, 1.0), 2.0), (64, (0, 0.0), 20.0), (2, (20, 50.0), None)],
    ids=["much waits", "a little waits, again and again", "nothing waits", "too few nodes to share out"],
)
def test_it_starts_by_the_work_that_waits(machine, tasks, backlog, starts_after):
    machine.cpu.task_seconds = 0.25 / tasks
    evaluator = machine.open()
    for _ in range(82):
        send(evaluator, tasks, backlog)
    assert machine.started_at == pytest.approx(starts_after, abs=0.26)


@pytest.mark.parametrize(("latency", "least_for_gpu"), [(0.0, 11), (0.03, 41), (0.3, 64)])
def test_a_batch_goes_where_it_ends_sooner_and_a_full_one_to_the_gpu(machine, latency, least_for_gpu):
    machine.cpu.task_seconds = 0.001
    machine.gpu.task_seconds, machine.gpu.latency = 0.0105, latency
    auto._start_gpu()
    evaluator = machine.open()  # as a worker opens one for each chunk
    for tasks in (64, 50, 5, 5):
        machine.cpu.log.clear()
        send(evaluator, tasks)
    machine.gpu.log.clear()
    for tasks in (1, least_for_gpu - 2, least_for_gpu + 1):
        send(evaluator, tasks)
    assert machine.gpu.sizes("makespans") == [least_for_gpu + 1]


def test_a_process_without_a_device_of_its_own_keeps_off_the_gpu(machine):
    machine.cpu.task_seconds = 1.0
    auto.assign_gpu(None)
    send(machine.open(), 64, backlog=(1000, 50.0))
    assert machine.started_at is None
    auto.assign_gpu(1)
    send(machine.open(), 64, backlog=(1000, 50.0))
    assert machine.started_at is not None
