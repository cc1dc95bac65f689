"""Numbers as people type them. Only "1,234" and "1.234" are ambiguous, and the rest of the table usually tells."""

import datetime
import math
import re
import unicodedata
from collections.abc import Iterable
from numbers import Real

from gpuvar._support.errors import InputError

_AMBIGUOUS = re.compile(r"[-+]?[1-9][0-9]{0,2}([.,])[0-9]{3}")
# By decimal mark. The whole part may be in groups of three.
_SPELLING = {
    mark: re.compile(
        rf"[-+]?(?:[1-9][0-9]{{0,2}}(?:[{other} '\u2019][0-9]{{3}})+|[0-9]+|(?=[{mark}][0-9]))"
        rf"(?:[{mark}][0-9]*)?(?:[eE][-+]?[0-9]+)?"
    )
    for mark, other in (".,", ",.")
}


def _plain(cell: str) -> str:
    return unicodedata.normalize("NFKC", cell).replace("\u2212", "-").strip().removeprefix("'")


class Numbers:
    def __init__(self, cells: Iterable[object], decimal: str | None, point_is_decimal: bool) -> None:
        """`cells` are all the table's numbers. They are only looked at if one of them is ambiguous."""
        self._cells, self._decimal, self._point_is_decimal = cells, decimal, point_is_decimal
        self._shown: set[str] | None = None

    def time(self, cell: object) -> float:
        if type(cell) is str and len(cell) < 16 and cell.isascii() and cell.isdigit():
            return float(cell)
        return self._number(cell, small=False)

    def probability(self, cell: object) -> float:
        if isinstance(cell, str) and cell.rstrip().endswith("%"):
            return self._number(cell.rstrip()[:-1], small=True) / 100
        return self._number(cell, small=True)

    def _number(self, cell: object, small: bool) -> float:
        if cell is None or (isinstance(cell, str) and not cell.strip()):
            raise InputError("the cell is empty; give a number (a workbook's formulas must be saved with their values)")
        if isinstance(cell, datetime.date | datetime.time | datetime.timedelta):
            raise InputError(f"{cell} is a date or a clock time; give a plain number, such as 1.5 for 1:30")
        if isinstance(cell, Real) and not isinstance(cell, bool):
            number = float(cell)
        else:
            number = self._spelled(_plain(str(cell)), small)
        if not math.isfinite(number):
            raise InputError(f"{cell!r:.40} is not a finite number; give one such as 12 or 0.5")
        if number < 0:
            raise InputError(f"{number:g} is negative; give 0 or more")
        return number

    def _spelled(self, text: str, small: bool) -> float:
        marks = [mark for mark in self._decimal or ".," if _SPELLING[mark].fullmatch(text)]
        if not marks:
            raise InputError(
                f"{text!r:.40} is not a number; give one such as 12 or 0{self._decimal or '.'}5, with no unit"
            )
        mark = marks[0]
        if len(marks) == 2 and (match := _AMBIGUOUS.fullmatch(text)):
            mark = match[1] if small else self._decide(text, match[1])
        return float(re.sub(rf"[^-+0-9eE{mark}]", "", text).replace(",", "."))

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
