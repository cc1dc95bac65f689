"""The keywords of `solve`, declared and checked. One set serves a whole bulk run, whatever its instances."""

import math
import re
import warnings
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from functools import lru_cache
from numbers import Integral, Real
from typing import Any

from gpuvar._model.calendar import UNITS, Clock, added_up, is_date, unit_named
from gpuvar._model.declared import Form, Use, declarations, declared_among, option
from gpuvar._model.grid import check_resolution
from gpuvar._model.measures import MEASURES
from gpuvar._model.objectives import OBJECTIVES
from gpuvar._model.shop import IN_ORDER, PRIORITY
from gpuvar._support.cores import usable_cores
from gpuvar._support.errors import InputError

METHODS = ("auto", "exact", "sampled", "path-bound")
RULES = ("auto", IN_ORDER, PRIORITY)
BACKENDS = ("auto", "cupy", "native", "jax")
# CVaR divides sums of probabilities by the risk. Below this their rounding would exceed its tolerance.
LEAST_CVAR_RISK = 1e-6
# A greater confidence would claim more than random numbers of 32 bits can give.
MOST_CONFIDENCE = 0.999999999

# A calendar date, with or without a time of day.
When = str | date

_NUMBERED_GPU = re.compile("cupy:[0-9]{1,4}")
_MEASURES_HELP = "; ".join(f"{name}: {measure.words.help}" for name, measure in MEASURES.items())


@dataclass(frozen=True)
class TimeOptions:
    """The options that say what times mean. Reading a file and answering a question both take them."""

    resolution: float | None = option(
        None, Use.READING, float, "The grid's step in the unit of the file. Default: from the times.", recorded_since=1
    )
    unit: str | None = option(None, Use.READING, str, "The unit of a file that names none, such as hours.")
    start: When | None = option(None, Use.READING, str, "The date and time at which the plan starts.", metavar="WHEN")
    # Several are joined at once, so this holds one text.
    calendar: str | Sequence[str] | None = option(
        None, Use.READING, Form.REPEATED, 'Working hours, such as "Mon-Fri 08:00-16:00". Repeatable.', metavar="HOURS"
    )
    holiday: When | Sequence[When] | None = option(
        (), Use.READING, Form.REPEATED, "A day without work, or DAY..DAY. Repeatable.", metavar="DAY"
    )

    def __post_init__(self) -> None:
        if self.resolution is not None:
            check_resolution(self.resolution)
        if self.unit is not None:
            if not (unit := unit_named(str(self.unit))):
                raise InputError(f"unit {self.unit!r:.40} is not known; give one of {', '.join(UNITS)}")
            object.__setattr__(self, "unit", unit)
        object.__setattr__(self, "holiday", _texts(self.holiday))
        object.__setattr__(self, "calendar", added_up(_texts(self.calendar)))
        if self.start is None and (self.calendar is not None or self.holiday):
            raise InputError("a calendar needs the start of the plan; give one, such as --start '2027-03-01 08:00'")
        self.clock("hours")  # whatever the instance's unit will be, a slip in the calendar is refused now

    def clock(self, unit: str | None) -> Clock:
        """The clock for times in this unit, or else in the options' own. A calendar that cannot be kept is refused."""
        unit = unit or self.unit
        if self.start is None:  # then there is no calendar and no holiday either
            return _checked_clock(unit, None, None, ())
        calendar = None if self.calendar is None else str(self.calendar)
        return _checked_clock(unit, str(self.start), calendar, _texts(self.holiday))


