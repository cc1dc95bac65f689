"""xls, xlsb and ods workbooks, through calamine.

It tells nothing of hidden rows or formulas, nor of merged cells in ods. For ods those come from the file's XML.
"""

import io
import zipfile
from dataclasses import dataclass, field
from typing import Any

from defusedxml.ElementTree import iterparse
from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from gpuvar._reading.cells.sheet import Formula, Merge, Sheet, as_cell
from gpuvar._support.errors import InputError
from gpuvar._support.limits import MAX_TABLE_CELLS

_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
_VALUE_TYPE = "{urn:oasis:names:tc:opendocument:xmlns:office:1.0}value-type"


@dataclass
class _Details:
    """What calamine does not tell of a sheet. Rows count from 1, and columns from 0."""

    merged: list[Merge] = field(default_factory=list)
    hidden_rows: set[int] = field(default_factory=set)
    uncalculated: list[tuple[int, int]] = field(default_factory=list)
    rows: int = 0
    width: int = 0


class CalamineBook:
    def __init__(self, data: bytes) -> None:
        self._details = _ods_details(data) if data.startswith(b"PK") else {}
        self._book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        self.visibility = {
            sheet.name: sheet.visible == SheetVisibleEnum.Visible
            for sheet in self._book.sheets_metadata
            if sheet.typ == SheetTypeEnum.WorkSheet
        }

    def sheet(self, title: str) -> tuple[Sheet, list[Merge]]:
        source = self._book.get_sheet_by_name(title)
        last_row, last_column = source.end or (0, 0)
        _check_size(last_row + 1, last_column + 1)
        rows = [list(map(as_cell, cells)) for cells in source.to_python(skip_empty_area=False)]
        details = self._details.get(title, _Details())
        for row, column in details.uncalculated:
            rows += [[] for _ in range(row - len(rows))]
            rows[row - 1] += [""] * (column + 1 - len(rows[row - 1]))
            rows[row - 1][column] = Formula("=formula")
        ranges = source.merged_cell_ranges or ()
        merged = [Merge(top + 1, bottom + 1, column) for (top, column), (bottom, _) in ranges if bottom > top]
        return Sheet(enumerate(rows, 1), title, hidden_rows=details.hidden_rows), merged + details.merged


def _check_size(rows: int, columns: int) -> None:
    if rows * columns > MAX_TABLE_CELLS:
        raise InputError(f"a sheet spans over the limit of {MAX_TABLE_CELLS:,} cells; copy the table to a new workbook")


def _ods_details(data: bytes) -> dict[str, _Details]:
    """By sheet. This also refuses a sheet that repeats cells past the limit, before calamine lays them out."""
    sheets: dict[str, _Details] = {}
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        if "content.xml" not in archive.namelist():
            return sheets
        details = _Details()
        for _, element in iterparse(io.BytesIO(archive.read("content.xml"))):
            if element.tag == f"{_TABLE}table-row":
                _note_row(element, details)
                element.clear()
            elif element.tag == f"{_TABLE}table":
                sheets[element.get(f"{_TABLE}name")] = details
                details = _Details()
    return sheets


def _note_row(row: Any, details: _Details) -> None:
    first = details.rows + 1
    details.rows += int(row.get(f"{_TABLE}number-rows-repeated", 1))
    column = width = 0
    for cell in row:
        has_value, has_formula = cell.get(_VALUE_TYPE), cell.get(f"{_TABLE}formula")
        # A formula that gives an empty text has no value either, but it has a paragraph.
        if has_formula and not has_value and not len(cell):
            details.uncalculated.append((first, column))
        if (span := int(cell.get(f"{_TABLE}number-rows-spanned", 1))) > 1:
            details.merged.append(Merge(first, first + span - 1, column))
        column += int(cell.get(f"{_TABLE}number-columns-repeated", 1))
        if has_value or has_formula:
            width = column
    if width:
        details.width = max(details.width, width)
        _check_size(details.rows, details.width)
        if row.get(f"{_TABLE}visibility") in ("collapse", "filter"):
            details.hidden_rows.update(range(first, details.rows + 1))
