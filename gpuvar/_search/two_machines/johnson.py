"""Johnson's rule: the best order for fixed times."""

import numpy as np

from gpuvar._support.arrays import Floats, Orders


def johnson_order(times: Floats, first: Orders | None = None) -> Orders:
    """Johnson's order for `times` of (jobs, 2), after the jobs `first`; or the order of each of (instances, jobs, 2).

    Jobs that are quicker on machine 1 go first, shortest first. The others follow, longest on machine 2 first.
    """
    on_first, on_second = times[..., 0], times[..., 1]
    # One key sorts both groups: it is negative for the first and positive for the second.
    shortness = 1 / (1 + times)
    key = np.where(on_first < on_second, -shortness[..., 0], shortness[..., 1])
    order = key.argsort(kind="stable").astype(np.int32)
    if first is None or not len(first):
        return order
    position_of = order.argsort()
    others = np.delete(order, position_of[first])
    return np.concatenate([first, others])
