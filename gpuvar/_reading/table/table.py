"""A clean table: columns of cells under headings that are understood."""

from collections.abc import Callable, Collection, Iterator, Sequence
from itertools import compress
from typing import Any, TypeVar
from unicodedata import normalize

from gpuvar._model.instance import WARNING
from gpuvar._reading.cells.sheet import Sheet, text_of
from gpuvar._reading.language.headings import IGNORE, Heading
from gpuvar._reading.language.numbers import Numbers, is_blank, looks_numeric, stands_for_number
from gpuvar._support.errors import InputError

T = TypeVar("T")
# Enough cells to tell what a column holds.
_SAMPLE = 200


def column_flag(name: str, role: str) -> str:
    """The flag that says what a column, a row or a sheet is, ready to be pasted."""
    quote = "'" if set(name) & set('"$`!') else '"'
    return f"--column {quote}{name}={role}{quote}"


class Table:
    """An `index` counts the rows that the table holds, from 0. `rows` has their numbers in the file.

    Cells are kept by column, and equal cells are one object, so that a history of a million rows stays small.
    """

    def __init__(
        self,
        headings: Sequence[Heading],
        columns: list[list[object]],
        rows: Sequence[int],
        sheet: Sheet,
        decimal: str | None,
    ) -> None:
        self.headings = list(headings)
        self.columns = columns
        self.rows = rows
        self.notes = list(sheet.notes)
        self.remarks = list(sheet.remarks)
        # The columns that were read or accounted for.
        self.used = {column for column, heading in enumerate(headings) if heading.role == IGNORE}
        self.stated_jobs: set[str] = set()  # the folded names of the rows that the user calls jobs
        # The columns whose numbers show the decimal mark.
        self.numeric = {c for c, heading in enumerate(headings) if heading.part or heading.role == "probability"}
        self.numbers = Numbers(self._numeric_cells(), decimal, sheet.point_is_decimal)
        # For a table that was turned round: each column's row in the file, and each row's heading there.
        self.turned: tuple[Sequence[int], Sequence[str]] | None = None
        self._names: dict[int, list[str]] = {}

    def __len__(self) -> int:
        return len(self.rows)

    def columns_for(self, role: str) -> list[int]:
        """The columns that have a role, the best first."""
        columns = [column for column, heading in enumerate(self.headings) if heading.role == role]
        return sorted(columns, key=lambda column: self.headings[column].rank)

    def take(self, role: str) -> int | None:
        """The best column for a role, which then counts as used."""
        columns = [column for column in self.columns_for(role) if column not in self.used]
        if not columns:
            return None
        self.use(columns[0], role)
        return columns[0]

    def use(self, column: int, what: str) -> None:
        """Count a column as used, unless another one has the same claim."""
        heading = self.headings[column]
        if (
            heading.role
            and sum((other.role, other.rank) == (heading.role, heading.rank) for other in self.headings) > 1
        ):
            raise InputError(f"the header has two {what} columns; choose one, as in {self.flag(column, heading.role)}")
        self.used.add(column)

    def names(self, column: int) -> list[str]:
        """A column's cells as text."""
        if column not in self._names:
            texts = {cell: text_of(cell) for cell in dict.fromkeys(self.columns[column])}
            forms: dict[str, str] = {}  # an accent may be saved within its letter or after it, and looks the same
            texts = {cell: forms.setdefault(normalize("NFC", text), text) for cell, text in texts.items()}
            cells: list[Any] = self.columns[column]
            is_text = all(cell is text for cell, text in texts.items())
            self._names[column] = cells if is_text else list(map(texts.__getitem__, cells))
        return self._names[column]

    def rename(self, column: int, names: list[str]) -> None:
        self._names[column] = names

    def add_column(self, heading: Heading, cells: list[object]) -> None:
        self.headings.append(heading)
        self.columns.append(cells)

    def set_column(self, column: int, cells: list[object]) -> None:
        self.columns[column] = cells
        self._names.pop(column, None)

    def unused(self) -> list[int]:
        """The columns that have a heading, and were not read or accounted for."""
        return [column for column, heading in enumerate(self.headings) if heading.text and column not in self.used]

    def read(self, column: int, parse: Callable[[object], T]) -> list[T]:
        """A column's cells, parsed. Equal cells are parsed once, and an error names the first."""
        cells = self.columns[column]
        values = {}
        for cell in dict.fromkeys(cells):
            try:
                values[cell] = parse(cell)
            except InputError as error:
                raise type(error)(f"{self.place(cells.index(cell), column)}: {error}") from None
        return list(map(values.__getitem__, cells))

    def holds_numbers(self, column: int) -> bool:
        """Whether a column is meant to hold numbers, so that a word in it is a slip."""
        filled = [cell for cell in self.columns[column][:_SAMPLE] if not is_blank(cell)]
        numbers = sum(looks_numeric(cell) or str(cell).startswith("=") for cell in filled)
        return numbers > 0 and 2 * (numbers + sum(map(stands_for_number, filled))) >= len(filled)

    def drop(self, indexes: Collection[int]) -> None:
        """Leave rows out. The indexes of the later ones change."""
        if not indexes:
            return
        kept = [index not in indexes for index in range(len(self))]
        self.rows = list(compress(self.rows, kept))
        self.columns = [list(compress(cells, kept)) for cells in self.columns]
        self._names = {column: list(compress(names, kept)) for column, names in self._names.items()}
        if not self.rows:
            raise InputError("there is a header but no jobs; add a row for each job")

    def title(self, column: int) -> str:
        """A column's heading, quoted for a message."""
        text = self.headings[column].text
        return f"{text!r:.40}" if text else str(column + 1)

    def flag(self, column: int, role: str) -> str:
        """The flag that gives a column a role."""
        return column_flag(self.headings[column].text, role)

    def row_name(self, index: int) -> str:
        """Where a row stands in the file, as in "row 7"."""
        if self.turned:
            return f"column {self.turned[1][self.rows[index]]!r:.40}"
        return f"row {self.rows[index]}"

    def place(self, index: int, column: int) -> str:
        if self.turned:
            return f"row {self.turned[0][column]}, {self.row_name(index)}"
        return f"row {self.rows[index]}, column {self.title(column)}"

    def error(self, index: int, column: int, message: str) -> InputError:
        return InputError(f"{self.place(index, column)}: {message}")

    def note(self, message: str) -> None:
        """Add a note, unless it is there already."""
        if message not in self.notes:
            self.notes.append(message)

    def warn(self, message: str) -> None:
        """Add a note that stands with the promise."""
        self.note(WARNING + message)

    def doubt(self, column: int, what: str) -> None:
        """Warn that a column may be a machine or may not, and say how to settle it."""
        remedy = f"Say what it is with {self.flag(column, 'ignore')}, or =stage, =due, =weight, =sd or another role."
        self.warn(f"{'row' if self.turned else 'column'} {self.title(column)} {what}. {remedy}")

    def _numeric_cells(self) -> Iterator[object]:
        for column in self.numeric:
            yield from set(self.columns[column])
