"""The one interface between the search and the backends.

A request asks one kind of question about some orders of one instance. A backend answers a list of requests, from any
number of instances, in one batch. All times are in grid steps, and jobs are row numbers of a `Grid`.
"""

from collections.abc import Sequence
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


class Answer(NamedTuple):
    """The values that a request asked for, and what they cost."""

    values: Floats
    work: float  # in any unit that is the same across a batch; it shares out the batch's time


class Evaluator(Protocol):
    """A backend, as the search sees it."""

    name: str
    hardware: str  # in words, for `gpuvar doctor`
    # Requests should hold up to this many nodes between them to keep the hardware busy.
    batch_size: int

    def load(self, grids: Sequence[Grid]) -> None:
        """Replace the instances that requests can refer to."""

    def answer(self, requests: Sequence[tuple[int, Request]]) -> list[Answer]:
        """Answer each (index of a loaded instance, request), in order. The kinds may be mixed."""
