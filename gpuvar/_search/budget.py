"""The time and memory that a search may use, and batch sizes that stay within them."""

from dataclasses import dataclass
from typing import NamedTuple, TypeVar

from gpuvar._search.steps import Steps

T = TypeVar("T")

# A clock too coarse to see a request would otherwise make it look free.
_LEAST_SECONDS = 1e-6


class RoundShare(NamedTuple):
    """What one search may use in one round of the driver."""

    seconds: float
    nodes: int
    frontier_bytes: int


@dataclass(slots=True)
class Budget:
    """A search's time limit and what it has spent of it. The driver keeps this up to date."""

    time_limit: float
    seconds_spent: float = 0.0  # on its own work, also when it shares batches with other searches
    share: RoundShare = RoundShare(seconds=0.0, nodes=1, frontier_bytes=0)  # noqa: RUF009 (it is immutable)

    @property
    def seconds_left(self) -> float:
        return self.time_limit - self.seconds_spent


class BatchSizer:
    """The batch size for one kind of request: as many items as fit in a round, going by the last request's time."""

    def __init__(self, budget: Budget, items_per_node: int = 1) -> None:
        """`items_per_node` lets a request hold more than its share of nodes, where its items are very light."""
        self._items_per_node = items_per_node
        self.seconds_spent = 0.0  # on this kind of request
        self._budget = budget
        self._largest = 0
        self._seconds_each = 0.0

    def size(self) -> int:
        """The number of items for the next request.

        It is at most twice the largest so far, since nodes get dearer with depth and an easy search needs few.
        """
        if not self._largest:
            return 1
        share = self._budget.share
        fitting = int(share.seconds / self._seconds_each)
        return max(1, min(fitting, 2 * self._largest, self._items_per_node * share.nodes))

    def timed(self, count: int, steps: Steps[T]) -> Steps[T]:
        """Run the steps for `count` items, and learn from how long they take."""
        before = self._budget.seconds_spent
        result = yield from steps
        seconds = self._budget.seconds_spent - before
        self.seconds_spent += seconds
        self._largest = max(count, self._largest)
        self._seconds_each = max(seconds, _LEAST_SECONDS) / count
        return result
