"""Which worker gets what, with workers that are simulated in this process."""

import pickle
from collections import Counter
from concurrent.futures import Future
from typing import NamedTuple
from unittest import mock

import pytest

import gpuvar
from gpuvar._backends import auto
from gpuvar._bulk import backlog, chunks
from gpuvar._bulk.backlog import Slots
from gpuvar._bulk.items import Item, Outcome
from gpuvar._model.options import Options
from gpuvar._reading.contents import FileContent
from gpuvar._reading.options import ReadOptions
from tests.support import CASES, HEADER

pytestmark = pytest.mark.native
HARD = CASES / "matched" / "30-2.csv"
EASY = FileContent("easy.csv", (HEADER + "A,1,2,3,4,5,6\n").encode(), ReadOptions())


class Job(NamedTuple):
    number: int
    on_gpu: bool
    seconds: float | None  # None if it is only to be read
    items: tuple
    message: bytes


class InlineWorkers:
    """They finish the oldest chunk first. `dies` says of a chunk, and those in flight, whether its worker dies."""

    def __init__(self, cpus, gpus=0, dies=lambda job, in_flight: False):
        self._slots, self._dies = Slots(cpus, gpus), dies
        self.jobs, self._in_flight = [], {}
        self.most_in_flight = 0

    def slots(self, wait):
        return self._slots

    def submit(self, message, on_gpu):
        parts, options = pickle.loads(message)
        items = tuple(item for part in parts for item in pickle.loads(part))
        self.jobs.append(Job(len(self.jobs), on_gpu, options and options.time_limit, items, message))
        future = Future()
        self._in_flight[future] = self.jobs[-1]
        return future

    def finish_one(self, futures):
        self.most_in_flight = max(self.most_in_flight, len(futures))
        future = min(futures, key=lambda future: self.turn(self._in_flight[future]))
        dies = self._dies(self._in_flight[future], self._in_flight.values())
        job = self._in_flight.pop(future)
        future.set_result(None if dies else chunks.work_on(job.message, 0 if job.on_gpu else None))
        return {future}

    def turn(self, job):
        return job.number

    def outcomes(self, items, **options):
        with mock.patch.object(chunks, "done_soon", self.finish_one):
            yield from chunks.dispatch(items, Options(**options), self)


@pytest.fixture(autouse=True)
def _own_gpu_assignment(monkeypatch):
    monkeypatch.setattr(auto, "_process", auto._Process())


@pytest.fixture
def no_solving(monkeypatch):
    """An item whose key is negative always runs out of time, and any other is proved at once."""
    proved = gpuvar.solve(gpuvar.build([[1, 2]]))
    timed_out = gpuvar.solve(gpuvar.read(HARD), time_limit=0.001)

    def solve(items, options, device, is_wanted):
        return [Outcome(item.key, timed_out if item.key < 0 else proved) for item in items]

    monkeypatch.setattr(chunks, "_solve", solve)


def run(items, workers, **options):
    outcomes = list(workers.outcomes(items, **options))
    assert Counter(outcome.key for outcome in outcomes) == Counter(item.key for item in items)
    return outcomes


def files(keys):
    return [Item(key, EASY) for key in keys]


def keys(job):
    return [item.key for item in job.items]


def test_chunks_are_bounded_and_a_hard_instance_gets_its_whole_time_later():
    instances = [gpuvar.read(HARD)] + [gpuvar.build([[1, 2]])] * 500
    workers = InlineWorkers(cpus=2)
    outcomes = run(list(map(Item, range(501), instances)), workers, time_limit=1.2)
    (hard,) = [outcome for outcome in outcomes if outcome.key == 0]
    assert outcomes.index(hard) > 3
    assert hard.result.seconds >= 1.2
    assert workers.most_in_flight == 4


def test_chunks_grow_large_only_while_instances_prove_easy(no_solving):
    easy, hard = InlineWorkers(cpus=1), InlineWorkers(cpus=1)
    run(files(range(8000)), easy)
    run(files(range(-1500, 0)), hard, time_limit=0.01)
    assert [max(len(job.items) for job in workers.jobs) for workers in (easy, hard)] == [1024, 128]


