"""A bound from the path through one job, the pivot, for shops in which that job is long on both machines.

Such a job is critical somewhere in the middle, where the two-ended bound does not look. Its path holds A of the jobs
before it and B of those after, whatever their order. So the best path over all ways to split the jobs bounds every
order, and that is a small branch and bound of its own: a job without a side yet counts as the envelope of its times.
"""

import heapq
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from gpuvar._model.grid import Grid
from gpuvar._model.series import ZERO, Series, add, total
from gpuvar._search.steps import Steps
from gpuvar._search.two_machines.envelope import DROP, job_envelope
from gpuvar._support.arrays import Orders

# Jobs that are given a side, and cells of the paths that are summed. Both limits only weaken the bound, and keep it
# under a second.
_MOST_JOBS = 40
_MOST_CELLS = 1_000_000
# Cells between looks at the clock.
_CELLS_PER_ROUND = 10_000
# An envelope whose mean is this close to that of a job's shorter time is that time, but for rounding.
_LEAST_LOOSENESS = 1e-9

# The sides of the pivot. Each is also the machine whose time a job on that side adds to the path.
_BEFORE, _AFTER = 0, 1


class Split(NamedTuple):
    """A lower bound on all orders, and an order with the jobs on the sides that gave it."""

    bound: float
    order: Orders


class _Node(NamedTuple):
    """Sides for the first few undecided jobs. Nodes sort by least bound, and of equals the deepest is first."""

    bound: float
    jobs_left: int
    path_mean: float
    sides: tuple[int, ...]
    decided_sum: Series  # what the jobs with a side add to the path


def longest_path(grid: Grid, order: Orders, pinned_count: int) -> tuple[int, Series]:
    """The job, among those not pinned, whose path in `order` has the largest mean; and that path."""
    mean = grid.mean[order]
    path_means = mean[:, 0].cumsum() + mean[::-1, 1].cumsum()[::-1]
    position = pinned_count + int(path_means[pinned_count:].argmax())
    on_first = [grid.time(job, 0) for job in order[: position + 1]]
    on_second = [grid.time(job, 1) for job in order[position:]]
    return int(order[position]), total(on_first + on_second, DROP)


def best_split(
    grid: Grid, order: Orders, *, pinned_count: int, pivot: int, bound_of: Callable[[Series], float], enough: float
) -> Steps[Split]:
    """The best split of the jobs around the pivot, for orders with the pinned start of `order`.

    `bound_of` bounds the objective from a distribution. The search stops once the bound reaches `enough`. Within each
    side, the jobs keep the order that they have in `order`.
    """
    pinned = order[:pinned_count]
    jobs = [job for job in order[pinned_count:].tolist() if job != pivot]
    envelopes = {job: job_envelope(grid, job) for job in jobs}
    undecided = _loosest_jobs(grid, envelopes)

    fixed_times = [grid.time(job, 0) for job in pinned]
    fixed_times += [grid.time(pivot, 0), grid.time(pivot, 1)]
    fixed_times += [envelopes[job] for job in jobs if job not in undecided]
    # By depth: the path without the jobs that have a side by then.
    remainders = [total(fixed_times, DROP)]
    for job in reversed(undecided):
        remainders.insert(0, add(remainders[0], envelopes[job], DROP))

    best = yield from _best_first(grid, undecided, remainders, bound_of=bound_of, enough=enough)

    side_of = {job: int(grid.mean[job].argmin()) for job in jobs}
    side_of.update(zip(undecided, best.sides, strict=False))
    before = [job for job in jobs if side_of[job] == _BEFORE]
    after = [job for job in jobs if side_of[job] == _AFTER]
    return Split(bound=best.bound, order=np.array([*pinned, *before, pivot, *after], np.int32))


def _loosest_jobs(grid: Grid, envelopes: dict[int, Series]) -> list[int]:
    """The jobs whose envelopes give away the most. One gives away nothing if a time is stochastically the shorter."""
    looseness = {job: grid.mean[job].min() - _mean(series) for job, series in envelopes.items()}
    loose = [job for job in envelopes if looseness[job] > _LEAST_LOOSENESS]
    loose.sort(key=lambda job: -looseness[job])
    return loose[:_MOST_JOBS]


def _best_first(
    grid: Grid, undecided: list[int], remainders: list[Series], *, bound_of: Callable[[Series], float], enough: float
) -> Steps[_Node]:
    """The open node with the least bound, once it is complete, its bound is enough, or the cells are used up."""
    heap = [_Node(bound=bound_of(remainders[0]), jobs_left=len(undecided), path_mean=0.0, sides=(), decided_sum=ZERO)]
    cells = 0
    while heap[0].bound < enough and heap[0].jobs_left and cells < _MOST_CELLS:
        node = heapq.heappop(heap)
        depth = len(node.sides)
        for side in (_BEFORE, _AFTER):
            decided_sum = add(node.decided_sum, grid.time(undecided[depth], side), DROP)
            path = add(decided_sum, remainders[depth + 1], DROP)
            child = _Node(
                bound=bound_of(path),
                jobs_left=node.jobs_left - 1,
                path_mean=_mean(path),
                sides=(*node.sides, side),
                decided_sum=decided_sum,
            )
            heapq.heappush(heap, child)
        rounds_before = cells // _CELLS_PER_ROUND
        _, pmf = path
        cells += len(pmf)
        if cells // _CELLS_PER_ROUND > rounds_before:
            yield None
    return heap[0]


def _mean(series: Series) -> float:
    low, pmf = series
    return low + float(pmf @ np.arange(len(pmf)))
