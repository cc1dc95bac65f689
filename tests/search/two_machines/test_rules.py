"""Each pruning rule on its own, against all orders."""

import functools
import itertools

import numpy as np
import pytest

import gpuvar
from gpuvar._search.frontier import Frontier, Nodes, batch_limit, moved, root
from gpuvar._search.steps import run_steps
from gpuvar._search.two_machines import dominance, pivot, precedence
from gpuvar._search.two_machines.root_bound import bounding_paths
from tests import oracle
from tests.support import KINDS, all_orders, oracle_times, orders, random_instance

NO_JOBS = np.zeros(0, np.int32)


def rules_of(grid):
    return run_steps(dominance.dominance(grid))


def tails(distribution):
    low, pmf = distribution
    return np.pad(pmf, (low, 4000 - low - len(pmf)))[::-1].cumsum()[::-1]


@pytest.mark.parametrize("kind", KINDS)
def test_swapping_a_dominated_pair_is_never_worse_at_any_date(kind):
    rules = 0
    for seed in range(8):
        instance = random_instance(seed, kind, 5)
        found = {order: tails(distribution) for order, distribution in all_orders(instance).items()}
        before = rules_of(instance._grid)
        assert not np.linalg.matrix_power(before.astype(int), 5).any(), "the rules form a cycle"
        assert (before >= precedence.twins(instance._grid)).all()
        for early, late in zip(*np.nonzero(before), strict=True):
            rules += 1
            for order in (order for order in found if order.index(late) < order.index(early)):
                swapped = tuple({early: late, late: early}.get(job, job) for job in order)
                assert (found[swapped] <= found[order] + 1e-13).all()
    assert rules


def test_being_stochastically_shorter_is_not_enough_for_a_rule():
    def rules(shorter, longer):
        return rules_of(gpuvar.build([[longer, 3], [shorter, 3]])._grid).tolist()

    # Both are stochastically shorter. But when the two times are 0 and 1, the first is more often the 1.
    assert rules({0: 0.1, 1: 0.5, 2: 0.4}, {0: 0.05, 1: 0.15, 2: 0.8}) == [[False, False], [False, False]]
    assert rules({0: 0.3, 1: 0.3, 2: 0.4}, {0: 0.05, 1: 0.15, 2: 0.8}) == [[False, False], [True, False]]


def test_pairs_beyond_the_budget_get_no_rule(monkeypatch):
    grid = random_instance(0, "scaled", 12)._grid
    full = rules_of(grid)
    monkeypatch.setattr(dominance, "_MOST_CELLS", 1000)
    limited = rules_of(grid)
    assert (limited <= full).all()
    assert limited.sum() < full.sum()


@pytest.mark.parametrize("kind", KINDS)
def test_root_bounds_lie_under_every_order(kind):
    for seed, first in itertools.product(range(5), (NO_JOBS, orders(3, 1))):
        instance = random_instance(seed, kind, 5)
        found = [tails(d) for order, d in all_orders(instance).items() if order[: len(first)] == tuple(first)]
        paths = [tails(series) for series in bounding_paths(instance._grid, first)]
        assert (np.max(paths, axis=0) <= np.min(found, axis=0) + 1e-13).all()


@pytest.mark.parametrize("most_jobs", [40, 1])
@pytest.mark.parametrize("kind", KINDS)
def test_the_best_split_around_any_job_bounds_every_order(kind, most_jobs, monkeypatch):
    monkeypatch.setattr(pivot, "_MOST_JOBS", most_jobs)
    instance = random_instance(4, kind, 5)
    times, every = oracle_times(instance), list(itertools.permutations(range(5)))

    def cvar(series):
        return oracle.cvar(series, 0.1)

    def path(order, job):
        terms = [times[j][0] for j in order[: order.index(job) + 1]] + [times[j][1] for j in order[order.index(job) :]]
        return sum(low for low, _ in terms), functools.reduce(np.convolve, (pmf for _, pmf in terms))

    for pinned, job in ((0, 0), (0, 3), (1, 2)):
        steps = pivot.best_split(
            instance._grid, orders(*range(5)), pinned_count=pinned, pivot=job, bound_of=cvar, enough=np.inf
        )
        bound, order = run_steps(steps)
        best = min(cvar(path(order, job)) for order in every if order[:pinned] == (0,)[:pinned])
        assert bound <= best + 1e-9
        assert most_jobs == 1 or [bound, cvar(path(order.tolist(), job))] == pytest.approx([best, best])


def test_marks_follow_the_rules_at_both_ends():
    before = np.zeros((70, 70), bool)
    before[2, 69] = before[0, 1] = True
    nodes = Nodes(orders(range(70)), np.array([1]), np.array([0]), np.zeros(1))
    marks = precedence.Precedence(before, NO_JOBS).marks(nodes)[0]
    assert marks[[0, 1, 2, 3, 69]].tolist() == [0, 3, 1, 3, 2]


def test_moved_takes_a_job_out_and_puts_it_back_in():
    for source, target in itertools.product(range(5), repeat=2):
        expected = list(range(5))
        expected.insert(target, expected.pop(source))
        assert moved(orders(range(5)), np.array([source]), np.array([target]))[0].tolist() == expected


def test_the_frontier_visits_every_order_once_within_its_memory():
    jobs, memory = 7, 20_000
    frontier, nodes, seen, peak = Frontier(), root(np.arange(jobs, dtype=np.int32)), [], 0
    random = np.random.default_rng(0)
    while nodes is not None:
        complete = nodes.prefix + nodes.suffix == jobs - 1
        seen += map(tuple, nodes.orders[complete].tolist())
        nodes = nodes.where(~complete)
        parent, position = np.nonzero(precedence.Precedence(np.zeros((jobs, jobs), bool), NO_JOBS).marks(nodes))
        ends = random.integers(0, 2, len(nodes.scores))
        frontier.push(nodes, parent=parent, position=position, back=ends[parent], scores=random.random(len(parent)))
        arrays = [array for parents, children in frontier._layers for array in (*parents, children)]
        peak = max(peak, sum(array.nbytes for array in arrays))
        nodes = frontier.pop(batch_limit(jobs, memory), 1.0)
    assert sorted(seen) == list(itertools.permutations(range(jobs)))
    assert memory / 10 < peak <= memory
