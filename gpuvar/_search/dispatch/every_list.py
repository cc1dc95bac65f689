"""Trying every list of a small shop. Dispatching is not monotone, so the start of a list rules out next to nothing."""

import math
from collections import Counter
from collections.abc import Iterator

import numpy as np

from gpuvar._backends.protocol import FRONT
from gpuvar._model.question import Question
from gpuvar._search.frontier import Nodes, children_of, root, swapped
from gpuvar._search.scenarios.twins import Twins
from gpuvar._support.arrays import Orders

# Lists whose next job is chosen in one go. Their children take a few megabytes.
_AT_ONCE = 4096


def count_lists(question: Question) -> int:
    """How many there are after the pinned jobs, if identical jobs stand in one order."""
    kinds = Counter(row.tobytes() for row in np.delete(question.twins(), question.first, axis=0))
    return math.factorial(kinds.total()) // math.prod(map(math.factorial, kinds.values()))


def every_list(question: Question, start: Orders, at_once: int) -> Iterator[Orders]:
    """All of those, at most `at_once` at a time. `start` is any list that begins with the pinned jobs."""
    twins = Twins(question.twins(), question.first)
    waiting = [root(start, prefix=len(question.first))]
    while waiting:
        nodes = waiting.pop()
        if nodes.prefix[0] >= len(start) - 1:
            yield from (nodes.orders[first : first + at_once] for first in range(0, len(nodes.orders), at_once))
            continue
        children = _children(nodes, twins)
        waiting += [
            children.where(slice(first, first + _AT_ONCE)) for first in range(0, len(children.orders), _AT_ONCE)
        ]


def _children(nodes: Nodes, twins: Twins) -> Nodes:
    marks = twins.marks(nodes)
    is_open = np.arange(nodes.orders.shape[1]) >= nodes.prefix[:, None]
    parent, position = np.nonzero(is_open if marks is None else marks & 1 << FRONT)
    at_front = np.zeros_like(parent)
    return children_of(nodes, parent, position, at_front, scores=np.zeros(len(parent)), fix=swapped)
