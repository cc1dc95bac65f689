"""One job: its times and its dates."""

import math
from collections.abc import Iterable
from copy import copy
from dataclasses import dataclass
from numbers import Real
from typing import Self

from gpuvar._model.times import Time, Triangular, as_float, checked_amount
from gpuvar._support.errors import InputError
from gpuvar._support.limits import LARGEST_TIME


@dataclass(frozen=True, init=False)
class Job:
    """A name and one time per machine, in routing order. A plain number is a fixed time.

    The job cannot start on the first machine before `release`, and should have left the last one by `due`. Both count
    from the start of the plan, in the unit of the times. A job that is already overdue has a negative `due`.

    A changeover is needed between jobs of different `family`, which is by default the job's class or else its name. The
    jobs of one `group`, such as a customer's, are done together and count once, by their one `weight`. A job with its
    own `route` names the stage of each of its times.
    """

    name: str
    times: tuple[Time, ...]
    release: float = 0.0
    due: float | None = None
    family: str | None = None
    weight: float = 1.0
    group: str | None = None
    route: tuple[str, ...] | None = None

    def __init__(
        self,
        name: str,
        times: Iterable[Time | float],
        *,
        release: float = 0,
        due: float | None = None,
        family: str | None = None,
        weight: float = 1,
        group: str | None = None,
        route: Iterable[str] | None = None,
    ) -> None:
        if not str(name).strip():
            raise InputError("a job has no name; give every job one")
        object.__setattr__(self, "name", str(name))
        try:
            object.__setattr__(self, "times", tuple(_as_time(time) for time in times))
            object.__setattr__(self, "release", _as_release(release))
            object.__setattr__(self, "due", None if due is None else _as_date(due, "due date"))
            # The others keep the class's defaults unless they are given, since bulk runs make millions of jobs.
            if weight != 1 or weight is True:
                object.__setattr__(self, "weight", checked_weight(weight))
            for label, text in (("family", family), ("group", group)):
                if text is not None and str(text).strip():
                    object.__setattr__(self, label, str(text))
            if route is not None:
                object.__setattr__(self, "route", _as_route(route, len(self.times)))
        except InputError as error:
            raise InputError(f"job {name!r}: {error}") from None

    def _with_times(self, times: Iterable[Time]) -> Self:
        """A copy with other times, and every other field as it is."""
        other = copy(self)
        object.__setattr__(other, "times", tuple(times))
        return other


def _as_time(time: object) -> Time:
    if isinstance(time, Time):
        return time
    if isinstance(time, Real):
        return Triangular(time, time, time)  # type: ignore[arg-type]
    raise InputError(f"{time!r:.40} is not a time; give a number, a Triangular or a Tabulated")


def checked_weight(value: object) -> float:
    weight = checked_amount(value, "weight")
    if weight > LARGEST_TIME:
        raise InputError(f"the weight {weight:g} is over the limit of {LARGEST_TIME:g}; scale all the weights down")
    return weight


def _as_route(route: Iterable[str], times: int) -> tuple[str, ...]:
    stages = () if isinstance(route, str) or not isinstance(route, Iterable) else tuple(map(str, route))
    if not stages or len(stages) != times:
        raise InputError(f"the route {route!r:.60} does not fit its {times} times; give a list with a stage for each")
    return stages


def _as_release(release: object) -> float:
    if type(release) is int and release == 0:
        return 0.0  # the default, and bulk runs make millions of jobs
    date = _as_date(release, "release date")
    if date < 0:
        raise InputError(f"the release date {date:g} is negative; give 0 for a job that is already there")
    return date


def _as_date(value: object, what: str) -> float:
    date = as_float(value)
    if not math.isfinite(date):
        raise InputError(f"the {what} {value!r:.40} is not a finite number; give a time since the start of the plan")
    return date
