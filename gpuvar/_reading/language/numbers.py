"""Numbers and durations as people type them.

Only "1,234" and "1.234" are ambiguous, and the rest of the table usually tells.
"""

import datetime
import math
import re
import unicodedata
from collections.abc import Iterable, Sequence
from numbers import Real

from gpuvar._model.calendar import SECONDS
from gpuvar._reading.language.words import unit_named
from gpuvar._support.errors import InputError
from gpuvar._support.patterns import pattern

# The unit that `Numbers.duration` gives for "1:30", beside the number of minutes.
CLOCK = "h:mm"
UNCALCULATED = (
    "this formula was never calculated, and formulas must be saved with their values; open the file in a spreadsheet "
    "program, recalculate it and save it, or paste the values"
)

_AMBIGUOUS = pattern(r"[-+]?[1-9][0-9]{0,2}([.,])[0-9]{3}")
# By decimal mark. The whole part may be in groups of three.
_SPELLING = {
    mark: pattern(
        rf"[-+]?(?:[1-9][0-9]{{0,2}}(?:[{other} '\u2019][0-9]{{3}})+|[0-9]+|(?=[{mark}][0-9]))"
        rf"(?:[{mark}][0-9]*)?(?:[eE][-+]?[0-9]+)?"
    )
    for mark, other in (".,", ",.")
}
_NO_TIME = pattern(r"[-\u2010-\u2015/x]*|n/?\.?a\.?|none|null", re.IGNORECASE)
_CLOCK = pattern(r"(?:([0-9]{1,4}) days?,? )?([0-9]{1,6}):([0-5][0-9])(?::([0-5][0-9](?:[.,][0-9]+)?))?")
_WITH_UNIT = pattern(r"([0-9][0-9.,]*) ?([^\W\d_]+)\.? ?")
_NEXT_SMALLER = {"hours": "minutes", "minutes": "seconds"}
_LONGEST_DURATION = 60  # characters
_NUMERIC = pattern(r"""['="]*[-+\u2212]?[.,]?\d[\d.,:'\u2019\s]*(?:[eE][-+]?\d+)?["%]?""")
# A spreadsheet shows a duration of over a day, in a format without days, as a date this soon after its day 0.
_DAY_ZERO = datetime.datetime(1899, 12, 31)
_LONGEST_AS_DATE = datetime.timedelta(days=59)


def is_blank(cell: object) -> bool:
    return isinstance(cell, str) and not cell.strip()


def looks_numeric(cell: object) -> bool:
    """Whether a cell is meant as a number or a duration, even if it is not a valid one."""
    if not isinstance(cell, str):
        return not isinstance(cell, datetime.date) or _as_timedelta(cell) is not None
    text = cell.strip()
    if text.isdigit():
        return True
    if text[:1].isalpha():
        return False
    if _NUMERIC.fullmatch(text):
        return True
    return text[:1].isdigit() and bool(_CLOCK.fullmatch(text) or _amounts_with_units(text))


def stands_for_number(cell: object) -> bool:
    """Whether a cell is what people put in place of a number: a dash, a formula or a formula's error."""
    return isinstance(cell, str) and bool(re.match(r"=|#[A-Z]", cell) or _NO_TIME.fullmatch(cell.strip()))


def unit_in_cell(text: str) -> str | None:
    """The unit that a word names beside a time, where "m" can only be minutes."""
    return "minutes" if text == "m" else unit_named(text)


def as_shares(chances: Sequence[float]) -> list[float]:
    """Probabilities that sum to about 100 are percentages, whatever their heading says."""
    return [chance / 100 for chance in chances] if sum(chances) > 50 else list(chances)


def _plain(cell: str) -> str:
    text = unicodedata.normalize("NFKC", cell).replace("\u2212", "-").strip().removeprefix("'")
    return text[2:-1] if text.startswith('="') and text.endswith('"') else text


def _amounts_with_units(text: str) -> list[tuple[str, str]]:
    """The numbers and units of a text such as "1 h 30 min", or none if it is anything else."""
    if len(text) > _LONGEST_DURATION:
        return []
    found = [(number, unit_in_cell(word) or "") for number, word in _WITH_UNIT.findall(text)]
    rest = _WITH_UNIT.sub("", text)
    if found and re.fullmatch("[0-5][0-9]", rest) and text.endswith(rest):  # "1h30"
        found.append((rest, _NEXT_SMALLER.get(found[-1][1], "")))
    elif rest:
        return []
    return found if all(unit for _, unit in found) else []


