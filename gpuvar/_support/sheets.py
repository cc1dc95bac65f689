"""Tables as CSV and xlsx, in which the user's text can never run as a formula."""

import codecs
import csv
import io
import re
from collections.abc import Iterable, Sequence

from gpuvar._support.files import FilePath, replacing, write_atomically
from gpuvar._support.words import printable

Rows = Iterable[Sequence[object]]
_FORMULA = re.compile(r"(?!-[0-9.]+%?\Z)(?:[\t\r]|\s*[-=+@])")  # a plain negative number is none


def _inert(cell: object) -> object:
    """CSV has no types. A leading apostrophe is how spreadsheets are told that a cell is text."""
    return f"'{cell}" if isinstance(cell, str) and _FORMULA.match(cell) else cell


def write_csv(path: FilePath, rows: Rows, *, plain: bool) -> None:
    """UTF-8. Excel needs a byte-order mark to see that, so there is one unless the text is `plain` ASCII."""
    with replacing(path) as file:
        text = codecs.getwriter("utf-8" if plain else "utf-8-sig")(file, "backslashreplace")
        csv.writer(text).writerows(map(_inert, row) for row in rows)


def write_xlsx(path: FilePath, rows: Rows, title: str) -> None:
    """The first row is the header."""
    from openpyxl import Workbook
    from openpyxl.styles import Font
    from openpyxl.utils import get_column_letter

    book = Workbook()
    sheet = book.worksheets[0]
    sheet.title, sheet.freeze_panes = title, "A2"
    for number, row in enumerate(rows, 1):
        for column, value in enumerate(row, 1):
            cell = sheet.cell(number, column)
            cell.value = printable(value) if isinstance(value, str) else value  # type: ignore[assignment]
            if isinstance(value, str):
                cell.data_type, cell.number_format = "s", "@"
                width = sheet.column_dimensions[get_column_letter(column)]
                width.width = min(max(width.width, len(value) + 3), 50)
            if number == 1:
                cell.font = Font(bold=True)
    buffer = io.BytesIO()
    book.save(buffer)
    write_atomically(path, buffer.getvalue())