def test_under_cupy_cores_read_and_gpus_get_full_chunks(no_solving, monkeypatch):
    monkeypatch.setattr(backlog, "_TRIALS", (backlog._TRIALS[0]._replace(gpu_size=100), *backlog._TRIALS[1:]))
    workers = InlineWorkers(cpus=3, gpus=2)
    broken = Item(3000, FileContent("broken.csv", b"job\n", ReadOptions()))
    outcomes = run([broken, *files([-1, *range(700)])], workers, backend="cupy")
    assert all((job.seconds is not None) == job.on_gpu for job in workers.jobs)
    first_trials = [job for job in workers.jobs if job.seconds == 0.05]
    assert not any(isinstance(item.source, FileContent) for job in first_trials for item in job.items)
    last_read = max(job.number for job in workers.jobs if job.seconds is None)
    assert min(len(job.items) for job in first_trials if job.number < last_read) >= 100
    assert [job.seconds for job in workers.jobs if -1 in keys(job)] == [None, 0.05, 1.0, 60.0]
    assert [outcome.key for outcome in outcomes if isinstance(outcome.result, gpuvar.InputError)] == [3000]


def test_reading_waits_for_gpus_that_are_behind(no_solving, monkeypatch):
    class SlowGpu(InlineWorkers):
        def turn(self, job):
            return job.on_gpu, job.number

    monkeypatch.setattr(chunks, "_read", lambda items: ([], pickle.dumps(items)))
    workers = SlowGpu(cpus=2, gpus=1)
    next(workers.outcomes(files(range(20_000)), backend="cupy"))
    assert sum(len(job.items) for job in workers.jobs if job.seconds is None) < 6000


@pytest.mark.parametrize(("cpus", "source"), [(0, EASY), (3, gpuvar.build([[1, 2]]))])
def test_under_cupy_gpus_take_what_no_core_reads(no_solving, cpus, source):
    workers = InlineWorkers(cpus, gpus=2)
    run([Item(key, source) for key in range(300)], workers, backend="cupy")
    assert all(job.on_gpu for job in workers.jobs)


def test_under_auto_slow_instances_go_to_the_gpus(no_solving):
    workers = InlineWorkers(cpus=4, gpus=2)
    run(files([-1, -2, -3, *range(2000)]), workers)
    assert {job.on_gpu for job in workers.jobs if job.seconds == 0.05} == {True, False}
    assert {job.on_gpu for job in workers.jobs if job.seconds > 0.05} == {True}


@pytest.mark.parametrize(("backend", "gpus"), [("native", 0), ("auto", 2), ("cupy", 2)])
def test_only_the_instances_that_kill_their_worker_get_an_error(no_solving, backend, gpus):
    def dies(job, in_flight):  # and they take all others in flight with them, as when memory runs out
        return any({70, 71, 250} & set(keys(other)) for other in in_flight)

    outcomes = run(files([-1, *range(300)]), InlineWorkers(2, gpus, dies), backend=backend)
    errors = {outcome.key: str(outcome.result) for outcome in outcomes if isinstance(outcome.result, Exception)}
    assert sorted(errors) == [70, 71, 250]
    assert errors[70].startswith("easy.csv: its worker process died")


def test_under_auto_an_instance_that_kills_a_gpu_worker_is_solved_on_a_core(no_solving):
    outcomes = run(files(range(-3, 30)), InlineWorkers(2, 1, dies=lambda job, _: job.on_gpu))
    assert all(isinstance(outcome.result, gpuvar.Result) for outcome in outcomes)


def test_running_out_of_memory_is_narrowed_like_a_death(monkeypatch):
    def solve(items, options, device, is_wanted):
        if 7 in [item.key for item in items]:
            raise MemoryError
        return real(items, options, device, is_wanted)

    real = chunks._solve
    monkeypatch.setattr(chunks, "_solve", solve)
    outcomes = run(files(range(20)), InlineWorkers(cpus=1), backend="native")
    assert [outcome.key for outcome in outcomes if isinstance(outcome.result, Exception)] == [7]
