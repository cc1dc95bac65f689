"""Branch and bound against one target, from both ends."""

import numpy as np

from gpuvar._search.budget import BatchSizer
from gpuvar._search.frontier import Frontier, Nodes, batch_limit, swapped
from gpuvar._search.scenarios.pruning import Pruning
from gpuvar._search.scenarios.twins import Twins
from gpuvar._search.search import Search
from gpuvar._search.steps import Steps
from gpuvar._support.arrays import Flags, Floats, Ints, Orders

# A dive to the leaves costs a batch for each job. Batches start narrow, so that a tree with many better orders meets
# one cheaply, and they widen by a factor of e^_WIDENING in each dive.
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
        self._sizer = BatchSizer(search.budget, items_per_node=pruning.batch_factor)

    @property
    def is_open(self) -> bool:
        return self._start is not None or bool(self._frontier)

    @property
    def seconds_spent(self) -> float:
        return self._sizer.seconds_spent

    def step(self) -> Steps[Orders]:
        """Expand one batch. Returns the complete orders that it could not rule out."""
        search = self._search
        jobs = search.grid.jobs
        narrow = _FIRST_WIDTH + int(_WIDENING * self.nodes / jobs)
        count = min(self._sizer.size(), narrow, batch_limit(jobs, search.budget.share.frontier_bytes))
        nodes = self._start or self._frontier.pop(count, self.pruning.cutoff)
        self._start = None
        if nodes is None:
            return np.zeros((0, jobs), np.int32)
        self.nodes += len(nodes.scores)
        search.nodes += len(nodes.scores)
        return (yield from self._sizer.timed(len(nodes.scores), self._expand(nodes)))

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
