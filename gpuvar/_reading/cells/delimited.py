"""CSV and its relatives."""

import csv
import io
import re
from collections.abc import Callable, Iterator
from functools import partial
from itertools import chain
from typing import NamedTuple

from gpuvar._reading.cells.sheet import Lines, Row, Sheet
from gpuvar._support.errors import InputError
from gpuvar._support.patterns import pattern

SEPARATORS = ",;\t|"
_DECLARED = pattern(r'"?sep=(.)"?[,;\t ]*\n', re.IGNORECASE)
# Enough of a file to hold its header and show its separator.
PIECE = 20_000
# In characters: room for the most jobs in one row, with long names.
LONGEST_LINE = 500_000


class Text(NamedTuple):
    """A text that can be gone through again and again, and need not be in memory."""

    pieces: Callable[[], Iterator[str]]  # of whole lines, each over `PIECE` characters but the last
    has_quotes: bool


def text_in_memory(text: str) -> Text:
    return Text(partial(_pieces, text), has_quotes='"' in text)


def delimited_sheets(text: Text, notes: list[str]) -> Iterator[Sheet]:
    """The text as each separator would split it, the likeliest first. The right one is where a header appears."""
    start = next(text.pieces(), "")
    sample = start[:PIECE]
    separators = sorted(filter(sample.count, SEPARATORS), key=sample.count, reverse=True)
    declared = _DECLARED.match(sample)
    for separator in declared[1] if declared else separators:
        sheet = Sheet(_quoted_rows(text, separator), notes=list(notes), point_is_decimal=separator == ",")
        if not text.has_quotes and separator != " ":  # then a line is a row, and is several times quicker to split
            sheet.rows = chain.from_iterable(map(Lines.rows, _plain_lines(text, separator)))
            sheet.lines_from = partial(_plain_lines, text, separator) if len(start) > PIECE else None
        yield sheet
    if not declared:
        from gpuvar._reading.cells.pasted import aligned_rows

        yield Sheet(aligned_rows(_lines(text), sample), notes=list(notes), is_aligned=True)


def _lines(text: Text) -> Iterator[str]:
    """A piece at a time, since `StringIO` would hold the whole text again at four bytes a character."""
    return chain.from_iterable(map(io.StringIO, text.pieces()))


def _pieces(text: str) -> Iterator[str]:
    start = 0
    while start < len(text):
        end = text.find("\n", start + PIECE) + 1 or len(text)
        if end - start > LONGEST_LINE:
            raise too_long(line=text.count("\n", 0, end - 1) + 1)
        yield text[start:end]
        start = end


def too_long(line: int) -> InputError:
    return InputError(f"line {line}: it is too long for a row of a table; check the file's line ends")


def _plain_lines(text: Text, separator: str, from_row: int = 1) -> Iterator[Lines]:
    first = 1
    for piece in text.pieces():
        skipped = max(from_row - first, 0)
        lines = piece.removesuffix("\n").split("\n", skipped)
        if len(lines) > skipped:
            yield Lines(first + skipped, lines[-1], separator)
        first += piece.count("\n")


def _quoted_rows(text: Text, separator: str) -> Iterator[Row]:
    """Rows are numbered as a spreadsheet shows them: a quoted cell of several lines is in one."""
    number = 0
    reader = csv.reader(_lines(text), delimiter=separator, skipinitialspace=separator != " ")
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
