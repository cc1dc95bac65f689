"""What a workbook's number means, by its format: a percentage, a duration, a date, or a time with its unit."""

import datetime
import re
from decimal import Decimal
from functools import lru_cache
from typing import NamedTuple

from gpuvar._reading.cells.sheet import Formatted
from gpuvar._reading.language.words import unit_named

# The built-in formats that matter, by number (ECMA-376, 18.8.30). Those from 27 but for 45 to 47 are East Asian or
# Thai, and stand here as Western ones of the same kind.
BUILT_IN = {
    **dict.fromkeys((9, 10, 67, 68), "0%"),
    **dict.fromkeys((*range(14, 23), *range(27, 37), *range(50, 59), *range(71, 82)), "d h:mm"),
    **dict.fromkeys((46, 79), "[h]:mm:ss"),
    **dict.fromkeys((45, 47, 78, 80), "mm:ss"),
}
DAY_ZERO, DAY_ZERO_1904 = datetime.datetime(1899, 12, 30), datetime.datetime(1904, 1, 1)
# Under this many days, a number in a date's format is a duration. From there on, all programs agree on the date.
LONGEST_AS_DATE = 61
_LAST_DAY = 2_900_000  # `datetime` ends a little later
_LARGEST_WITH_UNIT = 1e15  # beyond any time, and still short as text
# A format's own text stands in quotes or after a backslash. Padding, colours and locales say nothing of the number.
_NOT_CODE = re.compile(r'"([^"]*)"|\\(.)|[_*].|\[(?![hms]+\])[^\]]*\]|general', re.IGNORECASE)


class Style(NamedTuple):
    """A format's first section, which is for positive numbers."""

    code: str
    text: str

    @property
    def is_time(self) -> bool:
        return any(letter in self.code for letter in "dmyhs")


@lru_cache(maxsize=256)
def style_of(number_format: str) -> Style:
    blanked = _NOT_CODE.sub(lambda match: " " * len(match[0]), number_format)
    code = blanked.partition(";")[0]
    text = "".join(quoted or escaped for quoted, escaped in _NOT_CODE.findall(number_format[: len(code)]))
    return Style(code.replace(" ", "").lower(), text.partition("/")[0].strip(" ."))


def as_shown(value: float, style: Style, day_zero: datetime.datetime = DAY_ZERO) -> object:
    """The cell: 7 in the format 000 is "007", in 0 "h" it is "7 h", and in 0% it is "700%"."""
    if not abs(value) < _LARGEST_WITH_UNIT:
        return value
    if "%" in style.code or style.text == "%":
        return f"{_digits(value * 100 if '%' in style.code else value)}%"
    if style.is_time:
        return _moment_or_duration(value, style.code, day_zero) if abs(value) < _LAST_DAY else "#VALUE!"
    if value == int(value) and re.fullmatch("00+", style.code) and not style.text:
        return f"{int(value):0{len(style.code)}d}"
    has_unit = style.text.isalpha() and unit_named(style.text) and value >= 0
    return Formatted(f"{_digits(value)} {style.text}") if has_unit else value


def _moment_or_duration(days: float, code: str, day_zero: datetime.datetime) -> object:
    span = datetime.timedelta(milliseconds=round(days * 86_400_000))
    if re.fullmatch(r"\[?mm?\]?:?ss([.,]0+)?", code) and days >= 0:
        return Formatted(f"{_digits(span.total_seconds())} s")
    if span.days == 0:
        return (day_zero + span).time()
    return span if days < LONGEST_AS_DATE or "[" in code else day_zero + span


def _digits(number: float) -> str:
    digits = format(Decimal(f"{number:.15g}"), "f")  # a workbook's own precision
    # With three decimals, the point could pass for a separator of thousands.
    return digits + "0" * (digits[-4:-3] == ".")
