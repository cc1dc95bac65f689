"""The batches of one tree that have left its frontier, and whose children have not yet come back to it.

On a GPU a tree hands out its next batch before it takes the last one back, so that the device works on one while the
host works on the other. On the CPU it takes each back at once.
"""

import math
from collections import deque
from typing import Generic, NamedTuple, TypeVar

from gpuvar._search.budget import BatchSizer, Budget
from gpuvar._search.frontier import Frontier, Nodes, batch_limit
from gpuvar._search.steps import Steps, sent_ahead

T = TypeVar("T")


class _SentNodes(NamedTuple, Generic[T]):
    """Nodes in flight."""

    nodes: Nodes
    steps: Steps[T]  # what is left of their expansion
    is_sent: bool
    seconds: float  # that it took to send them


class Pipeline(Generic[T]):
    """Batches in flight, the oldest first. It is true while there are any. Their expansion returns a T."""

    def __init__(self, budget: Budget, frontier: Frontier, sizer: BatchSizer) -> None:
        self._budget = budget
        self._frontier = frontier
        self._sizer = sizer
        self._batches: deque[_SentNodes[T]] = deque()

    def __bool__(self) -> bool:
        return bool(self._batches)

    def batch_size(self, jobs: int) -> int:
        """The number of nodes to pop next. Each batch in flight is a dive of its own, with layers in the frontier."""
        share = self._budget.share
        return min(self._sizer.size(), batch_limit(jobs, share.frontier_bytes // share.batches))

    def least_score(self) -> float:
        """The best score of any node in flight, or infinity."""
        return min((float(batch.nodes.scores.min()) for batch in self._batches), default=math.inf)

    def hand_out(self, nodes: Nodes, expansion: Steps[T]) -> Steps[None]:
        """Add a batch. Its request goes ahead if another is in flight, or if it fills the device and more wait."""
        budget = self._budget
        waiting = len(self._frontier)
        self._sizer.note_waiting(waiting + budget.later_nodes)
        is_full_size = len(nodes.scores) >= self._sizer.filling_size()
        goes_ahead = budget.share.batches > 1 and (bool(self._batches) or (is_full_size and waiting > 0))
        before = budget.seconds_spent
        if goes_ahead:
            expansion = yield from sent_ahead(expansion)
        self._batches.append(_SentNodes(nodes, expansion, is_sent=goes_ahead, seconds=budget.seconds_spent - before))

    @property
    def is_due(self) -> bool:
        """Whether the oldest batch must be taken back before another is handed out."""
        if not self._batches:
            return False
        has_room = len(self._batches) < self._budget.share.batches and self._batches[-1].is_sent
        return not (has_room and self._frontier)

    def take_back(self) -> Steps[T]:
        """Finish the oldest batch. It counts as in flight until its children are in the frontier."""
        batch = self._batches[0]
        result = yield from self._sizer.timed(len(batch.nodes.scores), batch.steps, seconds_before=batch.seconds)
        self._batches.popleft()
        return result