@dataclass(frozen=True, kw_only=True)
class Options(TimeOptions):
    """What to minimise, and how. Times are in the user's unit, and `time_limit` is in seconds.

    The deadline and the ready times may be given as calendar dates. In a question's options they are numbers.
    """

    objective: str = option("var", Use.SEARCHING, OBJECTIVES, "What to minimise. Default: var.", recorded_since=1)
    risk: float = option(
        0.05, Use.MEASURING, float, "The tail probability. The default 0.05 is the 95% quantile.", recorded_since=1
    )
    deadline: Any = option(
        None,
        Use.MEASURING,
        Form.TIME,
        "The promised time in the unit of the file, or with --start a date.",
        recorded_since=1,
    )
    measure: str = option(
        "makespan", Use.MEASURING, tuple(MEASURES), f"{_MEASURES_HELP}. Default: makespan.", recorded_since=2
    )
    ready: Sequence[Any] = option(
        (), Use.MEASURING, Form.TIMES, "When each machine is free, in routing order.", recorded_since=2
    )
    rule: str = option(
        "auto",
        Use.MEASURING,
        RULES,
        "in-order: every machine keeps the order. priority: a free machine takes the waiting job that is first in it. "
        "auto is in-order on a plain line.",
        recorded_since=3,
    )
    method: str = option(
        "auto",
        Use.MEASURING,
        METHODS,
        "auto is exact where that can be had, else sampled. path-bound is the published approximation.",
        recorded_since=1,
    )
    confidence: float = option(0.999, Use.MEASURING, float, "That a sampled bound holds. Default: 0.999.")
    seed: int = option(0, Use.MEASURING, int, "Of the random scenarios. Default: 0.")
    backend: str = option(
        "auto",
        Use.MEASURING,
        str,
        "Where to compute. cupy:N picks GPU number N.",
        metavar="|".join(BACKENDS),
        changes_answer=False,
    )
    gap: float | None = option(
        None, Use.SEARCHING, float, "Stop at this gap between the bounds. Default: 0, or 0.005 if sampled."
    )
    # `batch` judges it apart: an answer that was cut short is sought again only with more time.
    time_limit: float = option(
        60.0, Use.SEARCHING, float, "Seconds for an instance, or inf. Default: 60.", changes_answer=False
    )
    threads: int | None = option(None, Use.SEARCHING, int, "CPU threads of a process.", changes_answer=False)
    first: Sequence[str] = option(
        (), Use.SEARCHING, Form.NAMES, "Pin these jobs to the front, in this order.", recorded_since=1
    )

    @classmethod
    def among(cls, keywords: Mapping[str, Any]) -> "Options":
        """The options among the arguments of a public call or a command, where a time limit of None is no limit."""
        given = declared_among(cls, keywords)
        if given.get("time_limit", 0) is None:
            given["time_limit"] = math.inf
        return cls(**given)

    def __post_init__(self) -> None:
        self._check_each()
        self._check_dates()
        super().__post_init__()
        self._check_calendar_dates()
        self._check_sampling()
        if self.deadline is None:
            object.__setattr__(self, "deadline", MEASURES[self.measure].default_deadline)
        self._check_together()
        # One spelling for each value, since `batch` resumes by their JSON.
        object.__setattr__(self, "first", tuple(map(str, self.first)))
        object.__setattr__(self, "risk", float(self.risk))
        object.__setattr__(self, "ready", tuple(map(_plain, self.ready)))
        object.__setattr__(self, "confidence", float(self.confidence))
        object.__setattr__(self, "seed", int(self.seed))
        if self.deadline is not None:
            object.__setattr__(self, "deadline", _plain(self.deadline))
        if self.gap is not None:
            object.__setattr__(self, "gap", float(self.gap))

    def _check_each(self) -> None:
        _check_choice("objective", self.objective, OBJECTIVES)
        _check_choice("rule", self.rule, RULES)
        _check_choice("method", self.method, METHODS)
        if not _NUMBERED_GPU.fullmatch(str(self.backend)):
            _check_choice("backend", self.backend, BACKENDS, otherwise=", or cupy:N for device N")
        if not 0 < _number(self.risk) < 1:
            raise InputError(f"risk {self.risk!r} is not between 0 and 1; give 0.05 for the 95% quantile")
        if not _number(self.time_limit) >= 0:
            raise InputError(f"time limit {self.time_limit!r} is not a duration; give 0 or more seconds, or inf")
        if self.threads is not None and not (isinstance(self.threads, Integral) and self.threads >= 1):
            raise InputError(f"threads {self.threads!r} is not a count; give a whole number from 1")
        if isinstance(self.first, str) or not isinstance(self.first, Iterable):
            raise InputError(f"first is {self.first!r:.40}; give a list of job names")

    def _check_dates(self) -> None:
        _check_choice("measure", self.measure, tuple(MEASURES))
        measure = MEASURES[self.measure]
        if is_date(self.deadline):
            if not measure.is_date:
                raise InputError(
                    f"with the measure {measure.name!r}, the deadline is {measure.words.deadline}; give a number"
                )
        elif self.deadline is not None:
            deadline = _number(self.deadline)
            if not math.isfinite(deadline) or (deadline < 0 and not measure.is_signed):
                raise InputError(
                    f"deadline {self.deadline!r} is not a time; give 0 or more in the unit of the instance, or a date"
                )
        if isinstance(self.ready, str | Mapping) or not isinstance(self.ready, Collection):
            raise InputError(f"ready is {self.ready!r:.40}; give a list with a time for each machine, in routing order")
        for time in self.ready:
            if not is_date(time) and not 0 <= _number(time) < math.inf:
                raise InputError(f"ready has {time!r:.40}, which is not a time; give 0 or more for each machine")

    def _check_calendar_dates(self) -> None:
        """Whatever the instance's unit will be, a slip in a date is refused now."""
        for what, time in (("the deadline", self.deadline), *(("the ready time", time) for time in self.ready)):
            if is_date(time):
                self.clock("hours").working_time(time, what, end_of_day=False)

    def _check_sampling(self) -> None:
        if self.gap is not None and not 0 <= _number(self.gap) < 1:
            raise InputError(f"gap {self.gap!r} is not a share from 0 to under 1; give 0.01 for 1%")
        if not 0 < _number(self.confidence) <= MOST_CONFIDENCE:
            raise InputError(
                f"confidence {self.confidence!r} is not above 0 and at most {MOST_CONFIDENCE}; give 0.99 for 99%"
            )
        if isinstance(self.seed, bool) or not isinstance(self.seed, Integral) or int(self.seed) < 0:
            raise InputError(f"seed {self.seed!r} is not valid; give a whole number from 0")

    def _check_together(self) -> None:
        if self.objective == "late" and self.deadline is None:
            raise InputError("objective 'late' needs a deadline; give one, such as --deadline 120")
        if self.objective == "cvar" and self.risk < LEAST_CVAR_RISK:
            raise InputError(f"risk {self.risk:g} is too small to prove a CVaR; give {LEAST_CVAR_RISK:g} or more")
        if self.method == "path-bound" and self.objective != "var":
            raise InputError(f"method 'path-bound' only minimises 'var'; use method 'exact' for {self.objective!r}")
        if self.method == "sampled" and self.objective == "regret":
            raise InputError("objective 'regret' needs no distributions, and is not sampled; leave the method out")

    @property
    def thread_count(self) -> int:
        """The CPU threads to use. More threads than cores would only add switching."""
        cores = usable_cores()
        return min(int(self.threads or cores), cores)


