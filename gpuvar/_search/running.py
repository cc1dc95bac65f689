"""A search as the driver holds it: the point that its steps have reached, and what they wait for."""

from typing import Any, Generic, TypeVar

from gpuvar._backends.protocol import Request
from gpuvar._search.search import Search
from gpuvar._search.steps import Stepper, Ticket

Key = TypeVar("Key")

# In place of a request: the steps have ended.
ENDED: Any = object()


class Running(Generic[Key]):
    """A search that has been taken in."""

    __slots__ = ("awaited", "budget", "key", "search", "shop", "size", "steps", "stopped")

    def __init__(self, key: Key, search: Search, size: int) -> None:
        self.key = key
        self.search = search
        self.budget = search.budget
        self.size = size  # what it counts for in the intake
        self.steps = Stepper(search.to_the_end(search.steps()))
        self.awaited: Ticket | None = None  # its steps go on with this one's answer
        self.shop = 0  # its place among the instances that the evaluator has loaded
        self.stopped: str | None = None  # why it was cut short

    def advance(self) -> Request | None:
        """Run the steps to their next pause. Returns what they yield, or ENDED."""
        self.steps.answer = self.awaited and self.awaited.values
        self.awaited = None
        return next(self.steps, ENDED)

    def restart(self) -> None:
        """Begin its steps again, since the answer that they wait for is lost."""
        self.steps = Stepper(self.search.to_the_end(self.search.steps()))
        self.awaited = None

    def stop(self, reason: str) -> None:
        """Cut the search short. Its closing steps come next."""
        self.stopped = reason
        self.steps = Stepper(self.search.to_the_end(self.search.closing_steps()))
        self.awaited = None

    @property
    def can_be_stopped(self) -> bool:
        """Whether it has an order to return, and is not closing already."""
        return not self.stopped and self.search.incumbent.exists

    def reason_to_stop(self) -> str | None:
        """Why it should be cut short now, if it should."""
        if self.search.has_reached_gap():
            reason = "within_gap"
        elif self.budget.seconds_spent >= self.budget.time_limit:
            reason = "time_limit"
        else:
            return None
        return reason if self.can_be_stopped else None
