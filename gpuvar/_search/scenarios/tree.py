"""Branch and bound against one target, from both ends."""

import numpy as np

from gpuvar._search.budget import BatchSizer
from gpuvar._search.frontier import Frontier, Nodes, swapped
from gpuvar._search.pipeline import Pipeline
from gpuvar._search.scenarios.pruning import Pruning
from gpuvar._search.scenarios.twins import Twins
from gpuvar._search.search import Search
from gpuvar._search.steps import Steps
from gpuvar._support.arrays import Flags, Floats, Ints, Orders

# A dive to the leaves costs a batch for each job. Batches start narrow, so that a tree with many better orders meets
# one cheaply, and they widen by a factor of e^_WIDENING in each dive. They may always fill the hardware.
_FIRST_WIDTH, _WIDENING = 32, 3


class Tree:
    """The open nodes under one root. `pruning` may be replaced by a stricter one between steps."""

    def __init__(self, search: Search, start: Nodes, twins: Twins, pruning: Pruning) -> None:
        self.pruning = pruning
        self.nodes = 0
        self._search = search
        self._start: Nodes | None = start
        self._twins = twins
        self._frontier = Frontier(fix=swapped)
        self._sizer = BatchSizer(search.budget, pruning.batch_factor, pruning.nodes_per_block)
        self._in_flight: Pipeline[Orders] = Pipeline(search.budget, self._frontier, self._sizer)

    @property
    def is_open(self) -> bool:
        return self._start is not None or bool(self._frontier) or bool(self._in_flight)

    @property
    def seconds_spent(self) -> float:
        return self._sizer.seconds_spent

    def step(self) -> Steps[Orders]:
        """Hand out a batch. Returns the complete orders that it, or the one before it, could not rule out."""
        search = self._search
        jobs = search.grid.jobs
        narrow = max(_FIRST_WIDTH + int(_WIDENING * self.nodes / jobs), self._sizer.filling_size())
        count = min(self._in_flight.batch_size(jobs), narrow)
        nodes = self._start or self._frontier.pop(count, self.pruning.cutoff)
        self._start = None
        if nodes is not None:
            self.nodes += len(nodes.scores)
            search.nodes += len(nodes.scores)
            yield from self._in_flight.hand_out(nodes, self._expand(nodes))
        if self._in_flight.is_due:
            return (yield from self._in_flight.take_back())
        return np.zeros((0, jobs), np.int32)

    def _expand(self, nodes: Nodes) -> Steps[Orders]:
        count, jobs = nodes.orders.shape
        scores = yield from self.pruning.scores(nodes, self._twins.marks(nodes))
        # Few children stay, so everything from here on works on a list of those.
        staying = np.flatnonzero(scores <= self.pruning.cutoff)
        score = scores.reshape(-1)[staying]
        side = staying // jobs  # 2 x parent + end
        parent, end = side >> 1, side & 1
        chosen = end == self._better_ends(count, side, score)[parent]
        # The child of a node with one open job is that node's own order.
        is_complete = (nodes.prefix + nodes.suffix == jobs - 1)[parent]
        inner = np.flatnonzero(chosen & ~is_complete)
        position = staying[inner] - jobs * side[inner]
        self._frontier.push(nodes, parent[inner], position, end[inner], score[inner])
        return nodes.orders[parent[chosen & is_complete]]

    def _better_ends(self, count: int, side: Ints, score: Floats) -> Flags:
        """(nodes,). Either end's children cover the node. Take the end with fewer, and of equals the higher scores."""
        front_count, back_count = np.bincount(side, minlength=2 * count).reshape(count, 2).T
        front_sum, back_sum = np.bincount(side, score, minlength=2 * count).reshape(count, 2).T
        return np.where(back_count == front_count, back_sum > front_sum, back_count < front_count)
