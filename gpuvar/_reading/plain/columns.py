"""Which headers a plain table may have, and how the cells under them must be spelled."""

import re
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

from gpuvar._reading.cells.sheet import CELL_END
from gpuvar._reading.language.headings import POINTS, Heading
from gpuvar._reading.language.words import looks_like_machine
from gpuvar._reading.table.across import is_surely_not_turned
from gpuvar._reading.table.header import is_complete

# It starts with a letter or a digit, and holds nothing that could part cells or make a formula.
_NAME = rf'\w[^{CELL_END}\r\n",;|\t=]{{0,80}}+'
_ANYTHING = rf"[^{CELL_END}\r\n]*+"
# No sign, exponent or separator of thousands. With up to 15 digits, a whole number is exact.
_NUMBER = r"[0-9]{{1,15}}+(?:[{mark}][0-9]{{1,20}}+)?+"
# With three decimals, 1.234 may be 1234. Any other number with decimals shows the mark.
_DOUBTFUL = r"[1-9][0-9]{{0,2}}[{mark}][0-9]{{3}}(?![0-9])"


class Columns(NamedTuple):
    """The places of a plain table's columns, from 0."""

    width: int
    job: int | None
    machine: int | None  # if there is a row for each operation
    chance: int | None
    times: tuple[int, ...]
    instance: int | None
    is_job_headed: bool  # or else only its words show that the column names the jobs
    fewest_jobs: int  # with fewer, columns that are headed like them could be a changeover matrix
    is_complete: bool  # the header is known at once, so no row or other separator competes with it

    @property
    def numbers(self) -> tuple[int, ...]:
        """The columns of times, and then that of probabilities."""
        return self.times if self.chance is None else (*self.times, self.chance)

    def without_instance(self, column: int) -> int:
        """A column's place once that of the instances is gone."""
        return column - (self.instance is not None and column > self.instance)


def plain_columns(headings: Sequence[Heading], instance: int | None) -> Columns | None:
    """The columns, if the header has nothing but jobs, machines, times and their probabilities."""
    roles: dict[str | None, list[int]] = {}
    for column, heading in enumerate(headings):
        if column != instance:
            roles.setdefault(heading.role, []).append(column)
    times = roles.pop(None, [])
    if not roles.keys() <= {"job", "machine", "probability"} or any(len(each) > 1 for each in roles.values()):
        return None
    job, machine, chance = (roles[role][0] if role in roles else None for role in ("job", "machine", "probability"))
    has_points = {heading.part for heading in headings} >= {*POINTS}
    if job is None and has_points and not _names_a_time(headings[times[0]]):
        job = times.pop(0)
    own = [headings[column] for column in times]
    if not own or not all(heading.text for heading in headings):
        return None
    if machine is not None:
        is_plain = is_complete(headings) and all(heading.part for heading in own)
    else:
        others = [heading for column, heading in enumerate(headings) if column != instance]
        is_plain = chance is None and all(map(_names_a_machine, own)) and is_surely_not_turned(others)
        is_plain = is_plain and (job is not None or has_points)
    if not is_plain:
        return None
    fewest_jobs = 1 if machine is not None else 1 + sum(heading.part not in POINTS for heading in own)
    return Columns(
        len(headings), job, machine, chance, tuple(times), instance, "job" in roles, fewest_jobs, is_complete(headings)
    )


def with_plain_numbers(text: str, columns: Columns, decimal: str | None, point_is_decimal: bool) -> str | None:
    """The rows with points as their decimal marks, or None unless every cell is spelled plainly.

    In `text`, `CELL_END` parts the cells. A comma that is turned into a point is in no name.
    """
    # Under a header that is not known at once, decimal commas might be tried as the separator.
    marks = [mark for mark in decimal or ".," if mark == "." or columns.is_complete]
    mark = next((mark for mark in marks if _rows(columns, mark).fullmatch(text)), None)
    if mark is None:
        return None
    is_settled = decimal or mark not in text or (mark == "." and point_is_decimal)
    if not is_settled and _doubtful(mark).search(text) and not _shows_mark(text, columns, mark):
        return None
    return text.replace(",", ".")


def _shows_mark(text: str, columns: Columns, mark: str) -> bool:
    """Whether some number has decimals, and cannot be read in another way."""
    cells = text.replace("\n", CELL_END).split(CELL_END)
    numbers = (cell for column in columns.numbers for cell in cells[column :: columns.width])
    return any(mark in number and not _doubtful(mark).fullmatch(number) for number in numbers)


def _names_a_time(heading: Heading) -> bool:
    return bool(heading.part or heading.unit or looks_like_machine(heading.name))


def _names_a_machine(heading: Heading) -> bool:
    """Whether the heading alone makes a column part of a machine's time."""
    return bool(heading.machine) if heading.part else looks_like_machine(heading.name)


@lru_cache(maxsize=64)
def _rows(columns: Columns, mark: str) -> re.Pattern[str]:
    spellings = {columns.job: _NAME, columns.machine: _NAME, columns.instance: _ANYTHING}
    row = CELL_END.join(spellings.get(column, _NUMBER.format(mark=mark)) for column in range(columns.width))
    return re.compile(rf"{row}(?:\n{row})*+")


@lru_cache(maxsize=2)
def _doubtful(mark: str) -> re.Pattern[str]:
    return re.compile(rf"(?<![0-9]){_DOUBTFUL.format(mark=mark)}")
