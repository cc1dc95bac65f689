"""CSV and its relatives."""

import csv
import io
import re
from collections.abc import Iterator
from itertools import chain, compress, count, repeat

from gpuvar._reading.cells.sheet import Row, Sheet
from gpuvar._support.errors import InputError

_SEPARATORS = ",;\t|"
_DECLARED = re.compile(r'"?sep=(.)"?[,;\t ]*\n', re.IGNORECASE)
# Enough of a file to hold its header and show its separator.
_SAMPLE = 20_000
# In characters: room for the most jobs in one row, with long names.
_LONGEST_LINE = 500_000


def delimited_sheets(text: str, notes: list[str]) -> Iterator[Sheet]:
    """The text as each separator would split it, the likeliest first. The right one is where a header appears."""
    sample = text[:_SAMPLE]
    separators = sorted(filter(sample.count, _SEPARATORS), key=sample.count, reverse=True)
    declared = _DECLARED.match(text)
    for separator in declared[1] if declared else separators:
        is_plain = '"' not in text and separator != " "
        rows = _plain_rows(text, separator) if is_plain else _quoted_rows(text, separator)
        yield Sheet(rows, notes=list(notes), point_is_decimal=separator == ",")
    if not declared:
        yield Sheet(_aligned_rows(text), notes=list(notes), is_aligned=True)


def _lines(text: str) -> Iterator[str]:
    """A piece at a time, since `StringIO` would hold the whole text again at four bytes a character."""
    return chain.from_iterable(map(io.StringIO, _pieces(text)))


def _pieces(text: str) -> Iterator[str]:
    start = 0
    while start < len(text):
        end = text.find("\n", start + _SAMPLE) + 1 or len(text)
        if end - start > _LONGEST_LINE:
            line = text.count("\n", 0, end - 1) + 1
            raise InputError(f"line {line}: it is too long for a row of a table; check the file's line ends")
        yield text[start:end]
        start = end


def _plain_rows(text: str, separator: str) -> Iterator[Row]:
    """Without quotes a line is a row, which is several times quicker to split."""
    nothing = f"{separator} \t\xa0"
    first = 1
    for piece in _pieces(text):
        lines = piece.removesuffix("\n").split("\n")
        numbered = zip(count(first), map(str.split, lines, repeat(separator)))
        yield from compress(numbered, map(str.strip, lines, repeat(nothing)))
        first += len(lines)


def _quoted_rows(text: str, separator: str) -> Iterator[Row]:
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


def _aligned_rows(text: str) -> Iterator[Row]:
    """Columns with spaces between them. Where every line has wide gaps, a single space is part of a name."""
    sample = text[:_SAMPLE].strip().split("\n")
    wide_counts = {len(re.split(r"\s{2,}", line.strip())) for line in sample[:-1] if line.strip()}
    gap = re.compile(r"\s{2,}" if len(wide_counts) == 1 and wide_counts != {1} else r"\s+")
    for number, line in enumerate(_lines(text), 1):
        if line := line.strip():
            yield number, [line] if line.startswith("# ") else gap.split(line)
