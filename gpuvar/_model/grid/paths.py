"""Sums along the paths through a shop, whatever the order. Arrays are (jobs, machines), or many of those."""

import numpy as np

from gpuvar._support.arrays import Floats

_JOBS, _MACHINES = -2, -1


def least_makespan(typical: Floats, reach: Floats) -> float:
    """About the upper quartile of the longest sum that lies on a path of every order: a machine's, or a job's.

    `reach` is the distance from each typical time to its upper quartile.
    """
    return float(least_makespans(typical, reach))


def least_makespans(typical: Floats, reach: Floats) -> Floats:
    """`least_makespan` of each shop."""
    before = typical.cumsum(axis=_MACHINES) - typical
    after = typical.sum(axis=_MACHINES, keepdims=True) - before - typical
    machines = before.min(axis=_JOBS) + typical.sum(axis=_JOBS) + np.linalg.norm(reach, axis=_JOBS)
    machines += after.min(axis=_JOBS)
    jobs = typical.sum(axis=_MACHINES) + np.linalg.norm(reach, axis=_MACHINES)
    return np.maximum(machines.max(axis=-1), jobs.max(axis=-1))


def along_a_path(values: Floats) -> float:
    """A bound on the sum over any path of any order. Each of its cells is the first of its job or of its machine."""
    return float(along_paths(values))


def along_paths(values: Floats) -> Floats:
    """`along_a_path` of each shop."""
    gains = np.maximum(values, 0)
    firsts = gains.max(axis=_MACHINES).sum(axis=-1) + gains[..., 1:].max(axis=_JOBS).sum(axis=-1)
    return np.minimum(gains.sum(axis=(_JOBS, _MACHINES)), firsts)
