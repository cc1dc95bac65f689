"""Which children of a node are kept: those of one end, since either end's children cover the node."""

from typing import NamedTuple

import numpy as np

from gpuvar._support.arrays import Floats, Ints

# What a child's score counts for in the choice of an end, beside 1 for the child itself: enough only to break ties.
_TIE_BREAK = 1e-6
# Scores are measured against the cutoff, which can be zero.
_LEAST_CUTOFF = 1e-9


class Kept(NamedTuple):
    """Children, in the order of their parents. Each moves the job at `position` to the front, or to the `back`."""

    parent: Ints
    position: Ints
    back: Ints
    scores: Floats


def kept_children(scores: Floats, cutoff: float) -> Kept:
    """The children within the cutoff, at the end that has fewer, and of equals the one with the higher scores.

    `scores` is (nodes, 2, jobs).
    """
    count, _, jobs = scores.shape
    # Few children survive, so everything from here on works on a list of those.
    surviving = np.flatnonzero(scores <= cutoff)
    side = surviving // jobs  # 2 x parent + end
    parent, end, position = side >> 1, side & 1, surviving - jobs * side
    score = scores[parent, end, position]
    discount = score * (_TIE_BREAK / (abs(cutoff) + _LEAST_CUTOFF))
    costs = np.bincount(side, 1 - discount, minlength=2 * count)
    takes_back = costs[1::2] < costs[::2]
    kept = np.flatnonzero(end == takes_back[parent])
    return Kept(parent[kept], position[kept], end[kept], score[kept])
