"""The one interface between the search and the backends.

A request asks one kind of question about some orders of one instance. A backend answers a list of requests, from any
number of instances, in one batch. All times are in grid steps, and jobs are row numbers of a `Grid`.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple, Protocol

from gpuvar._model.grid import Grid
from gpuvar._support.arrays import Floats, Orders

# A score above every cutoff.
NEVER = 1e300

# The two ends at which a node can grow.
FRONT, BACK = 0, 1


class Request(Protocol):
    """One kind of question about some orders of one instance. Each engine has its own kinds, in `requests/`."""

    @property
    def orders(self) -> Orders:
        """(orders, jobs)."""


class BackendAnswer(NamedTuple):
    """The values that a request asked for, and what they cost."""

    values: Floats
    work: float  # in any unit that is the same across a batch; it shares out the batch's time


class Backlog(NamedTuple):
    """The work that waits behind a batch. `auto` decides by it whether a GPU is worth starting."""

    nodes: int  # open in the searches' trees
    seconds: float  # that those nodes would take at the present pace, within the time limits


NO_BACKLOG = Backlog(nodes=0, seconds=0.0)


class Flight(Protocol):
    """A batch that has been submitted and is not yet answered."""

    def advance(self) -> list[BackendAnswer] | None:
        """Wait for its next part, which is short. Returns the answers, or None if more parts are to come."""

    def cancel(self) -> None:
        """Give it up. Parts that have not begun are never run."""

    def finish(self) -> list[BackendAnswer]:
        """Wait for all of it."""
        while (answers := self.advance()) is None:
            pass
        return answers


class Evaluator(Protocol):
    """A backend, as the search sees it. The defaults are those of one that works in the caller's thread."""

    name: str
    hardware: str  # in words, for `gpuvar doctor`
    # Requests should hold up to this many nodes between them to keep the hardware busy.
    batch_size: int
    # The tasks that it runs side by side. A batch of this many takes no longer than its slowest task.
    width: int = 1
    # Whether it is a GPU: very wide, slow at any one task, and at work while the host does something else.
    on_device: bool = False
    # The seconds that even the lightest batch takes.
    latency: float = 0.0
    # The batches that are worth having in flight together.
    most_in_flight: int = 1

    def load(self, grids: Sequence[Grid]) -> None:
        """Replace the instances that requests can refer to. A device's batches in flight keep the ones they had."""

    def answer(self, requests: Sequence[tuple[int, Request]]) -> list[BackendAnswer]:
        """Answer each (index of a loaded instance, request), in order. The kinds may be mixed."""

    def submit(self, requests: Sequence[tuple[int, Request]], backlog: Backlog = NO_BACKLOG) -> Flight:
        """As `answer`, without waiting. The requests must stay as they are until they are answered."""
        return _Deferred(lambda: self.answer(requests))


class _Deferred(Flight):
    """A batch that is worked out, in one part, when it is waited for."""

    def __init__(self, answer: Callable[[], list[BackendAnswer]]) -> None:
        self._answer = answer

    def advance(self) -> list[BackendAnswer]:
        return self._answer()

    def cancel(self) -> None:
        pass
