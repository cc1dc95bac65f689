"""A shop's weekly hours, from a text such as "Mon-Thu 08:00-12:00, 13:00-17:00; Fri 08:00-12:00"."""

import itertools
import re
from collections.abc import Sequence

from gpuvar._model.calendar.dates import WEEKDAYS, named
from gpuvar._support.errors import InputError

DAY = 86_400
# When work starts and stops, in seconds from the midnight before its day's first shift. A night shift ends after DAY.
Shift = tuple[int, int]
# The shifts of each day from Monday, in order.
Week = tuple[tuple[Shift, ...], ...]
ALWAYS: Week = (((0, DAY),),) * 7

_TO = r"\s*(?:-|\u2013|to)\s*"
_PART = (
    rf"(?P<opens>[0-9]{{1,2}}(?::[0-9]{{2}})?){_TO}(?P<closes>[0-9]{{1,2}}(?::[0-9]{{2}})?)"
    rf"|(?P<first>[a-z]+)(?:{_TO}(?P<last>[a-z]+))?"
    r"|[^\s,;]+"
)


def parse_week(text: str) -> Week:
    """The hours that a text states: days, then their ranges of time, and so on. "24/7" is round the clock."""
    if str(text).strip() == "24/7":
        return ALWAYS
    try:
        week: list[list[Shift]] = [[] for _ in WEEKDAYS]
        for days, shifts in _groups(str(text)):
            for day in days:
                week[day] += shifts
        return _checked(tuple(tuple(sorted(shifts)) for shifts in week))
    except ValueError as error:
        raise InputError(
            f"the calendar {text!r:.60} {error}; write it as 'Mon-Fri 08:00-12:00, 13:00-17:00; Sat 08:00-12:00'"
        ) from None


def added_up(calendars: Sequence[str]) -> str | None:
    """One text with the hours of all these, or None if there are none."""
    distinct = list(dict.fromkeys(calendars))
    if len(distinct) < 2:
        return distinct[0] if distinct else None
    weeks = [parse_week(text) for text in distinct]  # or the days of one could take the hours of the next
    return distinct[weeks.index(ALWAYS)] if ALWAYS in weeks else "; ".join(distinct)


def _groups(text: str) -> list[tuple[list[int], list[Shift]]]:
    """Each run of days, with the shifts that follow it."""
    groups: list[tuple[list[int], list[Shift]]] = []
    for part in re.finditer(_PART, text.lower()):
        if part["first"]:
            if not groups or groups[-1][1]:
                groups.append(([], []))
            groups[-1][0].extend(_days(part["first"], part["last"] or part["first"]))
        elif not part["opens"]:
            raise ValueError(f"has {part[0]!r:.20}, which is no day and no range of time")
        elif not groups:
            raise ValueError("does not start with its days")
        else:
            shifts = groups[-1][1]
            shifts.append(_shift(part["opens"], part["closes"], earlier=shifts))
    if not groups or not groups[-1][1]:
        raise ValueError("does not end with its hours")
    return groups


def _days(first: str, last: str) -> list[int]:
    """The days from one to another, perhaps over the weekend."""
    start, end = _weekday(first), _weekday(last)
    return [(start + later) % 7 for later in range((end - start) % 7 + 1)]


def _weekday(word: str) -> int:
    day = named(word, WEEKDAYS)
    if day is None:
        raise ValueError(f"has {word!r:.20}, which is no day of the week")
    return day


def _shift(opens: str, closes: str, earlier: list[Shift]) -> Shift:
    start, end = _seconds(opens), _seconds(closes)
    if end <= start:
        # "9-5" is far more often an office's day than a night of 20 hours.
        if ":" not in opens + closes and start <= DAY // 2 and end < start:
            raise ValueError(f"has '{opens}-{closes}', which needs the 24-hour clock with minutes")
        end += DAY
    follows_a_night = bool(earlier) and earlier[-1][1] >= DAY and start < earlier[0][0]
    return (start + DAY, end + DAY) if follows_a_night else (start, end)


def _seconds(clock: str) -> int:
    hour, _, minute = clock.partition(":")
    seconds = 3600 * int(hour) + 60 * int(minute or 0)
    if int(minute or 0) >= 60 or seconds > DAY:
        raise ValueError(f"has '{clock}', which is no time of day")
    return seconds


def _checked(week: Week) -> Week:
    for day, shifts in enumerate(week):
        next_day = [(start + DAY, end + DAY) for start, end in week[(day + 1) % 7][:1]]
        overlap = any(end > start for (_, end), (start, _) in itertools.pairwise([*shifts, *next_day]))
        if overlap or (shifts and shifts[-1][1] - shifts[0][0] > DAY):
            raise ValueError(f"has shifts that overlap on {WEEKDAYS[day]}, or last over 24 hours")
    return week
