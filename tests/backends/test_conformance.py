"""The evaluator protocol, on every backend, against enumeration of scenarios and the slow oracle."""

import numpy as np
import pytest

import gpuvar
from gpuvar._backends.known_answers.check import check_known_answers
from gpuvar._backends.protocol import NEVER
from gpuvar._backends.requests.two_machines import CVAR, LATE, MEAN, VAR, Children, Makespans, Paths
from tests import oracle
from tests.support import KINDS, ask, makespan, oracle_times, orders, random_instance, scenarios

ENUMERABLE = [("lumpy", 4), ("ties", 6), ("rework", 4), ("mixed", 3), ("smooth", 2), ("lumpy", 1)]


def cdf_error(row, low, pmf):
    times = np.arange(min(low, row[0]) - 1, max(low + len(pmf), row[0] + len(row)))
    ours = np.interp(times, row[0] + np.arange(len(row) - 1), row[1:], left=0)
    return np.abs(ours - np.interp(times, low + np.arange(len(pmf)), pmf.cumsum(), left=0)).max()


def whole(evaluator, instance, order, **settings):
    return ask(evaluator, instance, Makespans(orders(order), 0.05, whole=True, **settings))[0]


def test_known_answers_come_out(evaluator):
    assert check_known_answers(evaluator) is None


@pytest.mark.parametrize(("kind", "jobs"), ENUMERABLE)
def test_distribution_and_measures_match_enumeration(evaluator, kind, jobs):
    for seed in range(3):
        instance = random_instance(seed, kind, jobs)
        times, chances = scenarios(instance)
        order = np.random.default_rng(seed).permutation(jobs)
        truth = 0, np.bincount(makespan(times, order), chances)
        assert cdf_error(whole(evaluator, instance, order), *truth) < 1e-10
        for risk in (0.05, 0.1, 0.25):
            due = oracle.var(truth, 0.3)
            row = ask(evaluator, instance, Makespans(orders(order), risk, due))[0]
            assert row[VAR] == oracle.var(truth, risk)
            assert row[[CVAR, MEAN]] == pytest.approx([oracle.cvar(truth, risk), oracle.mean(truth)], abs=1e-8)
            assert row[LATE] == pytest.approx(oracle.late(truth, due), abs=1e-11)


def test_an_exact_tie_counts_as_safe(evaluator):
    instance = gpuvar.build([[{1: 0.9, 9: 0.1}, 2], [1, {3: 0.5, 20: 0.5}]])
    values = [ask(evaluator, instance, Makespans(orders([0, 1]), risk))[0, VAR] for risk in (0.05, 0.05 - 1e-8, 0.5)]
    assert values == [23, 31, 14]


@pytest.mark.parametrize("kind", KINDS)
def test_long_orders_stay_within_each_tolerance(evaluator, kind):
    """Long enough for paths, tails and frequencies to be left out, in Johnson's order and in a random one."""
    instance = random_instance(1, kind, 22)
    mean = instance._grid.mean
    for order in (np.arange(22), np.argsort(mean[:, 0] - mean[:, 1])):
        truth = oracle.makespan(oracle_times(instance), order)
        for tolerance in (1e-12, 1e-5):
            assert cdf_error(whole(evaluator, instance, order, tolerance=tolerance), *truth) < tolerance + 1e-13


def test_times_on_a_lattice_keep_their_high_frequencies(evaluator):
    bell = {5 * k: p for k, p in enumerate(np.array([1, 4, 6, 4, 1]) / 16)}
    instance = gpuvar.build([[bell, bell]] * 20)
    truth = oracle.makespan(oracle_times(instance), range(20))
    assert cdf_error(whole(evaluator, instance, range(20)), *truth) < 1e-11


@pytest.mark.parametrize("kind", KINDS)
def test_the_shop_is_reversible_and_the_path_bounds_enclose_it(evaluator, kind):
    instance = random_instance(0, kind, 9)
    mirror = gpuvar.build([job.times[::-1] for job in instance.jobs])
    exact = whole(evaluator, instance, range(9))
    assert cdf_error(whole(evaluator, mirror, range(8, -1, -1)), exact[0], np.diff(exact[1:], prepend=0)) < 1e-11
    minimum, product = ask(evaluator, instance, Paths(orders(range(9)), np.array([9]), 0.05, whole=True))[0]
    times = np.arange(exact[0] - 50, exact[0] + len(exact))
    cdfs = [np.interp(times, row[0] + np.arange(len(row) - 1), row[1:], left=0) for row in (minimum, exact, product)]
    assert (np.diff(cdfs, axis=0) < 1e-10).all()


