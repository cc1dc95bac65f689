"""Evaluations in parts, and each job's completion, against the slow oracle."""

import numpy as np
import pytest

import gpuvar
from gpuvar._backends.choose import open_evaluator
from gpuvar._backends.requests.two_machines import MEAN, Completions, Makespans, Paths
from gpuvar._model.fourier import steps
from tests import oracle
from tests.backends.test_conformance import cdf_error, whole
from tests.support import KINDS, ask, oracle_times, orders, random_instance

pytestmark = pytest.mark.native

JOBS = 22
# The most work of a task: so little that every step is done on the host, and enough for a step or two.
LIMITS = (1.0, 1e5)


def limited(task_work, threads=1):
    evaluator = open_evaluator("native", threads)
    evaluator.task_work = task_work
    return evaluator


def shop(kind):
    """Those of KINDS, and shops in which one machine is fixed, or nearly so."""
    if kind in KINDS:
        return random_instance(1, kind, JOBS)
    steadiness, machine = kind.split()
    rows = [list(job.times) for job in random_instance(1, "balanced", JOBS).jobs]
    for number, row in enumerate(rows):
        row[int(machine)] = {10: 0.7, 12: 0.3} if steadiness == "steady" and number % 5 == 0 else 10 + number % 2
    return gpuvar.build(rows, resolution=1)


def two_orders(instance):
    """One in which most paths can be critical, and one in which those of the middle cannot."""
    mean = instance._grid.mean
    return np.arange(len(mean)), np.argsort(mean[:, 0] - mean[:, 1])


@pytest.mark.parametrize("kind", [*KINDS, "fixed 0", "fixed 1", "steady 0", "steady 1"])
def test_an_evaluation_stays_within_its_tolerance_however_it_is_cut(kind):
    instance = shop(kind)
    for order in two_orders(instance):
        truth = oracle.makespan(oracle_times(instance), order)
        for task_work in (*LIMITS, 1e9):
            for tolerance in (1e-12, 1e-5):
                row = whole(limited(task_work), instance, order, tolerance=tolerance)
                assert cdf_error(row, *truth) < tolerance + 1e-13


@pytest.mark.parametrize("kind", KINDS)
def test_cut_and_whole_evaluations_agree_in_one_batch(kind):
    instance = shop(kind)
    both = orders(*two_orders(instance))
    due = int(instance._grid.mean.sum(axis=0).max()) + 20
    for request in (Makespans(both, 0.1, due), Paths(both, np.array([JOBS, 9]), 0.1)):
        expected = ask(limited(1e9), instance, request)
        assert ask(limited(1e4, threads=2), instance, request) == pytest.approx(expected, abs=1e-8)
    for task_work in (1.0, 1e9):
        means = ask(limited(task_work), instance, Makespans(both, 0.1, mean_only=True))[:, MEAN]
        assert means == pytest.approx(ask(limited(1e9), instance, Makespans(both, 0.1))[:, MEAN], abs=1e-9)


@pytest.mark.parametrize("kind", [*KINDS, "fixed 1"])
def test_the_path_bounds_of_the_host_are_those_of_the_kernel(kind):
    instance = shop(kind)
    many = np.tile(np.arange(JOBS), 2)  # more than one block of paths
    instance = gpuvar.build([instance.jobs[job].times for job in many], resolution=1)
    request = Paths(orders(range(len(many))), np.array([len(many) - 3]), 0.05, whole=True)
    for found, expected in zip(*(ask(limited(work), instance, request)[0] for work in (1.0, 1e9)), strict=True):
        assert cdf_error(found, expected[0], np.diff(expected[1:], prepend=0)) < 1e-11


def assert_completions_are_exact(evaluator, instance, order):
    times = oracle_times(instance)
    truths, state = [], oracle.EMPTY
    for job in order:
        state = oracle.append_job(state, *times[job])
        truths.append((state[1], state[2].sum(0)))
    dues = [oracle.var(truth, 0.3) for truth in truths]
    found = ask(evaluator, instance, Completions(orders(order), (0.5, 0.05), np.array([dues])))[0]
    for (mean, late, *safe), truth, due in zip(found, truths, dues, strict=True):
        assert mean == pytest.approx(oracle.mean(truth), abs=1e-9)
        assert late == pytest.approx(oracle.late(truth, due), abs=2e-12)
        assert safe == [oracle.var(truth, 0.5), oracle.var(truth, 0.05)]


@pytest.mark.parametrize("kind", [*KINDS, "fixed 0", "fixed 1"])
def test_every_completion_comes_out_of_one_pass(kind, monkeypatch):
    monkeypatch.setattr(steps, "_CELLS_AT_ONCE", 1 << 12)  # several chunks of frequencies
    instance = shop(kind)
    for order, task_work in zip(two_orders(instance), (1e9, 1e4), strict=True):
        assert_completions_are_exact(limited(task_work), instance, order)


def test_no_task_passes_the_limit_and_each_group_of_frequencies_is_its_own(monkeypatch):
    evaluator, works = limited(2e6, threads=2), []
    run = evaluator.run

    def recording(shops, batch):
        out = run(shops, batch)
        works.append(out[batch.tasks["out"]])
        return out

    monkeypatch.setattr(evaluator, "run", recording)
    ask(evaluator, random_instance(0, "lumpy", 60), Makespans(orders(range(60)), 0.05))
    assert sum(map(sum, works)) > 5 * evaluator.task_work
    assert max(map(max, works[1:])) <= evaluator.task_work
    assert max(map(len, works)) > 1


def test_running_sums_of_wide_triangles_keep_their_digits():
    """The same triangles with one probability nudged take the dense product."""
    points = [(0, 150, 290), (20, 30, 300), (0, 0, 280), (5, 270, 270)]
    exact = gpuvar.build([[points[job % 4], points[(job + 1) % 4]] for job in range(6)], resolution=1)

    def nudged(job, machine):
        low, pmf = exact._grid.time(job, machine)
        return dict(enumerate(pmf * (1 + 1e-13 * (np.arange(len(pmf)) == 140)), low))

    dense = gpuvar.build([[nudged(job, 0), nudged(job, 1)] for job in range(6)], resolution=1)
    expected = whole(limited(1e10), dense, range(6))
    assert cdf_error(whole(limited(1e10), exact, range(6)), expected[0], np.diff(expected[1:], prepend=0)) < 1e-12


@pytest.mark.parametrize("jobs", [1, 2, 3, 7])
def test_a_few_far_apart_values_are_listed_at_little_cost(jobs):
    random = np.random.default_rng(jobs)
    lows, gaps = random.integers(0, 60, (2, jobs, 2)).tolist()
    rows = [
        [{low: 0.8, low + 30 + gap: 0.2} for low, gap in zip(*job, strict=True)] for job in zip(lows, gaps, strict=True)
    ]
    instance, evaluator = gpuvar.build(rows, resolution=1), limited(1e9)
    evaluator.load([instance._grid])
    (answer,) = evaluator.answer([(0, Makespans(orders(range(jobs)), 0.05, whole=True))])
    assert cdf_error(answer.values[0], *oracle.makespan(oracle_times(instance), range(jobs))) < 1e-14
    assert answer.work < 2e5
