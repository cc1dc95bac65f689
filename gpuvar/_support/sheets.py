"""Tables as CSV and xlsx, in which the user's text can never run as a formula."""

import codecs
import csv
import io
import re
from collections.abc import Iterable, Mapping, Sequence
from datetime import datetime
from typing import TYPE_CHECKING

from gpuvar._support.files import FilePath, replacing, write_atomically
from gpuvar._support.words import printable

if TYPE_CHECKING:
    from openpyxl.worksheet.worksheet import Worksheet

Rows = Iterable[Sequence[object]]

# The start of text that a spreadsheet would run. A plain negative number is no formula.
_FORMULA = re.compile(r"(?!-[0-9.]+%?\Z)(?:[\t\r]|\s*[-=+@])")
# In characters: room beside a column's longest text, and a width past which one name would fill the screen.
_COLUMN_MARGIN = 3
_WIDEST_COLUMN = 80


def _as_text(cell: object) -> object:
    """The cell, with a leading apostrophe if it looks like a formula. That is how CSV marks it as text."""
    return f"'{cell}" if isinstance(cell, str) and _FORMULA.match(cell) else cell


def write_csv(path: FilePath, rows: Rows, *, plain: bool) -> None:
    """Write rows as UTF-8 CSV. Unless they are `plain` ASCII it has a byte-order mark, which Excel needs."""
    with replacing(path) as file:
        stream_writer = codecs.getwriter("utf-8" if plain else "utf-8-sig")
        text = stream_writer(file, "backslashreplace")
        csv.writer(text).writerows(map(_as_text, row) for row in rows)


def write_xlsx(path: FilePath, sheets: Mapping[str, Rows]) -> None:
    """Write a workbook with a sheet for each title. The first row of each is its header."""
    from openpyxl import Workbook

    book = Workbook()
    book.remove(book.worksheets[0])
    for title, rows in sheets.items():
        _fill(book.create_sheet(title), rows)
    buffer = io.BytesIO()
    book.save(buffer)
    write_atomically(path, buffer.getvalue())


def _fill(sheet: "Worksheet", rows: Rows) -> None:
    from openpyxl.styles import Alignment, Font
    from openpyxl.utils import get_column_letter

    sheet.freeze_panes = "A2"  # the header stays in view
    for number, row in enumerate(rows, 1):
        for column, value in enumerate(row, 1):
            cell = sheet.cell(number, column)
            cell.value = printable(value) if isinstance(value, str) else value  # type: ignore[assignment]
            if isinstance(value, str):
                cell.data_type = "s"  # a string, even if it starts with =
                cell.number_format = "@"  # and still text after it is edited
            if isinstance(value, str | datetime):
                dimensions = sheet.column_dimensions[get_column_letter(column)]
                wanted = len(str(value)) + _COLUMN_MARGIN
                dimensions.width = min(max(dimensions.width, wanted), _WIDEST_COLUMN)
                if wanted > _WIDEST_COLUMN:
                    cell.alignment = Alignment(wrap_text=True)
            if number == 1:
                cell.font = Font(bold=True)
