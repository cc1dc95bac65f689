"""Two batches in flight through the CuPy backend, and that the stand-in notices when that goes wrong."""

import gc
import itertools
from dataclasses import replace

import numpy as np
import pytest

import gpuvar
from gpuvar._backends import auto
from gpuvar._backends.choose import open_evaluator
from gpuvar._backends.compiled import stream
from gpuvar._backends.compiled.batch import LAUNCH_WORK
from gpuvar._backends.requests.scenarios import Outcomes
from gpuvar._backends.requests.two_machines import Makespans
from gpuvar._search.scenarios.model import RandomStream
from tests.backends.device import stand_in
from tests.backends.device.stand_in import LaunchError
from tests.backends.device.test_launching import many_orders
from tests.shop_support import model_of, random_shop
from tests.support import ask, random_instance

pytestmark = pytest.mark.native
SHOPS = [random_instance(seed, "smooth", 5) for seed in range(2)]
REQUEST = Makespans(many_orders(6, 5), 0.05)


@pytest.fixture
def cupy(emulate):
    return emulate(checked=True, lanes=4)


def submitted(evaluator, instance, request=REQUEST):
    evaluator.load([instance._grid])
    return evaluator.submit([(0, request)])


def assert_right(flight, instance, request=REQUEST):
    assert flight.finish()[0].values == pytest.approx(ask(open_evaluator("native", 1), instance, request))


@pytest.mark.parametrize("scratch", [1 << 14, 8], ids=["enough scratch", "retries"])
def test_two_batches_are_in_flight_at_once_and_keep_their_own_instances(cupy, monkeypatch, scratch):
    monkeypatch.setattr(stream, "FIRST_SCRATCH", scratch)
    evaluator = open_evaluator("cupy", 1)
    flights = [submitted(evaluator, shop) for shop in SHOPS]
    assert len(cupy.copies_in_flight()) == len(cupy.launches) == 2
    assert_right(flights[1], SHOPS[1])
    assert_right(flights[0], SHOPS[0])
    assert (len(cupy.launches) > 2) == (scratch == 8)


def test_an_answer_outlives_the_next_use_of_the_pinned_buffer(cupy):
    evaluator = open_evaluator("cupy", 1)
    first = submitted(evaluator, SHOPS[0])
    first.finish()
    submitted(evaluator, SHOPS[1]).finish()
    assert_right(first, SHOPS[0])


def outcomes_requests(scenarios):
    instance, _ = random_shop(0, 5, 3)
    model = model_of(instance, method="sampled")
    samples = [model.drawn(RandomStream.SEARCH, start + np.arange(scenarios), reused=False) for start in (0, 5000)]
    return instance, [Outcomes(sample, many_orders(1, 5)) for sample in samples]


def test_samples_are_drawn_and_used_without_waiting_and_each_batch_has_its_own(cupy):
    instance, requests = outcomes_requests(64)
    evaluator = open_evaluator("cupy", 1)
    flights = [submitted(evaluator, instance, request) for request in requests]
    assert [launch.name for launch in cupy.launches] == ["draw", "outcomes"] * 2
    for flight, request in zip(flights, requests, strict=True):
        assert_right(flight, instance, request)


def test_with_memory_for_only_one_batch_they_take_turns(cupy):
    instance, requests = outcomes_requests(2048)
    evaluator = open_evaluator("cupy", 1)
    first = submitted(evaluator, instance, requests[0])
    cupy.memory = cupy.used + 60_000
    second = submitted(evaluator, instance, requests[1])
    assert_right(second, instance, requests[1])
    assert_right(first, instance, requests[0])
    assert cupy.refusals
    assert evaluator.most_in_flight == 1


def test_without_pinned_memory_the_answers_are_the_same(emulate):
    cupy = emulate(checked=True, lanes=4, can_pin=False)
    assert_right(submitted(open_evaluator("cupy", 1), SHOPS[0]), SHOPS[0])
    assert cupy.most_in_flight == 0


def test_a_batch_that_is_given_up_or_lost_is_waited_for_before_its_buffer_is_used_or_freed(cupy):
    evaluator = open_evaluator("cupy", 1)
    submitted(evaluator, SHOPS[0]).cancel()
    submitted(evaluator, SHOPS[0])
    assert_right(submitted(evaluator, SHOPS[1]), SHOPS[1])
    assert len(cupy.streams) == 1
    submitted(evaluator, SHOPS[0])
    del evaluator
    gc.collect()
    assert (cupy.copies_in_flight(), cupy.used) == ([], 0)


def test_ctrl_c_with_two_batches_in_flight_returns_every_order_so_far(cupy):
    waits = itertools.count()

    def interrupt():
        if len(cupy.copies_in_flight()) == 2 and next(waits) == 2:
            raise KeyboardInterrupt

    cupy.on_wait = interrupt
    shops = [random_instance(seed, "balanced", 6) for seed in range(2)]
    results = gpuvar.solve_many(shops, objective="mean", backend="cupy")
    for shop in shops:
        result = next(results)
        assert result.status == "interrupted"
        assert result.value == pytest.approx(gpuvar.evaluate(shop, result.sequence, backend="native").mean)
    with pytest.raises(KeyboardInterrupt):
        next(results)


