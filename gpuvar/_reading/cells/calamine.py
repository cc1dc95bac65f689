"""ods and xlsb workbooks, through calamine.

It tells nothing of number formats, hidden rows or formulas, nor of merged cells in ods. For ods those come from the
file's XML. An xlsb file is refused if it has a format that would change what a number means.
"""

import datetime
import io
import re
import zipfile
from dataclasses import dataclass, field
from typing import Any

from defusedxml.ElementTree import iterparse
from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from gpuvar._reading.cells import number_formats
from gpuvar._reading.cells.number_formats import Style, as_shown, style_of
from gpuvar._reading.cells.sheet import Formula, Merge, Sheet, as_cell
from gpuvar._support.errors import InputError
from gpuvar._support.limits import MAX_TABLE_CELLS

_TABLE = "{urn:oasis:names:tc:opendocument:xmlns:table:1.0}"
_OFFICE = "{urn:oasis:names:tc:opendocument:xmlns:office:1.0}"
# LibreOffice writes some with minutes of "0-1".
_DURATION = re.compile(r"(-?)P(?:0+Y)?(?:0+M)?(?:(\d+)D)?T?(?:(\d+)H)?(?:0*(-?\d+)M)?(?:([\d.]+)S)?")
_OLDEST_TIMESTAMP = 30_000  # in days, which is in 1982
# Record types of [MS-XLSB]: BrtFmt, BrtXF and BrtBeginCellXFs. Each record starts with its type and its size.
_FORMAT, _STYLE, _STYLES_OF_CELLS = b"\x2c", b"\x2f", b"\xe9\x04"
_RECORD = re.compile(rb"([\x80-\xff]?[\0-\x7f])([\x80-\xff]{0,3}[\0-\x7f])")


@dataclass
class _Details:
    """What calamine does not tell of a sheet. Rows count from 1, and columns from 0."""

    merged: list[Merge] = field(default_factory=list)
    hidden_rows: set[int] = field(default_factory=set)
    cells: list[tuple[range, range, object]] = field(default_factory=list)  # rows, columns, and what stands there
    rows: int = 0
    width: int = 0


class CalamineBook:
    def __init__(self, data: bytes) -> None:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            parts = archive.namelist()
            self._details = _ods_details(archive.read("content.xml")) if "content.xml" in parts else {}
            if "xl/styles.bin" in parts:
                _check_xlsb_formats(archive.read("xl/styles.bin"))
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
        for numbers, columns, cell in details.cells:
            rows += [[] for _ in range(numbers[-1] - len(rows))]
            for row in rows[numbers.start - 1 : numbers[-1]]:
                row += [""] * (columns.stop - len(row))
                row[columns.start : columns.stop] = [cell] * len(columns)
        ranges = source.merged_cell_ranges or ()
        merged = [Merge(top + 1, bottom + 1, column) for (top, column), (bottom, _) in ranges if bottom > top]
        return Sheet(enumerate(rows, 1), title, hidden_rows=details.hidden_rows), merged + details.merged


def _check_size(rows: int, columns: int) -> None:
    if rows * columns > MAX_TABLE_CELLS:
        raise InputError(f"a sheet spans over the limit of {MAX_TABLE_CELLS:,} cells; copy the table to a new workbook")


def _check_xlsb_formats(styles: bytes) -> None:
    """calamine gives 40% as 0.4, 7 "h" as 7, and 24:00 as 1 if the file has it as a whole number."""
    formats, place, is_for_cells = dict(number_formats.BUILT_IN), 0, False
    while match := _RECORD.match(styles, place):
        place = match.end() + sum((byte & 0x7F) << 7 * at for at, byte in enumerate(match[2]))
        body = styles[match.end() : place]
        is_for_cells |= match[1] == _STYLES_OF_CELLS
        if match[1] == _FORMAT:
            formats[int.from_bytes(body[:2], "little")] = body[6:].decode("utf-16-le", "replace")
        elif match[1] == _STYLE and is_for_cells:
            number = int.from_bytes(body[2:4], "little")
            style = style_of(formats.get(number, ""))
            is_date = number in (14, 15, 16, 17, 22) or "y" in style.code
            if not is_date and as_shown(1, style) not in (1, "1".zfill(len(style.code))):
                raise InputError(
                    "this xlsb workbook has cells formatted as percentages, durations or with a unit, and gpuvar "
                    "cannot tell which they are; save it as xlsx"
                )


