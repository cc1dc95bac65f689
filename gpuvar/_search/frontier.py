"""The open nodes of a tree, as arrays: a stack that is popped a batch at a time, the best and deepest first."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gpuvar._support.arrays import Flags, Floats, Ints, Orders

# A child is stored as a move on its parent's order, and gets an order of its own only when it is popped.
_CHILD = np.dtype([("parent", np.int32), ("position", np.int16), ("back", np.int16), ("score", np.float64)])
_JOB_BYTES = 4
# A node's prefix, suffix and score.
_NODE_BYTES = 24

# Brings the job at a source position of each order to a target position.
Fix = Callable[[Orders, Ints, Ints], Orders]


class Nodes(NamedTuple):
    """A batch of nodes. Each is an order whose first `prefix` and last `suffix` jobs are fixed."""

    orders: Orders  # (nodes, jobs)
    prefix: Ints  # (nodes,)
    suffix: Ints  # (nodes,)
    scores: Floats  # (nodes,): a bound on every completion, in the engine's own terms; lower is better

    def where(self, chosen: Flags | slice) -> "Nodes":
        return Nodes(self.orders[chosen], self.prefix[chosen], self.suffix[chosen], self.scores[chosen])


class _Layer(NamedTuple):
    """The children of one batch that are still open."""

    parents: Nodes
    children: NDArray[np.void]  # by falling score


def root(order: Orders, prefix: int = 0) -> Nodes:
    """The one node that fixes only the first `prefix` jobs."""
    return Nodes(orders=order[None], prefix=np.array([prefix]), suffix=np.zeros(1, np.int64), scores=np.zeros(1))


def moved(orders: Orders, source: Ints, target: Ints) -> Orders:
    """Each order with the job at its `source` position taken out and put in at `target`."""
    row_starts = np.arange(0, orders.size, orders.shape[1])
    source, target = row_starts + source, row_starts + target
    # The other jobs keep their order, so all rows are done in one copy between two masks.
    is_other_before, is_other_after = np.ones((2, orders.size), bool)
    is_other_before[source] = False
    is_other_after[target] = False
    before = orders.reshape(-1)
    after = np.empty_like(before)
    after[is_other_after] = before[is_other_before]
    after[target] = before[source]
    return after.reshape(orders.shape)


def swapped(orders: Orders, source: Ints, target: Ints) -> Orders:
    """Each order with the jobs at these two positions exchanged, in place. It is quicker than `moved`."""
    row_starts = np.arange(0, orders.size, orders.shape[1])
    source, target = row_starts + source, row_starts + target
    jobs = orders.reshape(-1)
    jobs[source], jobs[target] = jobs[target], jobs[source]
    return orders


def children_of(parents: Nodes, parent: Ints, position: Ints, back: Ints, scores: Floats, fix: Fix = moved) -> Nodes:
    """The nodes that fix the job at `position` of `parent`: next to its prefix, or with `back` next to its suffix."""
    prefix, suffix = parents.prefix[parent], parents.suffix[parent]
    last_open = parents.orders.shape[1] - 1 - suffix
    target = np.where(back, last_open, prefix)
    orders = fix(parents.orders.take(parent, axis=0), position, target)
    return Nodes(orders=orders, prefix=prefix + 1 - back, suffix=suffix + back, scores=scores)


def batch_limit(jobs: int, memory: int) -> int:
    """The most nodes to pop at once for the frontier to stay within `memory` bytes.

    The children of a batch are all deeper than the shallowest node of each layer under them, so there are at most
    `jobs` layers. A layer holds its batch's orders, and at most `jobs` children of each.
    """
    parent_bytes = _NODE_BYTES + jobs * (_JOB_BYTES + _CHILD.itemsize)
    return max(1, memory // (jobs * parent_bytes))


class Frontier:
    """The open nodes. It is true while there are any.

    With `moved`, the open jobs of a node keep the order that they have at the root, so a good root makes good
    completions. An engine that has no use for that takes `swapped`.
    """

    def __init__(self, fix: Fix = moved) -> None:
        self._fix = fix
        self._layers: list[_Layer] = []

    def __bool__(self) -> bool:
        return bool(self._layers)

    def __len__(self) -> int:
        return sum([len(layer.children) for layer in self._layers])

    def push(self, parents: Nodes, parent: Ints, position: Ints, back: Ints, scores: Floats) -> None:
        """Add children of a batch, given as for `children_of`."""
        if not len(scores):
            return
        by_falling_score = scores.argsort(kind="stable")[::-1]
        children = np.empty(len(scores), _CHILD)
        for name, column in (("parent", parent), ("position", position), ("back", back), ("score", scores)):
            children[name] = column[by_falling_score]
        self._layers.append(_Layer(parents, children))

    def pop(self, count: int, cutoff: float) -> Nodes | None:
        """Up to `count` nodes with a score of at most `cutoff`. Those that it meets above the cutoff are dropped."""
        parts = []
        while self._layers and count:
            parents, children = self._layers.pop()
            pruned = np.count_nonzero(children["score"] > cutoff)
            children = children[pruned:]
            if len(children) > count:
                self._layers.append(_Layer(parents, children[:-count]))
            taken = children[::-1][:count]
            if len(taken):
                count -= len(taken)
                moves = taken["parent"], taken["position"], taken["back"]
                parts.append(children_of(parents, *moves, scores=taken["score"], fix=self._fix))
        return _joined(parts) if parts else None

    def least_score(self) -> float:
        """The best score of any open node, or infinity."""
        return min((float(layer.children["score"][-1]) for layer in self._layers), default=np.inf)


def _joined(parts: list[Nodes]) -> Nodes:
    if len(parts) == 1:
        return parts[0]
    orders, prefix, suffix, scores = (np.concatenate(arrays) for arrays in zip(*parts, strict=True))
    return Nodes(orders, prefix, suffix, scores)