def test_path_bounds_follow_equations_7_to_12(evaluator):
    for seed, kind in enumerate(("lumpy", "rework")):
        instance = random_instance(seed, kind, 4)
        times, chances = scenarios(instance)
        found = ask(evaluator, instance, Paths(orders(*[range(4)] * 4), np.arange(1, 5), 0.1))
        for count in range(1, 5):
            paths = [times[: k + 1, 0].sum(0) + times[k:count, 1].sum(0) for k in range(count)]
            cdfs = np.array([np.bincount(path, chances, 400).cumsum() for path in paths])
            rest = np.bincount(times[count:, 1].sum(0), chances)
            bounds = [np.convolve(np.diff(cdf, prepend=0), rest) for cdf in (cdfs.min(0), cdfs.prod(0))]
            assert found[count - 1].tolist() == [oracle.var((0, pmf), 0.1) for pmf in bounds]


def test_equation_12_can_exceed_the_equation_7_value_of_its_leaf(evaluator):
    instance = gpuvar.build([[(3, 4, 4), (7, 8, 8)], [(2, 2, 9), (7, 7, 9)], [(2, 3, 3), (2, 2, 6)]])
    found = ask(evaluator, instance, Paths(orders(range(3), range(3)), np.array([2, 3]), 0.1))
    assert found[:, 0].tolist() == [25, 24]


def true_score(times, chances, order, prefix, suffix, threshold, excess):
    """The paths through the fixed jobs, and each machine's total."""
    paths = times[order, 0].cumsum(0) + times[order[::-1], 1].cumsum(0)[::-1]
    fixed = [*paths[:prefix], *paths[len(order) - suffix :], *times.sum(0)]
    over = np.max(fixed, axis=0) - threshold
    return (over.clip(0) if excess else over > 0) @ chances


@pytest.mark.parametrize("excess", [False, True])
@pytest.mark.parametrize(("kind", "jobs"), ENUMERABLE[:4])
def test_children_match_their_definition_and_never_exceed_it(evaluator, kind, jobs, excess):
    for seed, (prefix, suffix) in enumerate([(0, 0), (1, 0), (0, 1), (1, 1), (jobs - 1, 0), (0, jobs - 2)]):
        instance = random_instance(seed, kind, jobs)
        times, chances = scenarios(instance)
        order = np.random.default_rng(seed).permutation(jobs).tolist()
        threshold = (
            oracle.var((0, np.bincount(makespan(times, order), chances)), (0.2, 0.6, 0.9999)[seed % 3]) - seed // 2
        )
        truth, marks = np.full((2, jobs), NEVER), np.zeros((1, jobs), np.uint8)
        for at in range(prefix, jobs - suffix):
            others = order[:at] + order[at + 1 :]
            for end, place in enumerate((prefix, jobs - 1 - suffix)):
                if (at + end + seed) % 4:
                    marks[0, at] |= 1 << end
                    child = [*others[:place], order[at], *others[place:]]
                    truth[end, at] = true_score(
                        times, chances, child, prefix + 1 - end, suffix + end, threshold, excess
                    )
        own = np.array([true_score(times, chances, order, prefix, suffix, threshold, excess)])
        node = orders(order), np.array([prefix]), np.array([suffix]), marks, own, threshold, excess

        assert ask(evaluator, instance, Children(*node, 1e9, 1e-13))[0] == pytest.approx(truth, abs=1e-10)
        assert (ask(evaluator, instance, Children(*node, 1e9, 0.9))[0] <= truth + 1e-10).all()
        # With a cutoff, a child may be left out only if it, or every child at the other end, is over it.
        cutoff = np.median(np.append(truth[truth < NEVER], own)) + 1e-9
        found = ask(evaluator, instance, Children(*node, cutoff, 1e-13))[0]
        assert (truth.min(axis=1) > cutoff).any() or found[truth <= cutoff] == pytest.approx(truth[truth <= cutoff])
        assert (found[truth > cutoff] > cutoff).all()


def test_one_batch_serves_many_instances_and_kinds(evaluator):
    instances = [random_instance(0, kind, jobs) for kind, jobs in (("smooth", 5), ("ties", 3), ("rework", 4))]
    requests = []
    for shop, instance in enumerate(instances):
        both = orders(range(len(instance.jobs)), range(len(instance.jobs))[::-1])
        none, marks = np.zeros(2, np.int64), np.full(both.shape, 3, np.uint8)
        children = Children(both, none, none, marks, np.zeros(2), 20, False, 2.0, 1e-9)
        requests += [(shop, children), (shop, Makespans(both, 0.1)), (shop, Paths(both, none + 2, 0.1))]
    alone = [ask(evaluator, instances[shop], request) for shop, request in requests]
    evaluator.load([instance._grid for instance in instances])
    for answer, expected in zip(evaluator.answer(requests), alone, strict=True):
        assert answer.values == pytest.approx(expected, abs=1e-12)
