"""A bound on every order from single paths: Johnson's argument, for uncertain times.

Take any set S of jobs, and the path through whichever of them runs first. It holds A of that job, B of all of S, and
A or B of every other job. Replacing each choice by the envelope of its options (the largest of their CDFs) gives a sum
that no order's makespan is stochastically below. The reversed shop gives another. For fixed times the best S yields
Johnson's makespan, so this closes instances whose critical job lies in the middle, where the two-ended bound is weak.
"""

from collections.abc import Iterator

import numpy as np

from gpuvar._model.grid import Grid
from gpuvar._model.series import Series, total
from gpuvar._search.two_machines.envelope import DROP, envelope, job_envelope
from gpuvar._support.arrays import Floats, Orders


def bounding_paths(grid: Grid, pinned: Orders) -> Iterator[Series]:
    """Distributions, short of a little mass, that the makespan of every order starting with `pinned` is above."""
    free = np.delete(np.arange(grid.jobs), pinned)
    if not len(free):
        return
    pinned_times = [grid.time(job, 0) for job in pinned]
    for upstream, downstream in ((0, 1), (1, 0)):  # the shop, and the reversed shop
        jobs = free[grid.mean[free, upstream].argsort()]
        # S is the jobs from `start` on: all of them, and those that do best on the means.
        for start in {0, _best_start(grid.mean[jobs], upstream, downstream)}:
            outside = [job_envelope(grid, job) for job in jobs[:start]]
            inside = [grid.time(job, downstream) for job in jobs[start:]]
            leader = envelope([grid.time(job, upstream) for job in jobs[start:]])
            yield total([*pinned_times, *outside, *inside, leader], DROP)


def _best_start(mean: Floats, upstream: int, downstream: int) -> int:
    """The start of S that gives the longest path on the means, which are (jobs, 2) by rising time upstream."""
    shorter = mean.min(axis=1)
    outside = shorter.cumsum() - shorter
    leader = mean[:, upstream]
    inside = mean[::-1, downstream].cumsum()[::-1]
    return int((outside + leader + inside).argmax())
