"""CSV and its relatives. The separator is the one under which a header appears."""

import csv
import io
import re
from collections.abc import Iterator

from gpuvar._reading.header import Row, Table, find_header, no_header
from gpuvar._support.errors import InputError

_SEPARATORS = ",;\t|"


def find_delimited(text: str, notes: list[str]) -> Table:
    declared = re.match(r'"?sep=(.)"?[,;\t ]*\n', text, re.IGNORECASE)
    sample = text[:20_000]
    separators = declared[1] if declared else sorted(filter(sample.count, _SEPARATORS), key=sample.count, reverse=True)
    problem = None
    for separator in separators:
        rows = _rows(text, separator)
        try:
            if header := find_header(rows):
                return Table(header, rows, notes, point_is_decimal=separator == ",")
        except InputError as error:
            problem = problem or error
    raise problem or no_header()


def _rows(text: str, separator: str) -> Iterator[Row]:
    """Rows are numbered as a spreadsheet shows them: a quoted cell of several lines is in one."""
    number = 0
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=separator != " ")
    try:
        line = 0
        for number, cells in enumerate(reader, 1):
            # A quote that is never closed swallows the rows after it, and they would be missed silently.
            if reader.line_num > line + 1 and any(_holds_rows(cell, separator, len(cells)) for cell in cells):
                raise csv.Error("a quote is not closed")
            line = reader.line_num
            if "".join(cells).strip():
                yield number, cells
    except csv.Error as error:
        number += "not closed" not in str(error)
        raise InputError(f"row {number}: the text is not valid CSV ({error}); check its quotes") from None


def _holds_rows(cell: str, separator: str, columns: int) -> bool:
    return any(line.count(separator) >= max(columns - 2, 2) for line in cell.split("\n")[1:])
