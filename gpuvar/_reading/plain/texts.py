"""A file or a part of a table as a header and rows of cells, if it is that simple."""

import re
from collections.abc import Hashable
from functools import lru_cache
from typing import NamedTuple

from gpuvar._model.features import fields_in_use
from gpuvar._reading.cells.delimited import SEPARATORS
from gpuvar._reading.cells.sheet import CELL_END
from gpuvar._reading.contents import FileContent
from gpuvar._reading.encoding import decode
from gpuvar._reading.options import ReadOptions
from gpuvar._reading.plain.columns import Columns, plain_columns, with_plain_numbers
from gpuvar._reading.several.parts import Head
from gpuvar._reading.table.context import understand
from gpuvar._support.errors import InputError

# Every cell is without quotes, or wholly inside one pair.
_CELL = rf'(?:"[^"{CELL_END}\n]*+"|[^"{CELL_END}\n]*+)'
_SIMPLY_QUOTED = re.compile(rf"{_CELL}(?:[{CELL_END}\n]{_CELL})*+")
# Anything else could be the start of JSON, of a web page, of a comment or of a caption.
_HEADER = re.compile(r'"?[^\W\d][^=]*')
# The options that are known to leave a plain table plain. With any other, the general reader takes every table.
_HARMLESS_OPTIONS = frozenset(
    {
        *("encoding", "decimal", "layout", "instance"),  # they are looked at here
        *("resolution", "unit"),  # a template carries them
        *("sheet", "start", "calendar", "holiday"),  # they are about workbooks and dates, of which there are none here
    }
)


class PlainText(NamedTuple):
    """A table whose cells are all spelled plainly."""

    head: Hashable  # all that the general reader sees of it beside the rows
    columns: Columns
    rows: str  # lines of cells that `CELL_END` parts


def plain_text(content: FileContent) -> PlainText | None:
    """The content as a plain text, or None if it or its options need the general reader."""
    options = content.reading
    if not _are_harmless(options):
        return None
    if content.part is None:
        return _of_file(content) if options.instance is None else None
    head = content.part.head
    columns = _columns_of_head(head)
    text = columns and content.part.text()
    rows = columns and text and with_plain_numbers(_trimmed(text), columns, options.decimal, head.point_is_decimal)
    return PlainText((head, options), columns, rows) if columns and rows else None


@lru_cache(maxsize=64)
def _are_harmless(options: ReadOptions) -> bool:
    return fields_in_use([options]) <= _HARMLESS_OPTIONS and options.layout in (None, "rows")


def _of_file(content: FileContent) -> PlainText | None:
    if content.data.startswith((b"PK", b"\xd0\xcf")):  # perhaps a workbook
        return None
    try:
        text, notes = decode(content.data, content.reading.encoding)
    except InputError:
        return None
    header, _, body = text.rstrip("\n").partition("\n")
    if (known := _columns_of_header(header)) is None:
        return None
    separator, columns = known
    cells = _cells(body, separator)
    rows = cells and with_plain_numbers(cells, columns, content.reading.decimal, separator == ",")
    return PlainText((header, *notes, content.reading), columns, rows) if rows else None


def _cells(text: str, separator: str) -> str | None:
    """Lines with `CELL_END` between their cells, and without quotes. None if a cell has a separator or a quote."""
    text = _trimmed(text.replace(separator, CELL_END))
    if '"' not in text:
        return text
    return text.replace('"', "") if _SIMPLY_QUOTED.fullmatch(text) else None


def _trimmed(text: str) -> str:
    """Without the space that people type after a comma."""
    return text.replace(f"{CELL_END} ", CELL_END)


@lru_cache(maxsize=64)
def _columns_of_header(line: str) -> tuple[str, Columns] | None:
    """The separator and the columns of a file with this first line."""
    separators = [separator for separator in SEPARATORS if separator in line]
    if len(separators) != 1 or not _HEADER.fullmatch(line) or "number of jobs" in line.casefold():
        return None
    if (cells := _cells(line, separators[0])) is None:
        return None
    columns = plain_columns(understand(tuple(cell.strip() for cell in cells.split(CELL_END))), instance=None)
    return None if columns is None else (separators[0], columns)


@lru_cache(maxsize=64)
def _columns_of_head(head: Head) -> Columns | None:
    return None if head.column is None or head.shop_rows else plain_columns(head.header.headings, head.column)
