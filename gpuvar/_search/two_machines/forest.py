"""The trees of many instances, grown breadth first and in step, so that a level of them all is a few array operations.

An instance's tree does not depend on the clock, nor on the others that grow beside it, but for the rounding of scores.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gpuvar._backends.protocol import BACK, FRONT
from gpuvar._backends.requests.two_machines import Children
from gpuvar._model.cdf import TIE
from gpuvar._model.grid import Stack
from gpuvar._search.frontier import moved
from gpuvar._search.steps import Steps
from gpuvar._search.two_machines.branching import kept_children
from gpuvar._support.arrays import Flags, Floats, Ints, Orders

# A set of an instance's jobs is one word.
MOST_JOBS = 64


class Level(NamedTuple):
    """Open nodes, with those of one instance side by side. Each fixes its first `prefix` and last `suffix` jobs."""

    owners: Ints  # (nodes,): the instance of each
    orders: Orders  # (nodes, jobs), in the stack's job numbers
    prefix: Ints
    suffix: Ints
    open_sets: NDArray[np.uint64]  # a bit for each job that is open
    scores: Floats  # no completion has a smaller chance to end after its instance's threshold

    def where(self, chosen: Flags | Ints | slice) -> "Level":
        return Level._make([column[chosen] for column in self])

    @property
    def open_jobs(self) -> Ints:
        """(nodes,): how many jobs each has not fixed."""
        return self.orders.shape[1] - self.prefix - self.suffix


class Forest:
    """For some instances of a stack, the search for orders that end after a threshold with at most this `risk`."""

    def __init__(self, stack: Stack, risk: float, tolerance: float, most_rows: int) -> None:
        """A score may be under the true one by `tolerance`. `most_rows` is the most nodes in one request."""
        self._stack = stack
        self.cutoff = risk + TIE
        self.tolerance = tolerance
        self._most_rows = most_rows
        self.level = _roots(np.zeros(0, np.int64), np.zeros((0, stack.jobs), np.int32))
        own_bits = np.uint64(1) << np.arange(stack.jobs, dtype=np.uint64)
        self._bits = np.tile(own_bits, stack.instances)  # by job of the stack
        # By end, instance and job: itself, and the jobs that keep it from going there for as long as they are open.
        self._blockers = np.tile(own_bits, (2, stack.instances, 1))

    def widths(self) -> Ints:
        """(instances,): how many nodes each has open."""
        return np.bincount(self.level.owners, minlength=self._stack.instances)

    def start(self, instances: Ints, orders: Orders) -> None:
        """Start a tree for some instances that have none. Open jobs keep the sequence that they have in `orders`."""
        self.level = _joined([self.level, _roots(instances, orders)])
        self._keep_twins_in_file_order(instances)

    def discard(self, instances: Ints) -> None:
        """Drop the trees of these instances."""
        stays = np.ones(self._stack.instances, bool)
        stays[instances] = False
        self.level = self.level.where(stays[self.level.owners])

    def best_nodes(self) -> Ints:
        """Where in `level` each tree has its node with the least score."""
        owners = self.level.owners
        ranking = np.lexsort((self.level.scores, owners))
        return ranking[np.diff(owners[ranking], prepend=-1) != 0]

    def grow(self, thresholds: Ints) -> Steps[None]:
        """Replace every node by its children at the end that leaves fewer. `thresholds` is (instances,)."""
        parts = []
        for first in range(0, len(self.level.owners), self._most_rows):
            nodes = self.level.where(slice(first, first + self._most_rows))
            scores = yield Children(
                orders=nodes.orders,
                prefix=nodes.prefix,
                suffix=nodes.suffix,
                marks=self._marks(nodes),
                scores=nodes.scores,
                threshold=thresholds[nodes.owners],
                excess=False,
                cutoff=self.cutoff,
                tolerance=self.tolerance,
            )
            parts.append(self._children(nodes, scores))
        self.level = _joined(parts)

    def _keep_twins_in_file_order(self, instances: Ints) -> None:
        """Let each job be blocked by the identical ones that the file has nearer to an end."""
        kinds = self._stack.grid.start.reshape(-1, self._stack.jobs, 2)[instances]
        are_twins = (kinds[:, :, None, 0] == kinds[:, None, :, 0]) & (kinds[:, :, None, 1] == kinds[:, None, :, 1])
        before = np.triu(are_twins, 1)  # [instance, i, j]: job i runs before job j
        bits = self._bits[: self._stack.jobs]
        self._blockers[FRONT, instances] |= before.transpose(0, 2, 1) @ bits
        self._blockers[BACK, instances] |= before @ bits

    def _marks(self, nodes: Level) -> NDArray[np.uint8]:
        """The ends to which the job at each position may go, as `Children.marks`: where it is its only open blocker."""
        blockers = self._blockers.reshape(2, -1).take(nodes.orders, axis=1)
        may_go = (blockers & nodes.open_sets[:, None] == self._bits.take(nodes.orders)).view(np.uint8)
        return may_go[FRONT] << FRONT | may_go[BACK] << BACK

    def _children(self, nodes: Level, scores: Floats) -> Level:
        parent, position, back, kept_scores = kept_children(scores, self.cutoff)
        prefix, suffix = nodes.prefix[parent], nodes.suffix[parent]
        target = np.where(back, self._stack.jobs - 1 - suffix, prefix)
        return Level(
            owners=nodes.owners[parent],
            orders=moved(nodes.orders.take(parent, axis=0), position, target),
            prefix=prefix + 1 - back,
            suffix=suffix + back,
            open_sets=nodes.open_sets[parent] ^ self._bits[nodes.orders[parent, position]],
            scores=kept_scores,
        )


def _roots(instances: Ints, orders: Orders) -> Level:
    count, jobs = orders.shape
    nothing_fixed = np.zeros(count, np.int64)
    all_open = np.full(count, (1 << jobs) - 1, np.uint64)
    return Level(instances, orders, nothing_fixed, nothing_fixed, open_sets=all_open, scores=np.zeros(count))


def _joined(parts: list[Level]) -> Level:
    return parts[0] if len(parts) == 1 else Level(*map(np.concatenate, zip(*parts, strict=True)))
