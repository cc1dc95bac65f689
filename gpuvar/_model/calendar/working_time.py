"""Working time to calendar dates and back, with one calendar for the whole shop.

Work is counted in whole ticks from the first day that `date` knows, so no rounding builds up over a long plan. A tick
is a second of work. Where times are in days or weeks, every working day has DAY ticks, however long its shifts are.
"""

import itertools
import re
from bisect import bisect_left, bisect_right
from collections.abc import Iterable
from datetime import date, datetime, timedelta

import numpy as np

from gpuvar._model.calendar.dates import FIRST_YEAR, LAST_YEAR, format_date, parse_date
from gpuvar._model.calendar.shifts import ALWAYS, DAY, parse_week
from gpuvar._model.calendar.units import SECONDS, UNITS, unit_named
from gpuvar._support.arrays import Floats, Ints
from gpuvar._support.errors import InputError

# Days are numbered as by `date.toordinal`, where day 1 is a Monday.
_DAYS = range(date(FIRST_YEAR - 1, 1, 1).toordinal(), date(LAST_YEAR + 2, 1, 1).toordinal())
# A longer range of holidays is a slip in its year.
_LONGEST_HOLIDAY = 366


class Calendar:
    """The dates of a plan that begins at `start`, and whose times are in `unit`.

    `hours` is a text such as "Mon-Fri 08:00-16:00"; without it the shop never stops. A holiday is a day, or a range
    such as "2026-12-24..2027-01-01". It takes away the shifts that begin on that day.
    """

    def __init__(
        self, unit: str | None, start: str | date, hours: str | None = None, holidays: Iterable[str | date] = ()
    ) -> None:
        self.unit = _checked_unit(unit)
        self.start = parse_date(start)
        self._week = ALWAYS if hours is None else parse_week(hours)
        self._seconds = [sum(end - begin for begin, end in shifts) for shifts in self._week]  # of each weekday
        self._ticks = self._seconds if self.unit in SECONDS else [DAY if seconds else 0 for seconds in self._seconds]
        self._ticks_in_unit = {**SECONDS, "days": DAY, "weeks": sum(self._ticks)}[self.unit]
        self._earlier_in_week = [0, *itertools.accumulate(self._ticks)]
        self._holidays = _holiday_numbers(holidays)
        self._lost_to_holidays = [0, *itertools.accumulate(self._ticks[_weekday(day)] for day in self._holidays)]
        self._origin = round(self._ticks_by(self.start))

    def end_date(self, time: float) -> datetime:
        """When this much working time has passed. An end at closing time stays on that day."""
        moment = self._moment(time, is_end=True)
        return max(moment, self.start) if time >= 0 else moment

    def start_date(self, time: float) -> datetime:
        """When work goes on after this much working time. A start at closing time moves to the next opening."""
        return self._moment(time, is_end=False)

    def shown_end(self, time: float) -> datetime:
        """`end_date` for a planner. It is rounded up to a minute unless times are in seconds, so a promise holds."""
        moment = self.end_date(time)
        return moment if self.unit == "seconds" else moment + timedelta(seconds=-moment.second % 60)

    def shown_start(self, time: float) -> datetime:
        """`start_date` for a planner. It is never before the shown end of the work that leads up to it."""
        return max(self.start_date(time), self.shown_end(time))

    def end_text(self, time: float) -> str:
        moment = self.shown_end(time)
        return format_date(moment, is_end=moment != self.start)

    def start_text(self, time: float) -> str:
        return format_date(self.shown_start(time))

    @property
    def has_unequal_days(self) -> bool:
        """Whether working days of different lengths each count as one day of work."""
        return self.unit not in SECONDS and len(set(self._seconds) - {0}) > 1

    def working_time(self, when: str | date, *, end_of_day: bool = False) -> float:
        """The working time from the start to a date, which is negative before the start.

        A day without a time is its start, as suits a release date, or with `end_of_day` its end, as suits a deadline.
        """
        ticks = self._ticks_by(parse_date(when, end_of_day=end_of_day))
        return (round(ticks) - self._origin) / self._ticks_in_unit

    def work_between(self, start: datetime, end: datetime) -> float:
        """The working time from one moment to another."""
        return (self._ticks_by(end) - self._ticks_by(start)) / self._ticks_in_unit

    @property
    def keeps_to_the_clock(self) -> bool:
        """Whether a unit of its work takes as long as a unit of time on the clock."""
        return self.unit in SECONDS or (self.unit == "days" and set(self._seconds) <= {0, DAY})

    def years(self, count: int) -> float:
        """So many years on the clock, in its unit."""
        return count * 365 * DAY / self._seconds_in_unit

    @property
    def _seconds_in_unit(self) -> int:
        return {**SECONDS, "days": DAY, "weeks": 7 * DAY}[self.unit]

    def shifts_until(self, time: float) -> Floats:
        """(shifts, 2): each one's start and end as time on the clock since the start, up to this time at least."""
        first_day = self.start.toordinal() - 1  # whose night may still be running
        last_day = first_day + 2 + int(time * self._seconds_in_unit / DAY)
        if last_day > _DAYS[-1]:
            raise InputError(f"the plan could last past the year {LAST_YEAR}; check the unit and the closed periods")
        days = np.setdiff1d(np.arange(first_day, last_day + 1), self._holidays)
        return self._shifts_on(days)

    def weekly_marks(self) -> list[float]:
        """The starts and ends of a week's shifts, as time on the clock since the start."""
        return self._shifts_on(self.start.toordinal() + 1 + np.arange(7)).ravel().tolist()

    def _shifts_on(self, days: Ints) -> Floats:
        today = self.start.toordinal()
        midnights = (days - today) * DAY - (self.start - datetime.fromordinal(today)).seconds
        seconds = [
            midnights[(days - 1) % 7 == weekday, None] + shift
            for weekday, shifts in enumerate(self._week)
            for shift in shifts
        ]
        return np.vstack(seconds) / self._seconds_in_unit

    def _ticks_before(self, day: int) -> int:
        """The work of all shifts that begin before this day."""
        weeks, weekday = divmod(day - 1, 7)
        lost = self._lost_to_holidays[bisect_left(self._holidays, day)]
        return weeks * self._earlier_in_week[7] + self._earlier_in_week[weekday] - lost

    def _ticks_by(self, moment: datetime) -> float:
        today = moment.toordinal()
        seconds = (moment - datetime.fromordinal(today)).seconds
        last_night = self._ticks_within(today - 1, seconds + DAY)
        return self._ticks_before(today - 1) + last_night + self._ticks_within(today, seconds)

    def _ticks_within(self, day: int, seconds: int) -> float:
        """The work that a day's shifts have done by this many seconds after its midnight."""
        ticks = self._ticks_before(day + 1) - self._ticks_before(day)
        if not ticks:
            return 0
        worked = sum(max(min(end, seconds) - begin, 0) for begin, end in self._week[_weekday(day)])
        return worked * ticks / self._seconds[_weekday(day)]

    def _moment(self, time: float, *, is_end: bool) -> datetime:
        """The first moment at which this much work is done, or the last one if it is not an end."""
        ticks = self._origin + time * self._ticks_in_unit
        if not self._ticks_before(_DAYS[0]) + 1 < ticks < self._ticks_before(_DAYS[-1]) - 1:
            raise InputError(
                f"{time:g} {self.unit} from the start is outside the years {FIRST_YEAR} to {LAST_YEAR}; check the unit"
            )
        ticks = round(ticks)
        search = bisect_left if is_end else bisect_right
        day = _DAYS[search(_DAYS, ticks, key=self._ticks_before) - 1]
        weekday = _weekday(day)
        # Rounded towards the inside of the day, which must keep a start off its closing time.
        worked, rest = divmod((ticks - self._ticks_before(day)) * self._seconds[weekday], self._ticks[weekday])
        worked += is_end and rest > 0
        shifts = self._week[weekday]
        worked_before = [0, *itertools.accumulate(end - begin for begin, end in shifts)]
        shift = search(worked_before, worked) - 1
        return datetime.fromordinal(day) + timedelta(seconds=shifts[shift][0] + worked - worked_before[shift])


def _weekday(day: int) -> int:
    return (day - 1) % 7


def _checked_unit(unit: str | None) -> str:
    known = unit_named(unit or "")
    if known is None:
        cause = f"the unit {unit!r:.40} is not known" if unit else "dates need the unit of the times"
        raise InputError(f"{cause}; give --unit with one of {', '.join(UNITS)}")
    return known


def _holiday_numbers(holidays: Iterable[str | date]) -> list[int]:
    """The days that some dates and ranges of dates cover, ascending."""
    days: set[int] = set()
    for holiday in [holidays] if isinstance(holidays, str | date) else holidays:
        ends = re.split(r"\.\.| to ", holiday, maxsplit=1) if isinstance(holiday, str) else [holiday]
        first, last = parse_date(ends[0]), parse_date(ends[-1])
        if first.time() != datetime.min.time() or last.time() != datetime.min.time():
            raise InputError(f"the holiday {str(holiday)!r:.60} has a time of day; give whole days")
        if not 0 <= (last - first).days <= _LONGEST_HOLIDAY:
            raise InputError(f"the holidays {holiday!r:.60} run backwards or for over a year; check both dates")
        days.update(range(first.toordinal(), last.toordinal() + 1))
    return sorted(days)
