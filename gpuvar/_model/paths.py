"""Sums along the paths through a shop, whatever the order. Arrays are (jobs, machines)."""

import numpy as np

from gpuvar._support.arrays import Floats


def least_makespan(typical: Floats, reach: Floats) -> float:
    """About the upper quartile of the longest sum that lies on a path of every order: a machine's, or a job's.

    `reach` is the distance from each typical time to its upper quartile.
    """
    before = typical.cumsum(axis=1) - typical
    after = typical.sum(axis=1, keepdims=True) - before - typical
    machines = before.min(axis=0) + typical.sum(axis=0) + np.linalg.norm(reach, axis=0) + after.min(axis=0)
    jobs = typical.sum(axis=1) + np.linalg.norm(reach, axis=1)
    return float(max(machines.max(), jobs.max()))


def along_a_path(values: Floats) -> float:
    """A bound on the sum over any path of any order. Each of its cells is the first of its job or of its machine."""
    gains = np.maximum(values, 0)
    return float(min(gains.sum(), gains.max(axis=1).sum() + gains[:, 1:].max(axis=0).sum()))
