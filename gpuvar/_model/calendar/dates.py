"""Calendar dates as people type and read them. They are the shop's wall clock, with no time zone."""

import re
from datetime import date, datetime, timedelta

from gpuvar._support.errors import InputError

# Spelled out here, since `strftime` and `calendar` would follow the computer's language.
WEEKDAYS = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")
_MONTHS = (
    *("January", "February", "March", "April", "May", "June"),
    *("July", "August", "September", "October", "November", "December"),
)
_REMEDY = "write it as 2027-03-31 or 2027-03-31 14:30"
# Years outside these are slips. The margin also keeps every sum of dates within what `datetime` holds.
FIRST_YEAR, LAST_YEAR = 1900, 2999

_WEEKDAY = r"(?:(?P<weekday>[a-z]{3,9})\.?,?\s+)?"
_CLOCK = (
    r"(?:(?:t|,?\s+)(?P<hour>\d{1,2})"
    r"(?::(?P<minute>\d\d)(?::(?P<second>\d\d)(?:\.\d+)?)?|(?=\s*[ap]m))\s*(?P<half>[ap]m)?"
    r"(?P<zone>z|\s*utc|\s*[+-]\d\d:?\d\d)?)?"
)
_DAYS = (
    r"(?P<year>\d{4})[-/.](?P<month>\d{1,2})[-/.](?P<day>\d{1,2})",
    r"(?P<one>\d{1,2})[-/.](?P<other>\d{1,2})[-/.](?P<year>\d{4}|\d\d)",
    r"(?P<day>\d{1,2})(?:st|nd|rd|th|\.)?[-\s]+(?P<name>[a-z]{3,9})\.?,?[-\s]+(?P<year>\d{4}|\d\d)",
    r"(?P<name>[a-z]{3,9})\.?\s+(?P<day>\d{1,2})(?:st|nd|rd|th)?,?\s+(?P<year>\d{4})",
)
_FORMS = tuple(_WEEKDAY + day + _CLOCK for day in _DAYS)


def is_date(value: object) -> bool:
    """Whether this is meant as a date and not as a number. `parse_date` may still refuse it."""
    return isinstance(value, date) or (isinstance(value, str) and _fields(value) is not None)


def parse_date(value: str | date, *, end_of_day: bool = False) -> datetime:
    """The moment that a text or a date names. A day without a time is its start, or its end with `end_of_day`."""
    text = value.isoformat() if isinstance(value, date) else str(value)
    fields = _fields(text)
    if fields is None:
        raise InputError(f"{text!r:.40} is not a date; {_REMEDY}")
    if "zone" in fields:
        raise InputError(f"the date {text!r:.40} has a time zone; give the shop's local time without one")
    try:
        day = _day(fields)
        if "hour" in fields:
            return day + _time_of_day(fields)
    except ValueError as error:
        raise InputError(f"the date {text!r:.40} {error}; {_REMEDY}") from None
    return day + timedelta(days=1) if end_of_day else day


def format_date(moment: datetime, *, is_end: bool = False) -> str:
    """Such as "Wed 31 Mar 2027 14:30", with seconds if there are any. An end at midnight is 24:00 of the day before."""
    clock = f"{moment:%H:%M:%S}".removesuffix(":00")
    if is_end and clock == "00:00":
        moment, clock = moment - timedelta(days=1), "24:00"
    return f"{WEEKDAYS[moment.weekday()][:3]} {moment.day} {_MONTHS[moment.month - 1][:3]} {moment.year} {clock}"


def named(word: str, names: tuple[str, ...]) -> int | None:
    """The place of the name that a word of three or more letters abbreviates."""
    places = (place for place, name in enumerate(names) if name.lower().startswith(word.lower()))
    return next(places, None) if len(word) >= 3 else None


def _fields(text: str) -> dict[str, str] | None:
    for form in _FORMS:
        if match := re.fullmatch(form, text.strip().lower(), re.ASCII):
            return {name: field for name, field in match.groupdict().items() if field}
    return None


def _day(fields: dict[str, str]) -> datetime:
    """Midnight at the start of the day. A ValueError says what is wrong with it."""
    year = int(fields["year"])
    if not FIRST_YEAR <= year <= LAST_YEAR:
        raise ValueError(f"needs a year from {FIRST_YEAR} to {LAST_YEAR}, in four digits")
    month, day_of_month = _month_and_day(fields)
    try:
        day = datetime(year, month, day_of_month)
    except ValueError:
        raise ValueError("does not exist") from None
    if "weekday" in fields and named(fields["weekday"], WEEKDAYS) != day.weekday():
        raise ValueError(f"is a {WEEKDAYS[day.weekday()]}")
    return day


def _month_and_day(fields: dict[str, str]) -> tuple[int, int]:
    if "month" in fields:
        return int(fields["month"]), int(fields["day"])
    if "name" in fields:
        place = named(fields["name"], _MONTHS)
        if place is None:
            raise ValueError("has no English name of a month")
        return place + 1, int(fields["day"])
    smaller, larger = sorted((int(fields["one"]), int(fields["other"])))
    if 0 < smaller < larger <= len(_MONTHS):
        raise ValueError(f"could be {smaller} {_MONTHS[larger - 1]} or {larger} {_MONTHS[smaller - 1]}")
    return smaller, larger


def _time_of_day(fields: dict[str, str]) -> timedelta:
    hour, minute, second = (int(fields.get(name, 0)) for name in ("hour", "minute", "second"))
    is_valid = minute < 60 and second < 60 and (hour, minute, second) <= (24, 0, 0)
    if "half" in fields:
        is_valid = is_valid and 1 <= hour <= 12
        hour = hour % 12 + (12 if fields["half"] == "pm" else 0)
    if not is_valid:
        raise ValueError("has a time of day that does not exist")
    return timedelta(hours=hour, minutes=minute, seconds=second)
