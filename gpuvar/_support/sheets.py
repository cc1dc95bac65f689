"""Tables as CSV and xlsx, in which the user's text can never run as a formula."""

import codecs
import csv
import io
import re
from collections.abc import Iterable, Sequence

from gpuvar._support.files import FilePath, replacing, write_atomically
from gpuvar._support.words import printable

Rows = Iterable[Sequence[object]]

# The start of text that a spreadsheet would run. A plain negative number is no formula.
_FORMULA = re.compile(r"(?!-[0-9.]+%?\Z)(?:[\t\r]|\s*[-=+@])")
# In characters: room beside a column's longest text, and a width past which one name would fill the screen.
_COLUMN_MARGIN = 3
_WIDEST_COLUMN = 50


def _as_text(cell: object) -> object:
    """The cell, with a leading apostrophe if it looks like a formula. That is how CSV marks it as text."""
    return f"'{cell}" if isinstance(cell, str) and _FORMULA.match(cell) else cell


def write_csv(path: FilePath, rows: Rows, *, plain: bool) -> None:
    """Write rows as UTF-8 CSV. Unless they are `plain` ASCII it has a byte-order mark, which Excel needs."""
    with replacing(path) as file:
        stream_writer = codecs.getwriter("utf-8" if plain else "utf-8-sig")
        text = stream_writer(file, "backslashreplace")
        csv.writer(text).writerows(map(_as_text, row) for row in rows)


def write_xlsx(path: FilePath, rows: Rows, title: str) -> None:
    """Write rows as a workbook with one sheet named `title`. The first row is the header."""
    from openpyxl import Workbook
    from openpyxl.styles import Font
    from openpyxl.utils import get_column_letter

    book = Workbook()
    sheet = book.worksheets[0]
    sheet.title = title
    sheet.freeze_panes = "A2"  # the header stays in view
    for number, row in enumerate(rows, 1):
        for column, value in enumerate(row, 1):
            cell = sheet.cell(number, column)
            cell.value = printable(value) if isinstance(value, str) else value  # type: ignore[assignment]
            if isinstance(value, str):
                cell.data_type = "s"  # a string, even if it starts with =
                cell.number_format = "@"  # and still text after it is edited
                dimensions = sheet.column_dimensions[get_column_letter(column)]
                wanted = max(dimensions.width, len(value) + _COLUMN_MARGIN)
                dimensions.width = min(wanted, _WIDEST_COLUMN)
            if number == 1:
                cell.font = Font(bold=True)
    buffer = io.BytesIO()
    book.save(buffer)
    write_atomically(path, buffer.getvalue())
