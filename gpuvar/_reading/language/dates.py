"""Dates and times of day as people type them. Only 03/04/2025 is ambiguous, and the other dates usually tell."""

import datetime
import re
from collections.abc import Iterable

from gpuvar._support.errors import InputError
from gpuvar._support.patterns import pattern

Moment = datetime.datetime | datetime.date | datetime.time

_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_DAY = pattern(r"([0-9]{1,4})([-/. ])([0-9]{1,2}|[A-Za-z]{3,9})\2([0-9]{1,4})(?![0-9:])\.?,?")
_MONTH_FIRST = pattern(r"([A-Za-z]{3,9})\.? ([0-9]{1,2}),? ([0-9]{4}),?")
_TIME = pattern(r"([0-9]{1,2}):([0-9]{2})(?::([0-9]{2})(?:[.,]([0-9]{1,9}))?)? ?(?:([ap])\.?m\.?)?", re.IGNORECASE)
_ISO = pattern(r"[0-9]{4}-[0-9]{2}-[0-9]{2}[T ][0-9]")


def looks_like_date(cell: object) -> bool:
    """Whether a cell is meant as a day of the calendar, with or without a time."""
    if isinstance(cell, str):
        return bool(_DAY.match(cell.strip()) or _MONTH_FIRST.match(cell.strip()))
    return isinstance(cell, datetime.date) and cell.year > 1900


class Dates:
    """The reader of one table's dates. An error has the remedy, and the caller adds the place."""

    def __init__(self, cells: Iterable[object], order: str | None = None) -> None:
        """`cells` are all the table's dates. They are only looked at if one of them is ambiguous.

        `order` is "day" or "month", to say which comes first without looking.
        """
        self._cells = cells
        self._orders = {order} if order else None

    def moment(self, cell: object) -> Moment:
        """A date, a date with a time, or a time of day."""
        if isinstance(cell, datetime.date | datetime.time):
            return cell
        text = str(cell).strip()
        try:
            if _ISO.match(text) and text[-1] not in "mM":
                return datetime.datetime.fromisoformat(text.removesuffix(" UTC"))
            day, rest = self._day(text)
            if day and not rest:
                return day
            return datetime.datetime.combine(day, _time_of_day(rest)) if day else _time_of_day(rest)
        except InputError:
            raise
        except ValueError:
            raise InputError(f"{text!r:.40} is not a date; give one such as 2025-03-31 14:30") from None

    def _day(self, text: str) -> tuple[datetime.date | None, str]:
        """The day with which a text starts, if any, and the rest."""
        if match := _MONTH_FIRST.match(text):
            month, day, year = match.groups()
        elif match := _DAY.match(text):
            day, separator, month, year = match.groups()
            if len(day) == 4:
                day, year = year, day
            elif separator != "." and month.isdigit() and self._has_month_first(text, int(day), int(month)):
                day, month = month, day
        else:
            return None, text
        month_number = int(month) if month.isdigit() else _MONTHS.index(month[:3].lower()) + 1
        full_year = int(year) + (2000 if len(year) == 2 else 0)
        return datetime.date(full_year, month_number, int(day)), text[match.end() :].lstrip("T ")

    def _has_month_first(self, text: str, first: int, second: int) -> bool:
        if first > 12 or second > 12 or first == second:
            return second > 12
        if self._orders is None:
            matches = (_DAY.match(cell.strip()) for cell in self._cells if isinstance(cell, str))
            pairs = {(int(m[1]), int(m[3])) for m in matches if m and len(m[1]) < 3 and m[3].isdigit()}
            self._orders = {"day" if one > 12 else "month" for one, other in pairs if max(one, other) > 12}
        if len(self._orders) == 1:
            return "month" in self._orders
        raise AmbiguousDate(f"{text!r:.40} may have the day or the month first; write dates as 2025-03-31")


class AmbiguousDate(InputError):
    """Nothing in the table shows whether the day or the month comes first."""


def _time_of_day(text: str) -> datetime.time:
    if not (match := _TIME.fullmatch(text)):
        raise ValueError(text)
    hour = int(match[1])
    if match[5]:
        hour = hour % 12 + (12 if match[5].lower() == "p" else 0)
    return datetime.time(hour, int(match[2]), int(match[3] or 0), int((match[4] or "").ljust(6, "0")[:6]))
