"""The rows of a table that hold data, and their cells with errors that name the place."""

import re
from collections.abc import Callable, Iterator, Sequence
from numbers import Real
from typing import NamedTuple, TypeVar

from gpuvar._reading.header import Table, unit_named
from gpuvar._reading.numbers import Numbers
from gpuvar._support.errors import InputError
from gpuvar._support.limits import MAX_JOBS
from gpuvar._support.words import listed

T = TypeVar("T")
_SUMMARIES = re.compile(r"(grand |sub)?(totals?|sum|average|mean):?", re.IGNORECASE)


class Record(NamedTuple):
    row: int
    job: str
    cells: Sequence[object]


def text_of(cell: object) -> str:
    """A name stays as typed. A spreadsheet's 7.0 was typed as 7, and ="007" is its way to keep the zeros."""
    if isinstance(cell, str):
        text = cell.strip()
        return text[2:-1] if text.startswith('="') and re.fullmatch(r'="[^"]*"', text) else text
    if isinstance(cell, Real) and not isinstance(cell, bool) and float(cell).is_integer():
        return str(int(cell))  # type: ignore[call-overload]
    return "" if cell is None else str(cell)


class Records:
    def __init__(self, table: Table, decimal: str | None) -> None:
        self.header, self.notes = table.header, list(table.notes)
        roles = self.header.roles
        self._numeric = [column for points in self.header.points.values() for column in points.values()]
        self._numeric += [roles[role] for role in ("time", "probability") if role in roles]
        self.records = list(self._data_rows(table))
        cells = (record.cells[column] for record in self.records for column in self._numeric)
        self.numbers = Numbers(cells, decimal, table.point_is_decimal)
        self._drop_totals()
        if not self.records:
            raise InputError("there is a header but no jobs; add a row for each job")
        if self.header.ignored:
            self.notes.append(f"Columns not used: {listed([self.header.headings[c] for c in self.header.ignored])}.")

    def read(self, record: Record, column: int, parse: Callable[[object], T]) -> T:
        try:
            return parse(record.cells[column])
        except InputError as error:
            raise self.error(record, column, str(error)) from None

    def error(self, record: Record, column: int, message: str) -> InputError:
        return InputError(f"{self.header.place(record.row, column)}: {message}")

    def _data_rows(self, table: Table) -> Iterator[Record]:
        headings, job_column = self.header.headings, self.header.roles["job"]
        width = max(column for column, heading in enumerate(headings) if heading) + 1
        names: set[str] = set()
        last_row, footer = 0, None
        for row, cells in table.rows:
            if len(cells) < len(headings):
                cells = [*cells, *[None] * (len(headings) - len(cells))]
            record = Record(row, text_of(cells[job_column]), cells)
            if record.job == headings[job_column] and tuple(map(text_of, cells[:width])) == headings[:width]:
                continue  # the header again, as at the top of a printed page
            if not last_row and self._is_units(record):
                continue
            if not text_of(cells[self._numeric[0]]) and self._is_remark(
                record, apart=bool(footer) or row > last_row + 1
            ):
                self.notes.append(f"Row {row} has no times and was read as a remark.")
                footer = footer or (None if record.job.startswith("#") else record)
                continue
            if footer:  # data follows, so that was a job without times
                yield footer
                footer = None
            if len(cells) > width and any(re.fullmatch(r"[-+.0-9]+", text_of(cell)) for cell in cells[width:]):
                raise InputError(
                    f"row {row}: there are numbers to the right of the last heading; give their column a heading, or "
                    "if they come from decimal commas, save the file with semicolons"
                )
            if not record.job:
                raise self.error(record, job_column, "the job has no name; fill it in on every row, or remove the row")
            names.add(record.job)
            if len(names) > MAX_JOBS + 1:  # one may be a total
                raise InputError(f"row {row}: there are more than the limit of {MAX_JOBS:,} jobs; split the instance")
            last_row = row
            yield record

    def _is_units(self, record: Record) -> bool:
        """A row under the header that gives the same unit for every time."""
        timed = [column for column in self._numeric if column != self.header.roles.get("probability")]
        units = {unit_named(text_of(record.cells[column])) for column in timed}
        return len(units) == 1 and None not in units

    def _is_remark(self, record: Record, apart: bool) -> bool:
        """A comment, or text below the table such as "Exported on Monday". A bare name is a job without its times."""
        filled = [text for text in map(text_of, record.cells) if text]
        if not filled or any(text_of(record.cells[column]) for column in self._numeric if column):
            return False
        return filled[0].startswith("# ") or (len(filled) == 1 and len(filled[0].split()) > (1 if apart else 2))

    def _drop_totals(self) -> None:
        """A last row of sums would otherwise pass as one giant job."""
        if len(self.records) < 2 or not _SUMMARIES.fullmatch((last := self.records[-1]).job):
            return
        if any(record.job == last.job for record in self.records[:-1]):
            return
        for column in self._numeric:
            if not text_of(last.cells[column]):
                continue
            *values, stated = (self.read(record, column, self.numbers.time) for record in self.records)
            if abs(sum(values) - stated) > 1e-6 * stated:
                message = f"{last.job!r} looks like a summary and not a job; remove the row, or rename the job"
                raise self.error(last, self.header.roles["job"], message)
        self.notes.append(f"Row {last.row} holds the column totals and was left out.")
        self.records.pop()
