"""The stages of a shop as the user describes them, checked. Times are in the user's unit."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from datetime import date
from functools import lru_cache
from numbers import Integral
from typing import Any, NamedTuple, Self

from gpuvar._model.calendar import Clock, is_date, parse_date, parse_week
from gpuvar._model.features import Features, fields_in_use
from gpuvar._model.times import as_float, checked_amount
from gpuvar._support.errors import InputError
from gpuvar._support.limits import LARGEST_TIME, MAX_JOBS, MAX_OPERATIONS, MAX_PARALLEL_MACHINES, MAX_PERIODS

# For `machines`, at a stage where no job waits for another. For `calendar`, at one that never closes.
UNLIMITED, ALWAYS = "unlimited", "always"

# The time from one family to another, for each pair that is given.
ChangeoverTable = tuple[tuple[str, str, float], ...]


class Period(NamedTuple):
    """From a time or a date up to another. A day without a time counts whole."""

    start: float | str
    end: float | str
    machines: int | None = None  # in `down`, only so many of the last machines


class Rework(NamedTuple):
    """After its stage, a job repeats its route from the stage `back_to` with this chance, at most `rounds` times."""

    chance: float
    back_to: str
    rounds: int = 3


@dataclass(frozen=True)
class Stage:
    """One step of the routing, and its machines. docs/shops.md has the meaning of each field.

    `changeover` may be given as a mapping of mappings, by the family before and the family after.
    """

    name: str
    machines: int | str = 1
    batch: int = 1
    fill_wait: float = 0.0
    changeover: float | ChangeoverTable = 0.0
    changeover_ahead: bool = False
    calendar: str | None = None
    overtime: tuple[Period, ...] = ()
    down: tuple[Period, ...] = ()
    rework: Rework | None = None

    def __post_init__(self) -> None:
        for key, check in _CHECKS.items():
            try:
                object.__setattr__(self, key, check(getattr(self, key)))
            except InputError as error:
                raise InputError(f"{self.name}.{key}: {error}") from None
        self._check_together()

    def _check_together(self) -> None:
        name = self.name
        if self.batch > 1 and self.changeover:
            raise InputError(
                f"{name}.batch and {name}.changeover: a stage has a batch or a changeover, not both; "
                "leave one out, or add the changeover to the batch's time"
            )
        if self.is_unlimited and (self.batch > 1 or self.changeover):
            key = "batch" if self.batch > 1 else "changeover"
            raise InputError(f"{name}.{key}: an unlimited stage is only a wait; leave it out, or count the machines")
        if self.fill_wait and self.batch == 1:
            raise InputError(f"{name}.fill_wait: there is no batch to fill; give {name}.batch, or leave it out")
        if any(period.machines for period in self.overtime):
            raise InputError(f"{name}.overtime: it opens the whole stage; leave its machines out")
        most_down = max((period.machines or 0 for period in self.down), default=0)
        if most_down and (self.is_unlimited or most_down > self.machine_count):
            raise InputError(
                f"{name}.down: machines = {most_down}, but {name}.machines is {self.machines!r}; "
                "give no more than the stage has, or leave it out to stop them all"
            )

    @property
    def is_unlimited(self) -> bool:
        return self.machines == UNLIMITED

    @property
    def machine_count(self) -> int:
        """How many machines have to be told apart, which for an unlimited stage is one."""
        return 1 if self.is_unlimited else int(self.machines)

    @property
    def stated_times(self) -> set[float]:
        """The lengths of time that a grid should hold."""
        changeovers = self.changeover
        times = {time for _, _, time in changeovers} if isinstance(changeovers, tuple) else {changeovers}
        return (times | {self.fill_wait}) - {0.0}


class Routing(tuple[str, ...]):
    """The names of the stages, which carry the stages themselves.

    So `Instance(some_jobs, instance.machines)` is the same shop. `clock` is the one that the instance was read with, if
    a stage has working hours or dates.
    """

    stages: tuple[Stage, ...]
    clock: Clock | None
    features: Features

    def __new__(cls, stages: Iterable[Stage], clock: Clock | None = None) -> Self:
        stages = tuple(stages)
        routing = super().__new__(cls, (stage.name for stage in stages))
        routing.stages, routing.clock, routing.features = stages, clock, fields_in_use(stages)
        machines = sum(stage.machine_count for stage in stages if not stage.is_unlimited)
        if machines > MAX_PARALLEL_MACHINES:
            raise InputError(
                f"the stages have {machines:,} machines together, over the limit of {MAX_PARALLEL_MACHINES}; "
                f'give machines = "{UNLIMITED}" to a stage at which no job waits'
            )
        return routing

    def __reduce__(self) -> tuple[Any, ...]:
        return Routing, (self.stages, self.clock)

    @property
    def counts_clock_time(self) -> bool:
        """Whether stages keep hours of their own, so that there is no one working time."""
        return not self.features.isdisjoint(("calendar", "overtime"))


@lru_cache(maxsize=16)  # a bulk run asks for the same one for every instance
def plain_routing(names: tuple[str, ...]) -> Routing:
    """Stages of one machine each."""
    return Routing(map(Stage, names))


def checked_setting(key: str, value: Any) -> Any:
    """The value of one of a stage's fields as the stage holds it, checked without regard to the others."""
    return _CHECKS[key](value)


