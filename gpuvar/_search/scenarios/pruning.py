"""Which children a tree may drop. There is a kind for one scenario, for a whole list of them, and for a sample."""

import math
from dataclasses import replace
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from gpuvar._backends.protocol import BACK, FRONT, NEVER
from gpuvar._backends.requests.scenarios import (
    FIXED_NODES_PER_TASK,
    LOOK_MULTIPLE,
    Branches,
    FixedBranches,
    Look,
    Sample,
)
from gpuvar._search.frontier import Nodes
from gpuvar._search.scenarios.goals.goal import Criterion
from gpuvar._search.steps import Steps
from gpuvar._support.arrays import Floats

Marks = NDArray[np.uint8]

# The scenarios of the first look at a list. Each later look is this many times as long.
_FIRST_LISTED_LOOK, _LISTED_GROWTH = 2 * LOOK_MULTIPLE, 4


class Pruning(Protocol):
    """The scoring of children against one target."""

    cutoff: float  # a node with a higher score cannot be under the target, even if it was scored for a higher one
    batch_factor: int  # a batch may hold this many times the usual number of nodes
    nodes_per_block: int  # that a device's block scores side by side

    def scores(self, nodes: Nodes, marks: Marks | None) -> Steps[Floats]:
        """(nodes, 2, jobs), by end and position. With `marks`, only the marked children can stay."""


class FixedPruning:
    """For one scenario. A score is a bound on the outcome."""

    batch_factor = 3  # a node takes about a microsecond, and a round some hundreds
    nodes_per_block = FIXED_NODES_PER_TASK

    def __init__(self, sample: Sample, highest_outcome: float) -> None:
        self._sample = sample
        self.cutoff = highest_outcome

    def scores(self, nodes: Nodes, marks: Marks | None) -> Steps[Floats]:
        scores = yield FixedBranches(self._sample, orders=nodes.orders, prefix=nodes.prefix, suffix=nodes.suffix)
        if marks is None:
            return scores
        is_marked = marks[:, None, :] >> np.array([[FRONT], [BACK]], np.uint8) & 1
        return np.where(is_marked, scores, NEVER)


class LookPruning:
    """For many scenarios, which are read in looks of growing length."""

    batch_factor = nodes_per_block = 1

    def __init__(
        self,
        sample: Sample,
        criterion: Criterion,
        looks: list[Look],
        cutoff: float,
        weights: Floats | None = None,
    ) -> None:
        self.cutoff = cutoff
        nothing = np.zeros(0, np.int64)
        self._request = Branches(
            sample=sample,
            orders=nothing.astype(np.int32),
            prefix=nothing,
            suffix=nothing,
            marks=nothing.astype(np.uint8),
            ramps=criterion.ramps,
            looks=looks,
            weights=weights,
        )

    def scores(self, nodes: Nodes, marks: Marks | None) -> Steps[Floats]:
        if marks is None:
            marks = np.full(nodes.orders.shape, 1 << FRONT | 1 << BACK, np.uint8)
        return (
            yield replace(self._request, orders=nodes.orders, prefix=nodes.prefix, suffix=nodes.suffix, marks=marks)
        )


class TwofoldPruning:
    """Two prunings with the same cutoff. The second sees only the children that the first has left."""

    batch_factor = nodes_per_block = 1

    def __init__(self, first: Pruning, second: Pruning) -> None:
        self._first = first
        self._second = second
        self.cutoff = first.cutoff

    def scores(self, nodes: Nodes, marks: Marks | None) -> Steps[Floats]:
        first_scores = yield from self._first.scores(nodes, marks)
        is_left = (first_scores <= self.cutoff).astype(np.uint8)
        left_marks = (is_left[:, FRONT] << FRONT | is_left[:, BACK] << BACK).astype(np.uint8)
        second_scores = yield from self._second.scores(nodes, left_marks)
        return np.maximum(first_scores, second_scores)


def listed_pruning(sample: Sample, weights: Floats | None, criterion: Criterion) -> LookPruning:
    """Pruning on every scenario. A ramp is never negative, so a part of its sum that passes the cutoff is enough."""
    count = len(sample.numbers)
    scale = criterion.scale / count if weights is None else criterion.scale
    ends = [_FIRST_LISTED_LOOK]
    while ends[-1] < count:
        ends.append(_LISTED_GROWTH * ends[-1])
    looks = [
        Look(min(end, count), scale, tuple(criterion.offsets), criterion.cutoff, keep_below=-math.inf) for end in ends
    ]
    return LookPruning(sample, criterion, looks, criterion.cutoff, weights=weights)
