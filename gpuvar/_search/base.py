"""What every search has: an incumbent, a bound, a clock, and steps that the driver runs."""

from collections import defaultdict
from collections.abc import Generator
from typing import NamedTuple, TypeVar

import numpy as np

from gpuvar._backends.protocol import Request
from gpuvar._grid import Floats, Orders
from gpuvar._model import Instance, job_indices
from gpuvar._options import Options
from gpuvar._result import Result
from gpuvar._search.johnson import johnson_order
from gpuvar._times import to_unit

T = TypeVar("T")
# A search yields a request and is sent its answer. It yields None to let the driver look at the clock.
Steps = Generator[Request | None, Floats, T]

_NO_JOBS = np.zeros(0, np.int32)
# Changes closer together than this share of the time so far are one point of the history.
_HISTORY_GRAIN = 0.02


class Incumbent(NamedTuple):
    """One tuple, so that Ctrl-C cannot fall between an order and its value."""

    value: float
    order: Orders


class Allowance(NamedTuple):
    """What one search may use in one round."""

    seconds: float
    nodes: int
    memory: int  # bytes of frontier


class Search:
    """Values and bounds are in grid steps, or are probabilities."""

    def __init__(self, instance: Instance, options: Options) -> None:
        self.instance, self.options, self.grid = instance, options, instance._grid
        self.first = job_indices(instance, options.first, "first", complete=False) if options.first else _NO_JOBS
        self.johnson = johnson_order(self.grid.mean, self.first)
        self.incumbent: Incumbent | None = None
        self.bound = 0.0
        self.nodes = self.leaves = 0
        self.seconds = 0.0  # of its own work
        self.allowance = Allowance(0.0, 1, 0)
        self._history: list[tuple[float, float, float]] = []

    def steps(self) -> Steps[None]:
        raise NotImplementedError

    def wind_up(self) -> None:
        """Raise the bound by what is quickly known. Called once when the search is stopped early."""

    def backend_name(self, evaluator: str) -> str:
        return evaluator

    @property
    def value(self) -> float:
        return self.incumbent.value if self.incumbent else np.inf

    @property
    def seconds_left(self) -> float:
        return self.options.time_limit - self.seconds

    def offer(self, order: Orders, value: float) -> None:
        if value < self.value:
            self.incumbent = Incumbent(value, order.copy())

    def raise_bound(self, bound: float) -> None:
        self.bound = max(self.bound, min(bound, self.value))

    def note_progress(self) -> None:
        history = self._history
        if self.incumbent and (not history or history[-1][1:] != (self.value, self.bound)):
            if len(history) > 2 and self.seconds - history[-2][0] < _HISTORY_GRAIN * self.seconds:
                history.pop()
            history.append((self.seconds, self.value, self.bound))

    def in_unit(self, value: float) -> float:
        return float(value) if self.options.objective == "late" else to_unit(value, self.instance.resolution)

    def status(self, stopped: str | None) -> str:
        return "optimal" if self.bound == self.value else stopped or "approximate"

    def _tidied(self, order: Orders) -> list[int]:
        """With identical jobs in the order of the file, however local search has shuffled them."""
        jobs, pinned = order.tolist(), len(self.first)
        if jobs == self.johnson.tolist():
            return jobs
        kinds = list(map(tuple, self.grid.start.tolist()))
        copies = defaultdict(list)
        for job in sorted(jobs[pinned:], reverse=True):
            copies[kinds[job]].append(job)
        return jobs[:pinned] + [copies[kinds[job]].pop() for job in jobs[pinned:]]

    def result(self, backend: str, stopped: str | None) -> Result:
        """`stopped` is the status of a search that was cut short."""
        assert self.incumbent is not None
        options, jobs = self.options, self.instance.jobs
        self.bound = min(self.bound, self.value)
        self.note_progress()
        return Result(
            sequence=[jobs[job].name for job in self._tidied(self.incumbent.order)],
            objective=options.objective,
            value=self.in_unit(self.value),
            lower_bound=self.in_unit(self.bound),
            status=self.status(stopped),
            nodes=self.nodes,
            leaves=self.leaves,
            seconds=self.seconds,
            backend=self.backend_name(backend),
            resolution=self.instance.resolution,
            method=options.method,
            risk=options.risk,
            deadline=options.deadline,
            first=list(options.first),
            _history=tuple((at, self.in_unit(value), self.in_unit(bound)) for at, value, bound in self._history),
        )


class Pace:
    """Sizes one kind of request so that it fits the search's allowance, from how long the last one took."""

    def __init__(self, search: Search) -> None:
        self._search = search
        self._count = 0
        self._seconds_each = 0.0
        self.spent = 0.0

    def size(self) -> int:
        """At most twice the last: nodes get dearer with depth, and easy searches should not waste work."""
        allowance = self._search.allowance
        fitting = int(allowance.seconds / self._seconds_each) if self._seconds_each else 1
        return max(1, min(fitting, 2 * self._count, allowance.nodes))

    def timed(self, count: int, steps: Steps[T]) -> Steps[T]:
        before = self._search.seconds
        result = yield from steps
        seconds = self._search.seconds - before
        self.spent += seconds
        self._count, self._seconds_each = max(count, self._count), max(seconds, 1e-6) / count
        return result


def ask(request: Request) -> Steps[Floats]:
    return (yield request)
