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
from typing import Any

import openpyxl
from defusedxml.ElementTree import iterparse
from openpyxl.utils.cell import coordinate_to_tuple, range_boundaries

from gpuvar._reading.cells.number_formats import BUILT_IN, as_shown, style_of
from gpuvar._reading.cells.sheet import Formula, Merge, Row, Sheet, as_cell

_MOST_ROWS, _MOST_COLUMNS = 1 << 20, 1 << 14  # a worksheet's own limits
_WORTH_A_LOOK = re.compile(rb"""[<:]f[ >/]|hidden=["'](?:1|true)|mergeCell """)
_TRUE = ("1", "true")
# Strict Open XML differs from the usual kind in its namespaces, which openpyxl does not know.
_STRICT = re.compile(rb"http://purl\.oclc\.org/ooxml/(\w+)/")
# How a control character is saved. A carriage return comes before a line feed, which is enough.
_ESCAPE = re.compile("_x00[01][0-9A-F]_", re.IGNORECASE)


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
        data = _without_strict_names(data)
        self._archive = zipfile.ZipFile(io.BytesIO(data))
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, which are not read
            self._book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
        # Numbers then stay numbers, for `as_shown` to judge.
        self._book._date_formats = set()  # type: ignore[attr-defined]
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


def _without_strict_names(data: bytes) -> bytes:
    with zipfile.ZipFile(io.BytesIO(data)) as source:
        if not any(_STRICT.search(source.read(name)) for name in source.namelist() if name.endswith(".rels")):
            return data
        with zipfile.ZipFile(buffer := io.BytesIO(), "w") as target:
            for name in source.namelist():
                target.writestr(name, _STRICT.sub(rb"http://schemas.openxmlformats.org/\1/2006/", source.read(name)))
    return buffer.getvalue()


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
        values = [_value(cell, source.parent.epoch) for cell in cells]
        for column in uncalculated.get(number, ()):
            values[column - 1] = Formula("=formula")
        yield number, values


def _value(cell: Any, day_zero: datetime.datetime) -> object:
    value = cell.value
    if isinstance(value, str):
        return _ESCAPE.sub(" ", value.replace("_x000D_\n", "\n")) if "_x00" in value else value
    if isinstance(value, datetime.date) and value.year <= day_zero.year + 1:
        return f"#DATE {value}"  # a duration that was saved as a date, whose day 0 programs differ on
    if isinstance(value, datetime.time):  # saved as text, as in 08:20:59.99999, and cut off after three decimals
        value = (3600 * value.hour + 60 * value.minute + value.second + round(value.microsecond / 1e6, 2)) / 86_400
        return as_shown(value, style_of("mm:ss" if cell.number_format == "mm:ss" else "h:mm"))
    if type(value) not in (int, float):
        return as_cell(value)
    return as_shown(value, style_of(BUILT_IN.get(cell.style_array.numFmtId) or cell.number_format), day_zero)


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
