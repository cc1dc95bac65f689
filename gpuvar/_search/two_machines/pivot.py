"""A bound from the path through one job, for shops in which that job is long on both machines.

Such a job is critical somewhere in the middle, where the two-ended bound does not look. Its path holds A of the jobs
before it and B of those after, whatever their order. So the best path over all ways to split the jobs bounds every
order, and that is a small branch and bound of its own: a job without a side yet counts as the envelope of its times.
"""

import heapq
from collections.abc import Callable

import numpy as np

from gpuvar._model.grid import Grid
from gpuvar._model.series import ZERO, Series, add, total
from gpuvar._search.steps import Steps
from gpuvar._search.two_machines.root_bound import DROP, envelope
from gpuvar._support.arrays import Orders

# Jobs that are given a side; the others stay envelopes. Both limits only weaken the bound, and keep it under a second.
_MOST_JOBS, _MOST_CELLS = 40, 1_000_000
_CELLS_PER_ROUND = 10_000


def _mean(series: Series) -> float:
    return series[0] + float(series[1] @ np.arange(len(series[1])))


def longest_path(grid: Grid, order: Orders, pinned: int) -> tuple[int, Series]:
    """The job, among those not pinned, whose path in `order` has the largest mean; and that path."""
    mean = grid.mean[order]
    at = pinned + int((mean[:, 0].cumsum() + mean[::-1, 1].cumsum()[::-1])[pinned:].argmax())
    times = [*(grid.time(job, 0) for job in order[: at + 1]), *(grid.time(job, 1) for job in order[at:])]
    return int(order[at]), total(times, DROP)


def best_split(
    grid: Grid, order: Orders, pinned: int, pivot: int, floor: Callable[[Series], float], enough: float
) -> Steps[tuple[float, Orders]]:
    """A bound on all orders with the pinned start of `order`, and `order` regrouped by the split that gave the bound.

    `floor` bounds the objective from a distribution. The search stops once the bound reaches `enough`.
    """
    jobs = [job for job in order[pinned:].tolist() if job != pivot]
    envelopes = {job: envelope([grid.time(job, 0), grid.time(job, 1)]) for job in jobs}
    # What the envelope gives away: nothing, if one of the two times is stochastically the shorter.
    looseness = {job: grid.mean[job].min() - _mean(envelopes[job]) for job in jobs}
    undecided = sorted((job for job in jobs if looseness[job] > 1e-9), key=lambda job: -looseness[job])[:_MOST_JOBS]
    settled = [*(grid.time(job, 0) for job in order[:pinned]), grid.time(pivot, 0), grid.time(pivot, 1)]
    rests = [total([*settled, *(envelopes[job] for job in jobs if job not in undecided)], DROP)]
    for job in reversed(undecided):
        rests.insert(0, add(rests[0], envelopes[job], DROP))

    # Least bound first, and of equals the deepest. A node's sides are machines: 0 puts the job before the pivot.
    heap: list[tuple[float, int, float, tuple[int, ...], Series]] = [(floor(rests[0]), 0, 0.0, (), ZERO)]
    cells = 0
    while heap[0][0] < enough and len(heap[0][3]) < len(undecided) and cells < _MOST_CELLS:
        *_, sides, chosen = heapq.heappop(heap)
        for side in (0, 1):
            child = add(chosen, grid.time(undecided[len(sides)], side), DROP)
            path = add(child, rests[len(sides) + 1], DROP)
            heapq.heappush(heap, (floor(path), -len(sides) - 1, _mean(path), (*sides, side), child))
        if (cells + len(path[1])) // _CELLS_PER_ROUND > cells // _CELLS_PER_ROUND:
            yield None
        cells += len(path[1])

    side_of = {job: int(grid.mean[job].argmin()) for job in jobs} | dict(zip(undecided, heap[0][3], strict=False))
    before, after = ([job for job in jobs if side_of[job] == side] for side in (0, 1))
    return heap[0][0], np.array([*order[:pinned], *before, pivot, *after], np.int32)