def _as_timedelta(cell: object) -> datetime.timedelta | None:
    if isinstance(cell, datetime.time):
        cell = datetime.datetime.combine(_DAY_ZERO, cell.replace(tzinfo=None))
    if isinstance(cell, datetime.datetime):
        since = cell.replace(tzinfo=None) - _DAY_ZERO if cell.year <= _DAY_ZERO.year + 1 else None
        return since if since is not None and since <= _LONGEST_AS_DATE else None
    return cell if isinstance(cell, datetime.timedelta) else None


class Numbers:
    """The reader of one table's numbers. An error has the remedy, and the caller adds the place."""

    def __init__(self, cells: Iterable[object], decimal: str | None, point_is_decimal: bool) -> None:
        """`cells` are all the table's numbers. They are only looked at if one of them is ambiguous."""
        self._cells, self._decimal, self._point_is_decimal = cells, decimal, point_is_decimal
        self._shown: set[str] | None = None

    def amount(self, cell: object) -> float:
        """A plain number from 0."""
        return _not_negative(self.signed(cell))

    def probability(self, cell: object) -> float:
        """A number from 0, or a percentage. It is too small to have thousands."""
        if isinstance(cell, str) and cell.rstrip().endswith("%"):
            return self.probability(cell.rstrip()[:-1]) / 100
        return _not_negative(self.signed(cell, small=True))

    def duration(self, cell: object) -> tuple[float, str | None]:
        """A time from 0, and its unit if the cell has one."""
        if (span := _as_timedelta(cell)) is not None:
            return _not_negative(round(span.total_seconds(), 3) / 60), CLOCK
        text = _plain(cell) if isinstance(cell, str) else ""
        if match := _CLOCK.fullmatch(text):
            days, hours, minutes, seconds = (float(piece.replace(",", ".")) for piece in match.groups("0"))
            return (days * 24 + hours) * 60 + minutes + seconds / 60, CLOCK
        pieces = [(self.amount(number), unit) for number, unit in _amounts_with_units(text)]
        if len(pieces) == 1:
            return pieces[0]
        if pieces and all(unit in SECONDS for _, unit in pieces):
            smallest = min((unit for _, unit in pieces), key=SECONDS.__getitem__)
            return sum(amount * SECONDS[unit] for amount, unit in pieces) / SECONDS[smallest], smallest
        return self.amount(cell), None

    def signed(self, cell: object, small: bool = False) -> float:
        """Any finite number."""
        if isinstance(cell, datetime.date | datetime.time | datetime.timedelta):
            raise InputError(f"{cell} is a date or a clock time; give a plain number")
        try:
            number = float(cell) if isinstance(cell, Real) else self._spelled(_plain(str(cell)), small)
        except OverflowError:
            number = math.inf
        if not math.isfinite(number):
            raise InputError(f"{cell!r:.40} is not a finite number; give one such as 12 or 0.5")
        return number

    def _spelled(self, text: str, small: bool) -> float:
        marks = [mark for mark in self._decimal or ".," if _SPELLING[mark].fullmatch(text)]
        if not marks:
            raise self._not_a_number(text)
        mark = marks[0]
        if len(marks) == 2 and (match := _AMBIGUOUS.fullmatch(text)):
            mark = match[1] if small else self._decide(text, match[1])
        return float(re.sub(rf"[^-+0-9eE{mark}]", "", text).replace(",", "."))

    def _not_a_number(self, text: str) -> InputError:
        if text.startswith("="):
            return InputError(UNCALCULATED)
        if _NO_TIME.fullmatch(text):
            what = f"{text!r:.40} is not a number" if text else "the cell is empty"
            return InputError(f"{what}; give a number, and type 0 where a job skips a machine")
        return InputError(f"{text!r:.40} is not a number; give one such as 12 or 0{self._decimal or '.'}5")

    def _decide(self, text: str, separator: str) -> str:
        if self._shown is None:
            texts = {_plain(cell) for cell in self._cells if isinstance(cell, str)}
            fitting = ([mark for mark in ".," if _SPELLING[mark].fullmatch(text)] for text in texts)
            self._shown = {marks[0] for marks in fitting if len(marks) == 1}
        if len(self._shown) == 1:
            return next(iter(self._shown))
        if separator == "." and self._point_is_decimal and not self._shown:
            return "."
        raise InputError(
            f"{text!r} may be {text.replace(separator, '')} or have three decimals; "
            "name the decimal mark with --decimal . or --decimal ,"
        )


def _not_negative(number: float) -> float:
    if number < 0:
        raise InputError(f"{number:g} is negative; give 0 or more")
    return number