# The options that a result holds under their own names.
RECORDED = {name: declared for name, declared in declarations(Options).items() if declared.recorded_since}


def warn_of_high_risk(risk: float) -> None:
    """Warn at the line that called a public function, if its risk looks like a confidence."""
    if risk > 0.5:
        warnings.warn(
            f"risk {risk:g} asks for the {100 * (1 - risk):g}% quantile. "
            "Risk is the tail probability: 0.05 means the 95% quantile.",
            stacklevel=3,
        )


def _texts(given: object) -> tuple[str, ...]:
    """The values of an option that takes one or a list."""
    if given is None:
        return ()
    return tuple(map(str, given if isinstance(given, Iterable) and not isinstance(given, str) else [given]))


@lru_cache(maxsize=16)  # a bulk run asks for the same one for every instance
def _checked_clock(unit: str | None, start: str | None, calendar: str | None, holidays: tuple[str, ...]) -> Clock:
    clock = Clock(unit, start, calendar, holidays)
    _ = clock.dates
    return clock


def _plain(time: Any) -> float | str:
    """A Python number, and an int when it is whole; or a date's text."""
    if is_date(time):
        return str(time)
    return int(time) if float(time).is_integer() else float(time)


def _number(value: object) -> float:
    """The value as a float. Anything else gives NaN, which fails every comparison."""
    is_number = isinstance(value, Real) and not isinstance(value, bool)
    return float(value) if is_number else math.nan  # type: ignore[arg-type]


def _check_choice(name: str, value: str, choices: tuple[str, ...], otherwise: str = "") -> None:
    if value not in choices:
        raise InputError(f"{name} {value!r} is not known; choose from {', '.join(choices)}{otherwise}")
