"""The proof for the mean, which needs no tables: only the lag by which machine 2 finishes after machine 1.

A job turns a lag d into max(d - A, 0) + B, and the mean makespan is machine 1's mean load plus the mean last lag.
For each set of jobs still to come, its *cost to go* at d is the least mean last lag that a planner could reach who
picks each next job after seeing the lag. No fixed order does better, so it bounds a search through the prefixes. All of
this is NumPy on the host.
"""

import math
from typing import NamedTuple

import numpy as np

from gpuvar._backends.protocol import BACK, FRONT
from gpuvar._model.grid import Grid
from gpuvar._search.steps import Steps
from gpuvar._search.two_machines.goals.goal import Goal
from gpuvar._search.two_machines.lattice.graph import MOST_JOBS, Graph
from gpuvar._search.two_machines.lattice.windows import cumulants_of
from gpuvar._search.two_machines.lattice.workspace import memory_for_tables
from gpuvar._search.two_machines.leaves import Leaves
from gpuvar._search.two_machines.stages import ProofStage
from gpuvar._support.arrays import Flags, Floats, Ints, Orders

# Longer lags count as the longest that is kept, which only lowers a bound. They have about this chance.
_RARITY = 1e-10
# The slopes that Chernoff's bound on the lag tries, in inverse steps.
_SLOPES = np.geomspace(1e-4, 10, 40)[:, None]
_MOST_LAGS = 1 << 16
_CELL_BYTES = 8
# The cells between two looks at the clock.
_CELLS_AT_ONCE = 1 << 16
# Of a convolution by Fourier transforms, relative to the largest value, with room to spare.
_FOURIER_ROUNDING = 2e-15


class _Prefixes(NamedTuple):
    """Some prefixes of one length."""

    orders: Orders
    sets: Ints
    lags: Floats  # (prefixes, lags): the distribution of the lag after each
    bounds: Floats  # on the mean makespan of every completion

    def where(self, chosen: Flags | Ints | slice) -> "_Prefixes":
        return _Prefixes._make(column[chosen] for column in self)


class LagProof:
    """The search for orders with a lower mean than the incumbent's. Those it finds are evaluated."""

    stage = ProofStage.LAGS

    def __init__(self, goal: Goal, before: Flags) -> None:
        """`before[i, j]` puts job i somewhere before job j."""
        self.is_closed = False  # whether every such order has been evaluated
        self._goal = goal
        self._grid = goal.search.grid
        self._before = before
        self._leaves = Leaves(goal)
        self._least_mean = 0.0
        self._costs_to_go: list[tuple[Ints, Floats]] = []  # by the number of jobs to come: the sets, and theirs

    def least_score(self, date: int) -> float:
        """A lower bound on every order's mean excess over a date."""
        return self._least_mean - date

    def steps(self) -> Steps[None]:
        """The whole proof. It ends without closing if the costs to go do not fit in memory."""
        grid = self._grid
        if grid.jobs > MOST_JOBS:
            return
        graph, lag_count = Graph(self._before), _lag_count(grid)
        most_sets = memory_for_tables(self._goal.search) // (_CELL_BYTES * lag_count)
        if not (yield from graph.fill(most_sets)):
            return
        yield from self._find_costs_to_go(graph, lag_count)
        no_lag = np.eye(1, lag_count)
        nothing = np.zeros(1, np.int64)
        root = _Prefixes(np.zeros((1, 0), np.int32), nothing, no_lag, self._bounds(graph, nothing, no_lag, depth=0))
        self._least_mean = float(root.bounds[0])
        yield from self._descend(graph, root)
        self.is_closed = True

    def _find_costs_to_go(self, graph: Graph, lag_count: int) -> Steps[None]:
        sets, costs = np.zeros(1, np.int64), np.arange(lag_count, dtype=float)[None]
        self._costs_to_go.append((sets, costs))
        for depth in range(graph.jobs):
            moves = graph.moves(BACK, depth)
            new_sets, target = np.unique(moves.targets, return_inverse=True)
            parent = sets.searchsorted(moves.sets)
            new_costs = np.full((len(new_sets), lag_count), np.inf)
            for job in range(graph.jobs):
                for arcs in _runs(np.flatnonzero(moves.job == job), lag_count):
                    with_job = _costs_before(self._grid, job, costs[parent[arcs]])
                    new_costs[target[arcs]] = np.minimum(new_costs[target[arcs]], with_job)
                    yield None
            sets, costs = new_sets, new_costs
            self._costs_to_go.append((sets, costs))

    def _bounds(self, graph: Graph, sets: Ints, lags: Floats, depth: int) -> Floats:
        """A lower bound on the mean makespan after each of some prefixes of `depth` jobs."""
        to_come, costs = self._costs_to_go[graph.jobs - depth]
        last_lags = np.einsum("pd,pd->p", lags, costs[to_come.searchsorted(graph.all_jobs ^ sets)])
        lag_count = lags.shape[1]
        rounding = 2 * graph.jobs * _FOURIER_ROUNDING * math.sqrt(lag_count) * lag_count
        bounds: Floats = self._grid.mean[:, 0].sum() + last_lags - rounding
        return bounds

    def _is_in_doubt(self, bounds: Floats) -> Flags:
        return bounds < self._goal.search.value - self._goal.slack

    def _descend(self, graph: Graph, prefixes: _Prefixes) -> Steps[None]:
        """Search the completions of some prefixes: depth first, a batch at a time, the most promising first."""
        best_first = prefixes.bounds.argsort(kind="stable")
        if prefixes.orders.shape[1] == graph.jobs:
            bounds = prefixes.bounds
            yield from self._leaves.evaluate(prefixes.orders, best_first, lambda rows: self._is_in_doubt(bounds[rows]))
            return
        for run in _runs(best_first, prefixes.lags.shape[1] * graph.jobs):
            parents = prefixes.where(run[self._is_in_doubt(prefixes.bounds[run])])
            if not len(parents.sets):
                return
            children = self._children(graph, parents)
            self._goal.search.nodes += len(parents.sets)
            yield None
            yield from self._descend(graph, children.where(self._is_in_doubt(children.bounds)))

    def _children(self, graph: Graph, parents: _Prefixes) -> _Prefixes:
        job, parent = graph.allowed_jobs(FRONT, parents.sets).T.nonzero()
        by_job = [_lags_after(self._grid, each, parents.lags[parent[job == each]]) for each in np.unique(job).tolist()]
        lags = np.concatenate(by_job)
        orders = np.column_stack([parents.orders[parent], job.astype(np.int32)])
        sets = parents.sets[parent] | 1 << job
        return _Prefixes(orders, sets, lags, self._bounds(graph, sets, lags, depth=orders.shape[1]))


