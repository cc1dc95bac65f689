"""xlsx workbooks, through openpyxl.

Its streaming mode keeps memory small, and tells nothing of merged cells, hidden rows or formulas. Those come from a
second look at the sheet's XML.
"""

import datetime
import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from dataclasses import dataclass, field
from decimal import Decimal
from functools import lru_cache
from typing import Any

import openpyxl
from defusedxml.ElementTree import iterparse
from openpyxl.utils.cell import coordinate_to_tuple, range_boundaries

from gpuvar._reading.cells.sheet import Formatted, Formula, Merge, Percentage, Row, Sheet, as_cell
from gpuvar._reading.language.words import unit_named

_MOST_ROWS, _MOST_COLUMNS = 1 << 20, 1 << 14  # a worksheet's own limits
_WORTH_A_LOOK = re.compile(rb"""[<:]f[ >/]|hidden=["'](?:1|true)|mergeCell """)
_TRUE = ("1", "true")
_MINUTES_AND_SECONDS = re.compile(r"\[?mm?\]?:ss(\.0+)?(;@)?", re.IGNORECASE)
_LARGEST_WITH_UNIT = 1e15  # beyond any time, and still short as text


@dataclass
class _Details:
    """What openpyxl does not stream. Formulas are by row and column, both from 1."""

    merged: list[Merge] = field(default_factory=list)
    hidden_rows: set[int] = field(default_factory=set)
    hidden_columns: set[int] = field(default_factory=set)
    without_value: list[tuple[int, int]] = field(default_factory=list)
    with_zero: list[tuple[int, int]] = field(default_factory=list)
    has_results: bool = False


class XlsxBook:
    def __init__(self, data: bytes) -> None:
        self._archive = zipfile.ZipFile(io.BytesIO(data))
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which are not read
            self._book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
        self.visibility = {sheet.title: sheet.sheet_state == "visible" for sheet in self._book.worksheets}

    def sheet(self, title: str) -> tuple[Sheet, list[Merge]]:
        source: Any = self._book[title]
        details = _details(self._archive.read(source._worksheet_path))
        formulas = details.without_value
        # Programs that cannot calculate save 0 for every formula, and ask the next one to work them out.
        if not details.has_results and self._asks_for_calculation():
            formulas = formulas + details.with_zero
        rows = _rows(source, formulas)
        sheet = Sheet(rows, title, hidden_rows=details.hidden_rows, hidden_columns=details.hidden_columns)
        return sheet, details.merged

    def _asks_for_calculation(self) -> bool:
        # openpyxl reports its own default where the file is silent, so the file has to be asked.
        books = (name for name in self._archive.namelist() if re.fullmatch(r"xl/workbook\d*\.xml", name))
        return any(re.search(rb"""fullCalcOnLoad=["'](1|true)""", self._archive.read(name)) for name in books)


def _rows(source: Any, formulas: list[tuple[int, int]]) -> Iterator[Row]:
    uncalculated: dict[int, list[int]] = {}
    for row, column in formulas:
        uncalculated.setdefault(row, []).append(column)
    source.reset_dimensions()  # some programs state a wrong size, which would cut the table
    rows = source.iter_rows()
    for number in range(1, _MOST_ROWS + 1):
        with warnings.catch_warnings(action="ignore"):
            cells = next(rows, None)
        if cells is None:
            return
        values = [_value(cell) for cell in cells]
        for column in uncalculated.get(number, ()):
            values[column - 1] = Formula("=formula")
        yield number, values


def _value(cell: Any) -> object:
    """As it is shown, where that matters: 7 in the format 000 is "007", and in the format 0 "h" it is "7 h"."""
    value, style = cell.value, cell.number_format or ""
    if isinstance(value, datetime.time) and _MINUTES_AND_SECONDS.fullmatch(style):
        value = datetime.datetime.combine(datetime.date.min, value) - datetime.datetime.min
    if isinstance(value, datetime.timedelta) and _MINUTES_AND_SECONDS.fullmatch(style):
        return _with_unit(value.total_seconds(), "s")
    if type(value) not in (int, float) or style == "General":
        return as_cell(value)
    if type(value) is int and re.fullmatch("00+", style):
        return f"{value:0{len(style)}d}"
    if style.endswith("%") and type(value) is float:
        return Percentage(value)
    word = _unit_in_format(style)
    return _with_unit(value, word) if word and 0 <= value < _LARGEST_WITH_UNIT else value


@lru_cache(maxsize=256)
def _unit_in_format(style: str) -> str | None:
    """A format's own text stands in quotes, or after a backslash for each character."""
    pieces = re.findall(r'"([^"]*)"|\\(.)', style.partition(";")[0])
    word = "".join(quoted or escaped for quoted, escaped in pieces).partition("/")[0].strip(" .")
    return word if word.isalpha() and unit_named(word) else None


def _with_unit(number: float, unit: str) -> Formatted:
    digits = format(Decimal(repr(number)), "f")
    # With three decimals, the point could pass for a separator of thousands.
    return Formatted(f"{digits}{'0' * (digits[-4:-3] == '.')} {unit}")


def _details(xml: bytes) -> _Details:
    details = _Details()
    if not _WORTH_A_LOOK.search(xml):
        return details
    row = 0
    for _, element in iterparse(io.BytesIO(xml)):
        tag = element.tag.rpartition("}")[2]
        is_hidden = element.get("hidden") in _TRUE
        if tag == "row":
            row = int(float(element.get("r", row + 1)))
            if is_hidden:
                details.hidden_rows.add(row)
            _note_formulas(element, row, details)
            element.clear()
        elif tag == "col" and is_hidden:
            last = min(int(element.get("max")), _MOST_COLUMNS)
            details.hidden_columns.update(range(max(int(element.get("min")) - 1, 0), last))
        elif tag == "mergeCell":
            column, first_row, _, last_row = range_boundaries(element.get("ref"))
            if column and first_row and last_row and last_row > first_row:
                details.merged.append(Merge(first_row, last_row, column - 1))
    return details


def _note_formulas(cells: Any, row: int, details: _Details) -> None:
    column = 0
    for cell in cells:
        column = coordinate_to_tuple(cell.get("r"))[1] if cell.get("r") else column + 1
        if cell.find("{*}f") is None:
            continue
        value = cell.findtext("{*}v")
        if value == "0":
            details.with_zero.append((row, column))
        elif value:
            details.has_results = True
        elif cell.get("t") not in ("str", "inlineStr"):  # a formula may well give an empty text
            details.without_value.append((row, column))
