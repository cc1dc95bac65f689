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
from gpuvar._support.arrays import Floats, Orders

# Dropped mass only lowers a bound. This little keeps it within the tolerances of `optimal`.
DROP = 1e-18


def path_floors(grid: Grid, first: Orders) -> Iterator[Series]:
    """Distributions, short of a little mass, that the makespan of every order starting with `first` is above."""
    free = np.delete(np.arange(grid.jobs), first)
    if not len(free):
        return
    pinned = [grid.time(job, 0) for job in first]
    for lead in (0, 1):
        jobs = free[grid.mean[free, lead].argsort()]
        for split in {0, _best_split(grid.mean[jobs], lead)}:
            outside = [envelope([grid.time(job, 0), grid.time(job, 1)]) for job in jobs[:split]]
            inside = [grid.time(job, 1 - lead) for job in jobs[split:]]
            pivot = envelope([grid.time(job, lead) for job in jobs[split:]])
            yield total([*pinned, *outside, *inside, pivot], DROP)


def _best_split(mean: Floats, lead: int) -> int:
    """S is the jobs from here on: the split with the longest path on the means."""
    shorter = mean.min(axis=1)
    return int((shorter.cumsum() - shorter + mean[:, lead] + mean[::-1, 1 - lead].cumsum()[::-1]).argmax())


def envelope(options: list[Series]) -> Series:
    """The longest time that is stochastically at most each option."""
    low = min(start for start, _ in options)
    size = min(start + len(pmf) for start, pmf in options) - low
    cdf = np.zeros(size)
    for start, pmf in options:
        if (skip := start - low) < size:
            np.maximum(cdf[skip:], pmf[: size - skip].cumsum(), out=cdf[skip:])
    cdf[1:] -= cdf[:-1].copy()
    return low, cdf
