"""The best order that a search has found."""

import math
from collections import defaultdict
from typing import NamedTuple

import numpy as np

from gpuvar._support.arrays import Ints, Orders


class Incumbent(NamedTuple):
    """An order and its value. They are replaced together, so that Ctrl-C cannot fall between them."""

    value: float
    order: Orders

    @property
    def exists(self) -> bool:
        return len(self.order) > 0


NO_INCUMBENT = Incumbent(math.inf, np.zeros(0, np.int32))


def with_twins_in_file_order(order: Orders, traits: Ints, pinned: int) -> list[int]:
    """The same order, with identical jobs as they stand in the file, however local search has shuffled them.

    `traits` is (jobs, any), with equal rows for identical jobs. The first `pinned` jobs keep their places.
    """
    jobs = order.tolist()
    kinds = [tuple(row) for row in traits.tolist()]
    waiting = defaultdict(list)
    for job in sorted(jobs[pinned:], reverse=True):
        waiting[kinds[job]].append(job)
    return jobs[:pinned] + [waiting[kinds[job]].pop() for job in jobs[pinned:]]