def _lag_count(grid: Grid) -> int:
    """The number of lags to keep. A lag is one job's B plus B - A of some later jobs, whatever the order."""
    second = np.array([cumulants_of(grid.time(job, 1), _SLOPES) for job in range(grid.jobs)])
    first = np.array([cumulants_of(grid.time(job, 0), -_SLOPES) for job in range(grid.jobs)])
    cumulants = second.max(axis=0) + np.maximum(second + first, 0).sum(axis=0)
    longest = ((cumulants - math.log(_RARITY)) / _SLOPES[:, 0]).min()
    return min(math.ceil(longest) + 1, _MOST_LAGS)


def _runs(rows: Ints, cells_each: int) -> list[Ints]:
    """The rows, in runs that take about as long as one another."""
    size = max(1, _CELLS_AT_ONCE // cells_each)
    return [rows[first : first + size] for first in range(0, len(rows), size)]


def _convolved(rows: Floats, pmf: Floats) -> Floats:
    """The full convolution of each row."""
    size = rows.shape[1] + len(pmf) - 1
    period = _quick_period(size)
    return np.fft.irfft(np.fft.rfft(rows, period) * np.fft.rfft(pmf, period), period)[:, :size]


def _quick_period(size: int) -> int:
    """`size`, rounded up to 4, 5, 6 or 8 times a power of two."""
    unit = 1 << max(size.bit_length() - 3, 0)
    return next(factor * unit for factor in (4, 5, 6, 8) if factor * unit >= size)


def _costs_before(grid: Grid, job: int, costs: Floats) -> Floats:
    """The costs to go of the same sets with a job put before them."""
    count = costs.shape[1]
    (first_low, first), (second_low, second) = grid.time(job, 0), grid.time(job, 1)
    lags = np.minimum(second_low + np.arange(count + len(second) - 1), count - 1)
    by_wait = _convolved(costs[:, lags], second[::-1])[:, len(second) - 1 :]
    waits = np.maximum(np.arange(1 - len(first), count) - first_low, 0)
    return _convolved(by_wait[:, waits], first)[:, len(first) - 1 : len(waits)]


def _lags_after(grid: Grid, job: int, lags: Floats) -> Floats:
    """The distributions of the lag after one more job."""
    count = lags.shape[1]
    (first_low, first), (second_low, second) = grid.time(job, 0), grid.time(job, 1)
    waits = _clipped(_convolved(lags, first[::-1]), low=1 - first_low - len(first), count=count)
    return _clipped(_convolved(waits, second), low=second_low, count=count)


def _clipped(rows: Floats, low: int, count: int) -> Floats:
    """Distributions of the times from `low` on, with each time moved to the nearest of 0 to `count` - 1."""
    times, starts = np.unique(np.clip(low + np.arange(rows.shape[1]), 0, count - 1), return_index=True)
    clipped = np.zeros((len(rows), count))
    clipped[:, times] = np.add.reduceat(rows, starts, axis=1)
    return clipped