def test_auto_answers_both_batches_on_the_cpu_when_the_gpu_fails_under_them(cupy):
    auto._start_gpu()
    auto._process.starting.join()
    evaluator, request = open_evaluator("auto", 1), Makespans(many_orders(auto.LEAST_GPU_TASKS, 5), 0.05)
    flights = [submitted(evaluator, shop, request) for shop in SHOPS]
    assert len(cupy.copies_in_flight()) == 2
    cupy.failure = 700
    with pytest.warns(UserWarning, match="Not using the GPU") as warnings:
        for flight, shop in zip(flights, SHOPS, strict=True):
            assert_right(flight, shop, request)
    assert (len(warnings), evaluator.name, evaluator.most_in_flight) == (1, "native", 1)


@pytest.mark.parametrize(
    ("seconds", "longest_task", "second_batch"),
    [(0.003, 0, [3]), (0.12, 0, [2, 1]), (3.0, 0, [1, 1, 1]), (0.003, LAUNCH_WORK / 2, [2, 1])],
)
def test_a_launch_is_one_task_for_each_team_until_it_is_known_that_more_are_short(
    cupy, monkeypatch, seconds, longest_task, second_batch
):
    """Each batch has three tasks for each team, and takes `seconds` on a simulated clock."""
    ticks, run = itertools.count(), stream.GpuStream.run
    monkeypatch.setattr(stream, "perf_counter", lambda: seconds * next(ticks))
    monkeypatch.setattr(stream, "FIRST_TASKS_PER_TEAM", 1)
    monkeypatch.setattr(stream, "LAUNCH_SECONDS", 0.1)
    monkeypatch.setattr(
        stream.GpuStream, "run", lambda self, batch: run(self, replace(batch, longest_task=longest_task))
    )
    evaluator = open_evaluator("cupy", 1)
    blocks = evaluator._gpu.geometry["makespans"].blocks
    request = Makespans(many_orders(3 * blocks, 5), 0.05)
    submitted(evaluator, SHOPS[0], request).finish()
    assert_right(evaluator.submit([(0, request)]), SHOPS[0], request)
    assert [launch.tasks / blocks for launch in cupy.launches] == [1, 1, 1, *second_batch]
    assert evaluator.latency == pytest.approx(seconds)


def test_the_latency_is_that_of_a_light_batch_and_not_of_the_first(emulate, monkeypatch):
    cupy = emulate(lanes=4)
    monkeypatch.setattr(stream, "perf_counter", lambda: 0.25 * sum(launch.tasks for launch in cupy.launches))
    assert open_evaluator("cupy", 1).latency == 0.25
    assert cupy.launches[0].tasks > 1


def test_the_stand_in_shows_a_result_that_is_read_before_its_event(cupy, monkeypatch):
    monkeypatch.setattr(stand_in.Event, "synchronize", lambda self: None)
    with pytest.raises((AssertionError, ValueError), match=r"(?i)nan"):
        assert_right(submitted(open_evaluator("cupy", 1), SHOPS[0]), SHOPS[0])


def test_the_stand_in_catches_a_buffer_that_is_used_again_in_flight(cupy, monkeypatch):
    monkeypatch.setattr(stream.GpuStream, "wait", lambda self: None)
    evaluator = open_evaluator("cupy", 1)
    submitted(evaluator, SHOPS[0]).cancel()
    with pytest.raises(LaunchError, match="in flight was used again"):
        submitted(evaluator, SHOPS[1])


def test_the_stand_in_catches_other_misuse_of_streams(cupy):
    with cupy.cuda.Device():
        with pytest.raises(LaunchError, match="default stream"):
            cupy.empty(4)
        one, other = cupy.cuda.Stream(non_blocking=True), cupy.cuda.Stream(non_blocking=True)
        with one:
            array, pinned = cupy.asarray(np.ones(4)), np.frombuffer(cupy.cuda.alloc_pinned_memory(32))
            early = cupy.cuda.Event()
            early.record()
            cupy.asnumpy(array, out=pinned, blocking=False)
        early.synchronize()
        assert np.isnan(pinned).all()
        with other, pytest.raises(LaunchError, match="another stream"):
            cupy.asnumpy(array, out=np.zeros(4))
        pinned[0] = 1
        with pytest.raises(LaunchError, match="wrote to a buffer in flight"):
            one.synchronize()
        with one:
            cupy.asnumpy(array, out=np.frombuffer(cupy.cuda.alloc_pinned_memory(32)), blocking=False)
        with pytest.raises(LaunchError, match="freed"):
            one.synchronize()