def _count(value: object, most: int, remedy: str = "") -> int:
    is_whole = isinstance(value, Integral) or (isinstance(value, float) and value.is_integer())
    if isinstance(value, bool) or not is_whole or not 1 <= as_float(value) <= most:
        raise InputError(
            f"{value!r:.40} is not a count within the limit; give a whole number from 1 to {most:,}{remedy}"
        )
    return int(as_float(value))


def _machines(value: object) -> int | str:
    return UNLIMITED if value == UNLIMITED else _count(value, MAX_PARALLEL_MACHINES, f', or "{UNLIMITED}"')


def _length(value: object) -> float:
    time = checked_amount(value, "time")
    if time > LARGEST_TIME:
        raise InputError(f"the time {time:g} is over the limit of {LARGEST_TIME:g}; use a larger unit")
    return time


def _changeover(value: Any) -> float | ChangeoverTable:
    if isinstance(value, Mapping):
        if not all(isinstance(row, Mapping) for row in value.values()):
            raise InputError("a table goes from one family to another; write it as { nickel = { cobalt = 30 } }")
        value = tuple((before, after, time) for before, row in value.items() for after, time in row.items())
    if not isinstance(value, tuple):
        return _length(value)
    return tuple((str(before), str(after), _length(time)) for before, after, time in value) or 0.0


def _flag(value: object) -> bool:
    if not isinstance(value, bool):
        raise InputError(f"{value!r:.40} is neither true nor false; give one of those")
    return value


def _calendar(value: object) -> str | None:
    if value is None or value == ALWAYS:
        return value
    if not str(value).strip() or str(value).strip().lower() in ("never", "closed"):
        raise InputError(f'the stage would never open; give its hours, such as "Mon-Fri 06:00-14:00", or "{ALWAYS}"')
    parse_week(str(value))
    return str(value)


def _periods(periods: Iterable[Period]) -> tuple[Period, ...]:
    periods = tuple(periods)
    if len(periods) > MAX_PERIODS:
        raise InputError(f"there are {len(periods):,} periods, over the limit of {MAX_PERIODS:,}; join some")
    return tuple(map(_period, periods))


def _period(period: Period) -> Period:
    start, end = _moment(period.start), _moment(period.end)
    if isinstance(start, str) and isinstance(end, str):
        is_backward = parse_date(end, end_of_day=True) <= parse_date(start)
    else:
        is_backward = not isinstance(start, str) and not isinstance(end, str) and end <= start
    if is_backward:
        raise InputError(f"the period from {start} to {end} does not end after it starts; check both")
    return Period(start, end, None if period.machines is None else _count(period.machines, MAX_PARALLEL_MACHINES))


def _moment(value: Any) -> float | str:
    if is_date(value):
        parse_date(value)
        return value.isoformat() if isinstance(value, date) else str(value)
    time = as_float(value)
    if time == math.inf:
        raise InputError("a period without an end would never open or close again; give its end, or fewer machines")
    if not abs(time) <= LARGEST_TIME:
        raise InputError(f"{value!r:.40} is no time and no date; give a number, or a date such as 2027-03-31 14:30")
    return time


def _rework(rework: Rework | None) -> Rework | None:
    if rework is None:
        return None
    if not 0 <= as_float(rework.chance) <= 1:
        raise InputError(f"the chance {rework.chance!r:.40} is not from 0 to 1; give 0.15 for 15%")
    return Rework(as_float(rework.chance), str(rework.back_to), _count(rework.rounds, MAX_OPERATIONS - 1))


_CHECKS: dict[str, Any] = {
    "machines": _machines,
    "batch": lambda value: _count(value, MAX_JOBS),
    "fill_wait": _length,
    "changeover": _changeover,
    "changeover_ahead": _flag,
    "calendar": _calendar,
    "overtime": _periods,
    "down": _periods,
    "rework": _rework,
}
