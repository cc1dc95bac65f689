"""What every format is turned into."""

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import compress, count, islice, repeat
from typing import NamedTuple

# A row's number in its file, from 1, and its cells. A cell is text, a number, a date, a time or a timedelta.
# An empty cell is "", and empty rows are left out.
Row = tuple[int, Sequence[object]]
# What parts the cells of a row that is kept as one text. No text file has it.
CELL_END = "\0"
# A workbook starts as a zip archive does, or as an old Office file.
WORKBOOK_MARKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
# The title of the sheet that describes the stages.
SHOP_SHEET = "shop"
# Rows are turned into columns this many at a time. More would live long enough to set off the garbage collector,
# which then walks through the whole table again and again.
_CHUNK = 128


class Formula(str):
    """A workbook's formula that has no saved value."""


class Formatted(str):
    """A workbook's number with the unit that its format shows, as in "30 min"."""


class Merge(NamedTuple):
    """A cell that is merged downwards. Rows count from 1, and columns from 0."""

    first_row: int
    last_row: int
    column: int


class Block(NamedTuple):
    """Some rows, by column."""

    rows: Sequence[int]
    columns: Sequence[Sequence[object]]


class Lines(NamedTuple):
    """Consecutive rows as text: a line for each, with a `separator` between its cells and nowhere else."""

    first: int  # the number of the first
    text: str
    separator: str

    def rows(self) -> Iterator[Row]:
        lines = self.text.split("\n")
        numbered = zip(count(self.first), map(str.split, lines, repeat(self.separator)))
        return compress(numbered, map(str.strip, lines, repeat(f"{self.separator} \t\xa0")))

    def block(self, width: int) -> Block | None:
        """The rows by column, if each has this many cells and a first one that is filled."""
        rows = self.text.count("\n") + 1
        # With each line end as a cell of its own, rows of one width put those at even distances.
        cells = self.text.replace("\n", f"{self.separator}\n{self.separator}").split(self.separator)
        is_even = len(cells) == rows * (width + 1) - 1 and cells[width :: width + 1].count("\n") == rows - 1
        if not is_even or "" in cells[:: width + 1]:
            return None
        return Block(range(self.first, self.first + rows), [cells[column :: width + 1] for column in range(width)])


@dataclass(eq=False, repr=False)
class Sheet:
    """Rows that can be gone through once, and what their format knows about them."""

    rows: Iterator[Row]
    title: str = ""
    notes: list[str] = field(default_factory=list)
    remarks: list[str] = field(default_factory=list)  # titles and footnotes
    routing: Sequence[str] = ()  # the machines in their order, if the file lists them apart from the table
    unit: str | None = None  # of all times, if the file states one apart from the table
    shop_rows: tuple[Row, ...] = ()  # those of the workbook's sheet that describes the stages
    hidden_rows: set[int] = field(default_factory=set)
    hidden_columns: set[int] = field(default_factory=set)  # from 0
    # Whether a point in a number is surely a decimal mark. In a file with semicolons it may separate thousands.
    point_is_decimal: bool = True
    is_aligned: bool = False  # split at spaces, which a name may hold too
    # A quicker way through a long file, if its format has one. It yields the rows from the one with a given number.
    lines_from: Callable[[int], Iterator[Lines]] | None = None

    def chunks(self) -> Iterator[Lines | list[Row]]:
        """The rest of the rows, some at a time."""
        if self.lines_from is None:
            return iter(lambda: list(islice(self.rows, _CHUNK)), [])
        first = next(self.rows, None)
        return self.lines_from(first[0]) if first else iter(())


def as_cell(value: object) -> object:
    """A library's value as a cell. True must not pass for 1, and a cell must be hashable."""
    if value is None:
        return ""
    return str(value) if isinstance(value, bool) or type(value).__hash__ is None else value


def text_of(cell: object) -> str:
    """A name stays as typed. A spreadsheet's 7.0 was typed as 7, and ="007" is its way to keep the zeros."""
    if isinstance(cell, str):
        text = cell.strip()
        return text[2:-1] if text.startswith('="') and re.fullmatch(r'="[^"]*"', text) else text
    if isinstance(cell, float) and cell.is_integer():
        return str(int(cell))
    return str(cell)


def has_content(cells: Sequence[object]) -> bool:
    return any(not isinstance(cell, str) or cell.strip() for cell in cells)


def is_ruled_line(texts: Sequence[str]) -> bool:
    """Whether a row has nothing but dashes and the like."""
    return not "".join(texts).strip("-:= ")
