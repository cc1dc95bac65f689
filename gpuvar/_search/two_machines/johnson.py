"""Johnson's rule: the best order for fixed times."""

import numpy as np

from gpuvar._support.arrays import Floats, Orders


def johnson_order(times: Floats, first: Orders | None = None) -> Orders:
    """For `times` of (jobs, 2), after the jobs `first`.

    Jobs that are quicker on machine 1 go first, shortest first. The others follow, longest on machine 2 first.
    """
    one, two = times[:, 0], times[:, 1]
    order = np.where(one < two, -1 / (1 + one), 1 / (1 + two)).argsort(kind="stable").astype(np.int32)
    if first is None or not len(first):
        return order
    return np.concatenate([first, np.delete(order, order.argsort()[first])])
