"""The kernels under the sanitizers, and proof that these checks can fail."""

import numpy as np
import pytest

import gpuvar
from gpuvar._backends.choose import open_evaluator
from gpuvar._backends.compiled import two_machines
from gpuvar._backends.known_answers.check import check_known_answers
from gpuvar._backends.requests.two_machines import Children, Makespans, Paths
from tests.backends.device.emulator import KernelFault, replaced
from tests.backends.device.stand_in import LaunchError
from tests.support import KINDS, orders, random_instance


def workload():
    """Every kernel and mode, on every kind of instance, with several tasks for each block."""
    instances = [random_instance(2, kind, 14) for kind in KINDS]
    requests = []
    for shop, instance in enumerate(instances):
        mean = instance._grid.mean
        some = orders(range(14), np.argsort(mean[:, 0] - mean[:, 1]), range(13, -1, -1))
        prefix, suffix, due = np.array([0, 2, 5]), np.array([0, 3, 7]), int(mean.sum(axis=0).max()) + 8
        marks = np.random.default_rng(shop).integers(1, 4, some.shape).astype(np.uint8)
        requests += [
            (shop, Makespans(some[:2], 0.05, whole=shop % 2 == 0)),
            (shop, Paths(some[:1], np.array([14 - 5 * (shop % 2)]), 0.05, whole=shop % 2 == 0)),
            (shop, Children(some, prefix, suffix, marks, np.zeros(3), due, False, 0.5, 1e-9)),
            (shop, Children(some, prefix, suffix, marks, np.zeros(3), due - 40 * (shop % 2), True, 1e9, 1e-9)),
        ]
    return [instance._grid for instance in instances], requests


def answers_of(backend):
    grids, requests = workload()
    evaluator = open_evaluator(backend, 1)
    evaluator.load(grids)
    return [answer.values for answer in evaluator.answer(requests)]


@pytest.mark.native
@pytest.mark.parametrize(("mode", "lanes"), [("thread", 5), ("address", 5), ("vectorised", 1), ("coroutines", 128)])
def test_the_kernels_run_clean_and_agree_with_the_native_build(emulate, mode, lanes):
    emulate(mode=mode, lanes=lanes, checked=True)
    for found, expected in zip(answers_of("cupy"), answers_of("native"), strict=True):
        assert found == pytest.approx(expected, abs=1e-9)


def without_a_barrier(source):
    return replaced(source, "block.padded[x.size + i] = 0;\n  barrier();", "block.padded[x.size + i] = 0;")


def test_a_missing_barrier_gives_a_wrong_answer_on_drifting_lanes(emulate):
    emulate(edit=without_a_barrier, checked=True)
    with pytest.raises((gpuvar.BackendError, KernelFault)):
        check_known_answers(open_evaluator("cupy", 1))


def test_a_missing_barrier_is_reported_by_the_thread_sanitizer(emulate):
    emulate(edit=without_a_barrier, mode="thread", lanes=3, checked=True)
    with pytest.raises(KernelFault, match="data race"):
        answers_of("cupy")


def test_an_overrun_within_the_scratch_is_reported_by_the_address_sanitizer(emulate):
    shorter = "take(block, 2 * (Index)period)", "take(block, 2 * (Index)period - 1)"
    emulate(edit=lambda source: replaced(source, *shorter), mode="address", lanes=2, checked=True)
    with pytest.raises(KernelFault, match="AddressSanitizer"):
        answers_of("cupy")


def test_a_wrong_dtype_is_refused_by_the_stand_in(emulate, monkeypatch):
    emulate(checked=True)
    real = two_machines.Batch

    def with_wide_orders(inputs, **others):
        return real(inputs=(inputs[0].astype(np.int64), inputs[1]), **others)

    monkeypatch.setattr(two_machines, "Batch", with_wide_orders)
    with pytest.raises(LaunchError, match="orders is int64, and the kernel reads int"):
        answers_of("cupy")
