"""The time and memory that a search may use, and batch sizes that stay within them."""

from dataclasses import dataclass
from typing import NamedTuple, TypeVar

from gpuvar._backends.protocol import NO_BACKLOG, Backlog
from gpuvar._search.steps import Steps

T = TypeVar("T")

# A clock too coarse to see a request would otherwise make it look free.
_LEAST_SECONDS = 1e-6


class RoundShare(NamedTuple):
    """What one search may use in one round of the driver."""

    seconds: float
    nodes: int
    frontier_bytes: int
    width: int = 1  # tasks that take no longer than one
    on_device: bool = False
    batches: int = 1  # that it may have in flight
    latency: float = 0.0  # the seconds that even the lightest request takes

    @property
    def blocks(self) -> int:
        """The tasks that it takes to fill its share of a device, or 0 on the CPU."""
        return self.width if self.on_device else 0


@dataclass(slots=True)
class Budget:
    """A search's time limit and what it has spent of it. The driver keeps this up to date."""

    time_limit: float
    seconds_spent: float = 0.0  # on its own work, also when it shares batches with other searches
    share: RoundShare = RoundShare(seconds=0.0, nodes=1, frontier_bytes=0)  # noqa: RUF009 (it is immutable)
    backlog: Backlog = NO_BACKLOG  # as its last request stated it
    later_nodes: int = 0  # an estimate, for the trees that come after the present one
    most_tasks: int = 0  # in any of its requests so far

    @property
    def seconds_left(self) -> float:
        return self.time_limit - self.seconds_spent


class BatchSizer:
    """The batch size for one kind of request: as many items as fit in a round, going by the last request's time.

    Time is flat up to the hardware's width, so a batch is never cut below that, however long it takes.
    """

    def __init__(self, budget: Budget, items_per_node: int = 1, items_per_task: int = 1) -> None:
        """`items_per_node` lets a request hold more than its share of nodes, where its items are very light.

        `items_per_task` is how many a device's block takes at once, or 0 if they can only run one after another.
        """
        self.seconds_spent = 0.0  # on this kind of request
        self.seconds_each = 0.0  # for an item of the last one
        self._budget = budget
        self._items_per_node = items_per_node
        self._items_per_task = items_per_task
        self._largest = 0

    def filling_size(self) -> int:
        """The number of items that just fills the search's share of the hardware."""
        share = self._budget.share
        return share.width * (self._items_per_task if share.on_device else min(self._items_per_task, 1))

    def head_start(self) -> int:
        """The size that needs no working up to: on a device, as many tasks as the search has already had at once."""
        return min(self._budget.share.blocks, self._budget.most_tasks) * self._items_per_task

    def size(self) -> int:
        """The number of items for the next request.

        It grows to at most twice the largest so far, since nodes get dearer with depth and an easy search needs few.
        """
        growing = max(1, 2 * self._largest, self.head_start())
        if not self._largest:
            return growing
        share = self._budget.share
        fitting = min(int(share.seconds / self.seconds_each), self._items_per_node * share.nodes)
        filling = self.filling_size()
        if share.on_device and filling:
            fitting -= fitting % filling  # a device that is partly filled takes as long as a full one
        return max(1, min(growing, max(fitting, filling)))

    def note_waiting(self, count: int) -> None:
        """Tell the backend how many items wait behind the next request."""
        budget = self._budget
        budget.backlog = Backlog(count, seconds=min(count * self.seconds_each, budget.seconds_left))

    def timed(self, count: int, steps: Steps[T], seconds_before: float = 0.0) -> Steps[T]:
        """Run the steps for `count` items, and learn from how long they take, with what they have taken before."""
        budget = self._budget
        started = budget.seconds_spent - seconds_before
        result = yield from steps
        seconds = budget.seconds_spent - started
        self.seconds_spent += seconds
        self.seconds_each = max(seconds, _LEAST_SECONDS) / count
        self._largest = max(count, self._largest)
        if self._items_per_task:
            budget.most_tasks = max(budget.most_tasks, count // self._items_per_task)
        return result
