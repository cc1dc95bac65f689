"""Going once through a table of several instances: whose each row is, and what belongs to none."""

import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import filterfalse

import numpy as np

from gpuvar._reading.cells.sheet import CELL_END, Formula, Lines, Row, text_of
from gpuvar._reading.language.dates import looks_like_date
from gpuvar._reading.language.numbers import UNCALCULATED, looks_numeric
from gpuvar._reading.several.parts import Head, Kept, keep
from gpuvar._reading.several.spill import Rows
from gpuvar._reading.table.clean import is_comment, is_filler, is_sentence
from gpuvar._reading.table.header import Found, is_row_of_units
from gpuvar._support.arrays import Ints
from gpuvar._support.errors import InputError
from gpuvar._support.limits import MAX_INSTANCES

# Every instance carries the notes about the table, so a remark before each must not give each a note for all.
_MOST_REMARKS_NOTED = 3


class Scan:
    """The rows of a table, keyed by the place of their instance among the `labels`, which grow as the rows go by."""

    def __init__(self, found: Found, column: int) -> None:
        assert found.header is not None
        self._sheet, self._header, self._column = found.sheet, found.header, column
        self._texts = [heading.text for heading in self._header.headings]
        self._width = max(at for at, text in enumerate(self._texts) if text) + 1
        self.labels: dict[str, int] = {}
        self._keys_of_cells: dict[object, int] = {}  # -1 for an empty one
        self._data_row = _data_row(column, self._width)
        self._row_count = 0
        self._units: list[Row] = []
        self._remark_rows: list[int] = []
        self._remarks: dict[str, None] = {}
        self._footer: int | None = None  # a row of words that may be a job without times, if more jobs follow
        self._last_key = self._last_stated = -1  # of the row before: as it was filled, and as it stands
        self._first_blank: int | None = None  # the first row without an instance
        self._names_every_row = False  # as far as it has two in a row under one name

    @property
    def is_numbering(self) -> bool:
        """Whether every row so far has a name of its own. Then the column numbers the rows of one instance."""
        return self._row_count == len(self.labels)

    def __iter__(self) -> Iterator[Rows]:
        for chunk in self._sheet.chunks():
            if isinstance(chunk, Lines) and (whole := self._all_data(chunk)):
                yield whole
            elif rows := self._data_rows(chunk.rows() if isinstance(chunk, Lines) else chunk):
                labels = [cells[self._column] if self._column < len(cells) else "" for _, cells in rows]
                kept = [keep(cells, self._width) for _, cells in rows]
                yield self._keyed(np.array([number for number, _ in rows], np.int64), labels, kept)
        if not self._row_count:
            raise InputError("there is a header but no jobs; add a row for each job")

    def head(self) -> Head:
        """What the instances share, once all rows have gone by."""
        sheet = self._sheet
        notes = list(sheet.notes)
        notes += [
            f"Row {row} has no times and was read as a remark." for row in self._remark_rows[:_MOST_REMARKS_NOTED]
        ]
        if (more := len(self._remark_rows) - _MOST_REMARKS_NOTED) > 0:
            notes[-1] += f" So were {more:,} more."
        if self._first_blank is not None:
            notes.append(f"Empty cells in column {self._title} were given the name above them.")
        return Head(
            self._header._replace(headings=self._header.headings[: self._width]),
            column=None if self.is_numbering else self._column,
            units=tuple(self._units),
            title=sheet.title,
            notes=tuple(notes),
            remarks=(*sheet.remarks, *self._remarks),
            routing=tuple(sheet.routing),
            unit=sheet.unit,
            hidden_columns=frozenset(sheet.hidden_columns),
            point_is_decimal=sheet.point_is_decimal,
            is_aligned=sheet.is_aligned,
            shop_rows=sheet.shop_rows,
        )

    @property
    def _title(self) -> str:
        return f"{self._texts[self._column]!r:.40}"

    def _all_data(self, chunk: Lines) -> Rows | None:
        """The rows of a chunk, if all are as wide as the header and have a number. This spares splitting them."""
        text = chunk.text.replace(chunk.separator, CELL_END)
        labels = self._data_row.findall(text)
        lines: list[Kept] = list(text.split("\n"))
        is_even = len(labels) == len(lines) and text.count(CELL_END) == len(lines) * (self._width - 1)
        if not is_even or self._texts[self._column] in labels:
            return None
        return self._keyed(np.arange(len(lines)) + chunk.first, labels, lines)

    def _data_rows(self, chunk: Iterable[Row]) -> list[Row]:
        """The rows of a chunk that belong to an instance. The others are dropped, or kept for all instances."""
        rows: list[Row] = []
        for number, cells in chunk:
            if len(cells) > self._width and not any(map(text_of, cells[self._width :])):
                cells = cells[: self._width]
            if not self._set_aside(number, cells, is_first=not (rows or self._row_count)):
                rows.append((number, cells))
        return rows

    def _set_aside(self, number: int, cells: Sequence[object], is_first: bool) -> bool:
        """Take a repeated header, a rule, a row of units or a remark out of the way, and say whether it is one."""
        is_header = self._column < len(cells) and cells[self._column] == self._texts[self._column]
        others = (cells[at] for at in reversed(range(len(cells))) if at != self._column)
        if not is_header and any(looks_numeric(cell) or looks_like_date(cell) for cell in others):
            return False
        texts = [*map(text_of, cells), *[""] * (self._width - len(cells))]
        filled = [text for text in texts if text]
        if is_filler(texts[: self._width], self._texts[: self._width]):
            return True
        if is_first and is_row_of_units(texts):
            self._units.append((number, tuple(cells)))
            return True
        is_lone_sentence = len(filled) == 1 and filled[0] not in self.labels and is_sentence(filled[0], is_apart=True)
        if is_comment(filled) or is_lone_sentence:
            if not (is_comment(filled) or texts[self._column]):
                self._footer = self._footer or number
            self._remark_rows.append(number)
            self._remarks[" ".join(filled)] = None
            return True
        return False

    def _keyed(self, numbers: Ints, cells: Sequence[object], rows: list[Kept]) -> Rows:
        """Rows with the keys of the instances that `cells` name."""
        if self._footer and numbers[-1] > self._footer:
            raise InputError(
                f"row {self._footer}: it has no instance and no times; fill them in, or start a remark with '# '"
            )
        for cell in filterfalse(self._keys_of_cells.__contains__, cells):
            if isinstance(cell, Formula):
                raise InputError(f"row {numbers[cells.index(cell)]}, column {self._title}: {UNCALCULATED}")
            label = text_of(cell)
            self._keys_of_cells[cell] = self.labels.setdefault(label, len(self.labels)) if label else -1
        if len(self.labels) > MAX_INSTANCES:
            raise InputError(f"there are more than the limit of {MAX_INSTANCES:,} instances; split the table")
        keys = np.fromiter(map(self._keys_of_cells.__getitem__, cells), np.int64, len(cells))
        self._row_count += len(keys)
        return Rows(self._filled_down(numbers, keys), numbers, rows)

    def _filled_down(self, numbers: Ints, keys: Ints) -> Ints:
        """Give a key of -1 the one above it, if names stand only at the top of their rows, as merged cells do.

        Otherwise the row could be any instance's, and none can be trusted to be whole.
        """
        is_blank = keys < 0
        self._names_every_row |= bool((~is_blank & (np.diff(keys, prepend=self._last_stated) == 0)).any())
        self._last_stated = int(keys[-1])
        if is_blank.any():
            self._first_blank = self._first_blank or int(numbers[is_blank.argmax()])
            sources = np.maximum.accumulate(np.where(is_blank, -1, np.arange(len(keys))))
            keys = np.append(keys, self._last_key)[sources]
        self._last_key = int(keys[-1])
        if self._first_blank is not None and (self._names_every_row or keys[0] < 0):
            place = f"row {self._first_blank}, column {self._title}"
            raise InputError(f"{place}: the instance is missing; fill it in on every row")
        return keys


def _data_row(column: int, width: int) -> re.Pattern[str]:
    """A line in which a cell beside the instance's starts with a digit. Its one group is the instance's cell."""
    cell = rf"[^{CELL_END}\n]*+"
    up_to_label = rf"(?:{cell}{CELL_END}){{{column}}}({cell})"
    if column < width - 1:
        return re.compile(rf"^{up_to_label}.*{CELL_END}[0-9].*", re.MULTILINE)
    return re.compile(rf"^(?=(?:.*{CELL_END})?[0-9].*{CELL_END}){up_to_label}.*", re.MULTILINE)
