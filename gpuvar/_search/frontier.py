"""The open nodes of a tree, as arrays: a stack that is popped a batch at a time, the best and deepest first."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gpuvar._grid import Floats, Ints, Orders

# A child is stored as a move on its parent's order, and gets an order of its own only when it is popped.
_CHILD = np.dtype(
    [("parent", np.int32), ("position", np.int16), ("back", np.int16), ("score", np.float64)],
)


class Nodes(NamedTuple):
    """Each order is a fixed prefix, the open jobs in Johnson's order, and a fixed suffix: also a good completion."""

    orders: Orders  # (nodes, jobs)
    prefix: Ints
    suffix: Ints
    scores: Floats

    def where(self, chosen: NDArray[np.bool_] | slice) -> "Nodes":
        return Nodes(self.orders[chosen], self.prefix[chosen], self.suffix[chosen], self.scores[chosen])


def root(order: Orders, prefix: int = 0) -> Nodes:
    return Nodes(order[None], np.array([prefix]), np.zeros(1, np.int64), np.zeros(1))


def moved(orders: Orders, source: Ints, target: Ints) -> Orders:
    """Each order with the job at its `source` position taken out and put in at `target`."""
    source, target = source[:, None], target[:, None]
    at = np.arange(orders.shape[1])
    without = at - (at > target)  # the position in the order with the job taken out
    return np.take_along_axis(orders, np.where(at == target, source, without + (without >= source)), axis=1)


def children_of(parents: Nodes, parent: Ints, position: Ints, back: Ints, scores: Floats) -> Nodes:
    prefix, suffix = parents.prefix[parent], parents.suffix[parent]
    target = np.where(back, parents.orders.shape[1] - 1 - suffix, prefix)
    return Nodes(moved(parents.orders[parent], position, target), prefix + 1 - back, suffix + back, scores)


def batch_limit(jobs: int, memory: int) -> int:
    """The most nodes to pop at once for the frontier to stay within `memory` bytes.

    The children of a batch are all deeper than the shallowest node of each layer under them, so there are at most
    `jobs` layers. A layer holds its batch's orders, and at most `jobs` children of each.
    """
    return max(1, memory // (jobs * (jobs * (4 + _CHILD.itemsize) + 24)))


class Frontier:
    def __init__(self) -> None:
        self._layers: list[tuple[Nodes, NDArray[np.void]]] = []  # parents, and their children by falling score

    def __bool__(self) -> bool:
        return bool(self._layers)

    def push(self, parents: Nodes, parent: Ints, position: Ints, back: Ints, scores: Floats) -> None:
        if not len(scores):
            return
        children = np.empty(len(scores), _CHILD)
        rank = scores.argsort(kind="stable")[::-1]
        for name, column in (("parent", parent), ("position", position), ("back", back), ("score", scores)):
            children[name] = column[rank]
        self._layers.append((parents, children))

    def pop(self, count: int, cutoff: float) -> Nodes | None:
        """Up to `count` nodes with a score of at most `cutoff`. Those that it meets above the cutoff are dropped."""
        parts = []
        while self._layers and count:
            parents, children = self._layers.pop()
            children = children[np.count_nonzero(children["score"] > cutoff) :]
            if len(children) > count:
                self._layers.append((parents, children[:-count]))
            if len(taken := children[::-1][:count]):
                count -= len(taken)
                parts.append(children_of(parents, taken["parent"], taken["position"], taken["back"], taken["score"]))
        if len(parts) < 2:
            return parts[0] if parts else None
        return Nodes(*map(np.concatenate, zip(*parts, strict=True)))

    def least_score(self) -> float:
        return min((float(children["score"][-1]) for _, children in self._layers), default=np.inf)
