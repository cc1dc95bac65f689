"""The CuPy backend's own Python code, and `auto`, on the stand-in."""

import sys

import numpy as np
import pytest

import gpuvar
from gpuvar._backends import auto
from gpuvar._backends.choose import open_evaluator
from gpuvar._backends.requests.two_machines import Makespans
from tests.backends.device.emulator import replaced
from tests.backends.device.stand_in import ATTRIBUTES, LaunchError
from tests.support import EXAMPLE, ask, orders, random_instance

pytestmark = pytest.mark.native


def many_orders(count, jobs=8):
    return orders(*(np.random.default_rng(seed).permutation(jobs) for seed in range(count)))


def assert_as_native(evaluator, count=12):
    instance, request = random_instance(0, "smooth", 8), Makespans(many_orders(count), 0.05)
    assert ask(evaluator, instance, request) == pytest.approx(ask(open_evaluator("native", 1), instance, request))


def test_instances_are_uploaded_once_and_a_round_is_one_small_copy_back(emulate):
    cupy = emulate(checked=True)
    evaluator = open_evaluator("cupy", 1)
    assert_as_native(evaluator)
    for log in (cupy.uploads, cupy.downloads, cupy.launches):
        log.clear()
    evaluator.answer([(0, Makespans(many_orders(12), 0.05))])
    assert len(cupy.uploads) == 3  # tasks, orders and marks
    assert cupy.downloads == [12 * 7 * 8]
    assert [(launch.blocks, launch.tasks) for launch in cupy.launches] == [(4, 12)]


@pytest.mark.parametrize("shared", [3000, 16384, 49152])
def test_any_amount_of_shared_memory_gives_the_same_answers(emulate, shared):
    emulate(attributes=ATTRIBUTES | {"MaxSharedMemoryPerBlock": shared, "MaxSharedMemoryPerMultiprocessor": 1 << 18})
    assert_as_native(open_evaluator("cupy", 1))


def test_blocks_are_counted_from_the_free_memory(emulate):
    cupy = emulate(checked=True, memory=1_200_000, attributes=ATTRIBUTES | {"MultiProcessorCount": 80})
    assert_as_native(open_evaluator("cupy", 1), 40)
    assert cupy.refusals == 0
    assert 1 < max(launch.blocks for launch in cupy.launches) < 10


def test_running_out_of_memory_halves_the_batch_and_goes_on(emulate):
    cupy = emulate(
        checked=True, memory=700_000, claimed_memory=1 << 30, attributes=ATTRIBUTES | {"MultiProcessorCount": 80}
    )
    assert_as_native(open_evaluator("cupy", 1), 40)
    assert cupy.refusals >= 3
    assert max(launch.tasks for launch in cupy.launches) <= 5


def test_too_little_memory_for_one_node_is_an_error_with_the_remedy(emulate):
    for memory in (50_000, 140_000):  # too little to start, and too little for what the node then asks for
        emulate(checked=True, memory=memory)
        with pytest.raises(gpuvar.BackendError, match="too little free memory"):
            ask(open_evaluator("cupy", 1), random_instance(0, "lumpy", 30), Makespans(many_orders(2, 30), 0.05))


def test_the_user_can_choose_the_device(emulate):
    cupy = emulate()
    assert gpuvar.solve(gpuvar.read(EXAMPLE), backend="cupy:1").backend == "cupy"
    assert {launch.device for launch in cupy.launches} == {1}
    with pytest.raises(gpuvar.BackendError, match="cupy:0 to cupy:1"):
        open_evaluator("cupy:2", 1)


def test_the_stand_in_refuses_what_cupy_would_let_through(emulate):
    cupy = emulate(checked=True)
    kernel = open_evaluator("cupy", 1)._gpu.kernels["makespans"]
    with cupy.cuda.Device(), cupy.cuda.Stream(non_blocking=True):
        arrays = [cupy.empty(4, dtype) for dtype in (np.int64, float, np.int64, np.int32, np.uint8, float, float)]
        good = (*arrays, 0, 0, 0, 0)
        kernel((1,), (8,), good)
        for complaint, block, arguments, shared in (
            ("not an array on this device", 8, (np.zeros(4, np.int64), *good[1:]), 0),
            ("not contiguous", 8, (cupy.asarray(np.zeros((2, 2), np.int64).T), *good[1:]), 0),
            ("10 arguments", 8, good[1:], 0),
            ("count is int32", 8, (*good[:-1], np.int32(0)), 0),
            ("past the device's limits", 2048, good, 0),
            ("shared memory", 8, good, 49152),
        ):
            with pytest.raises(LaunchError, match=complaint):
                kernel((1,), (block,), arguments, shared_mem=shared)


def miscompiled(source):
    return replaced(source, "HOW == SUM ? a + b", "HOW == SUM ? a + b - (a + b) / 1000")


@pytest.mark.parametrize(
    ("state", "remedy"),
    [
        ({"driver": 0}, "no NVIDIA driver"),
        ({"status": 35}, "update the driver"),
        ({"status": 100}, "CUDA_VISIBLE_DEVICES"),
        ({"status": 999}, "nvidia-smi"),
        ({"failure": 700}, "gpuvar doctor"),
        ({"edit": lambda source: 1 / 0}, r"\[ctk\]"),
        ({"edit": miscompiled}, "wrong answer"),
    ],
)
def test_an_explicit_cupy_that_cannot_run_is_an_error_and_never_a_fallback(emulate, state, remedy):
    emulate(**state)
    with pytest.raises(gpuvar.BackendError, match=remedy):
        gpuvar.solve(gpuvar.read(EXAMPLE), backend="cupy")


def test_a_missing_cupy_names_the_extra(monkeypatch):
    monkeypatch.setitem(sys.modules, "cupy", None)
    with pytest.raises(gpuvar.BackendError, match="cuda13"):
        open_evaluator("cupy", 1)


def test_auto_leaves_the_gpu_alone_for_quick_work(emulate):
    cupy = emulate()
    assert gpuvar.solve(gpuvar.read(EXAMPLE)).backend == "native"
    assert auto._process.starting is None
    assert not cupy.launches


def warmed_up():
    evaluator = open_evaluator("auto", 1)
    auto._start_gpu()
    auto._process.starting.join()
    assert_as_native(evaluator, auto.LEAST_GPU_TASKS)
    return evaluator


def test_auto_moves_large_batches_to_the_gpu_and_back_if_it_fails(emulate):
    cupy = emulate(lanes=8)
    evaluator = warmed_up()
    assert (evaluator.name, max(launch.tasks for launch in cupy.launches)) == ("cupy", auto.LEAST_GPU_TASKS)
    cupy.launches.clear()
    cupy.failure = 700
    with pytest.warns(UserWarning, match="Not using the GPU"):
        assert_as_native(evaluator, auto.LEAST_GPU_TASKS)
    assert evaluator.name == "native"


def test_auto_warns_and_goes_on_when_the_known_answers_fail(emulate):
    emulate(edit=miscompiled)
    with pytest.warns(UserWarning, match="wrong answer"):
        assert warmed_up().name == "native"


def test_without_the_native_build_auto_takes_the_gpu_then_jax_and_says_so(emulate, monkeypatch):
    monkeypatch.setitem(sys.modules, "_gpuvar_native", None)
    cupy = emulate()
    assert open_evaluator("auto", 1).name == "cupy"
    cupy.driver = 0
    with pytest.warns(UserWarning, match="JAX backend.*compiler"):
        assert open_evaluator("auto", 1).name == "jax"