def _ods_details(content: bytes) -> dict[str, _Details]:
    """By sheet. This also refuses a sheet that repeats cells past the limit, before calamine lays them out."""
    sheets: dict[str, _Details] = {}
    details = _Details()
    for _, element in iterparse(io.BytesIO(content)):
        if element.tag == f"{_TABLE}table-row":
            _note_row(element, details)
            element.clear()
        elif element.tag == f"{_TABLE}table":
            sheets[element.get(f"{_TABLE}name")] = details
            details = _Details()
    return sheets


def _ods_cell(cell: Any) -> object:
    """What a cell holds, or None where calamine has it right."""
    kind = cell.get(f"{_OFFICE}value-type")
    if kind is None:  # a formula that gives an empty text has no value either, but it has a paragraph
        return Formula("=formula") if cell.get(f"{_TABLE}formula") and not len(cell) else None
    if kind == "time" and (match := _DURATION.fullmatch(cell.get(f"{_OFFICE}time-value", ""))):
        days, hours, minutes, seconds = (float(part or 0) for part in match.groups()[1:])
        days += hours / 24 + minutes / 1440 + seconds / 86_400
        # A timestamp that shows only its time of day is saved as a time too, of a million hours.
        return as_shown(-days if match[1] else days, style_of("h:mm" if days > _OLDEST_TIMESTAMP else "[h]:mm"))
    if kind == "date" and (text := cell.get(f"{_OFFICE}date-value", "")).startswith(("1899", "1900", "1904")):
        day_zero = number_formats.DAY_ZERO_1904 if text.startswith("1904") else number_formats.DAY_ZERO
        return as_shown((datetime.datetime.fromisoformat(text) - day_zero) / datetime.timedelta(1), style_of("d"))
    if kind not in ("float", "percentage") or not cell.get(f"{_OFFICE}value"):
        return None
    value = float(cell.get(f"{_OFFICE}value"))
    shown = "".join(word for line in cell.iterfind("{*}p") for text in line.itertext() for word in text.split())
    word = shown.lstrip("-0123456789.,'").partition("/")[0].strip(".")
    # Some programs give a percentage the type of a plain number. Then it is shown a hundred times as large.
    is_scaled = word == "%" and float(re.sub(r"\D.*", "", shown) or 0) > value + 1
    return as_shown(value, Style("%" if kind == "percentage" or is_scaled else "", word))


def _note_row(row: Any, details: _Details) -> None:
    first = details.rows + 1
    details.rows += int(row.get(f"{_TABLE}number-rows-repeated", 1))
    column = width = 0
    for cell in row:
        columns = range(column, column + int(cell.get(f"{_TABLE}number-columns-repeated", 1)))
        if (own := _ods_cell(cell)) is not None and not isinstance(own, float):
            details.cells.append((range(first, details.rows + 1), columns, own))
        if (span := int(cell.get(f"{_TABLE}number-rows-spanned", 1))) > 1:
            details.merged.append(Merge(first, first + span - 1, column))
        column = columns.stop
        if cell.get(f"{_OFFICE}value-type") or cell.get(f"{_TABLE}formula"):
            width = column
    if width:
        details.width = max(details.width, width)
        _check_size(details.rows, details.width)
        if row.get(f"{_TABLE}visibility") in ("collapse", "filter"):
            details.hidden_rows.update(range(first, details.rows + 1))
