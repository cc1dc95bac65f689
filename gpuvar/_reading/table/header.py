"""Finding the header among a sheet's first rows."""

from collections.abc import Iterable, Sequence
from itertools import chain, islice, takewhile
from typing import NamedTuple

from gpuvar._model.instance import WARNING
from gpuvar._reading.cells.sheet import Row, Sheet, is_ruled_line, text_of
from gpuvar._reading.language.dates import looks_like_date
from gpuvar._reading.language.headings import POINTS, SPREADS, Heading, read_heading
from gpuvar._reading.language.numbers import looks_numeric, stands_for_number
from gpuvar._reading.language.vocabulary import OTHER_UNITS
from gpuvar._reading.language.words import looks_like_machine, unit_named
from gpuvar._reading.options import Stated
from gpuvar._reading.table.context import Texts, understand
from gpuvar._reading.table.stated import with_stated
from gpuvar._support.errors import InputError
from gpuvar._support.limits import MAX_JOBS

# Rows of titles and notes that may come before the header.
_MOST_TITLE_ROWS = 100
# Rows of units, rules and comments that may come between the header and its data.
_MOST_ROWS_BETWEEN = 4
_MOST_ROWS_ABOVE = 2
_NO_TIME_UNITS = ("%", "-", *OTHER_UNITS.split())
_MOST_COLUMNS, _LONGEST_HEADING = MAX_JOBS + 100, 200
# A row with more cells is a table with a job in each column, or no header, and is judged by its start.
_MOST_JUDGED = 500


class Score(NamedTuple):
    """How much a row looks like a header. Scores compare in this order."""

    is_complete: bool  # it names the jobs and their times in known words
    has_known_words: bool
    has_data: bool
    known_words: int
    width: int


class Header(NamedTuple):
    row: int
    headings: tuple[Heading, ...]
    score: Score
    sheets: tuple[str, ...] = ()  # the titles of all in its workbook


class Found(NamedTuple):
    """A file's table before it is read. The sheet's rows go on after the header."""

    sheet: Sheet
    header: Header | None

    def as_stated(self, columns: Stated) -> "Found":
        """The same, with the roles that the user gave its columns."""
        if not (self.header and columns):
            return self
        return Found(self.sheet, self.header._replace(headings=with_stated(self.header.headings, columns)))

    @property
    def instance_column(self) -> int | None:
        """The column that tells several instances apart, if there is one."""
        headings = self.header.headings if self.header else ()
        columns = sorted((heading.rank, at) for at, heading in enumerate(headings) if heading.role == "instance")
        if len(columns) > 1 and columns[0][0] == columns[1][0]:
            raise InputError("the header has two instance columns; choose one with --column HEADING=instance")
        return columns[0][1] if columns else None

    @property
    def is_sure(self) -> bool:
        """Whether the header has known words between real separators, and is no caption such as "jobs, machines"."""
        if self.header is None:
            return False
        headings, score = self.header.headings, self.header.score
        roles = [heading.role for heading in headings]
        is_caption = roles == ["job", "machine"] or headings[0].text.startswith(("# ", "//", "%"))
        is_known = score.has_known_words and score.width > 1
        return score.is_complete or (is_known and not (self.sheet.is_aligned or is_caption))


def best_split(splits: Iterable[Sheet]) -> Found:
    """Of the ways to split one text into cells, the one with the best header."""
    found: list[Found] = []
    problem = None
    for sheet in splits:
        # Split at spaces, any sentence has words, so that is the last resort.
        if sheet.is_aligned and (problem or any(header and header.score.width > 1 for _, header in found)):
            break
        try:
            header = find_header(sheet)
        except InputError as error:
            problem = problem or error
            continue
        if header and header.score.is_complete:
            return Found(sheet, header)
        found.append(Found(sheet, header))
    headed = [(sheet, header) for sheet, header in found if header]
    if problem and not any(header.score.width > 1 for _, header in headed):
        raise problem
    return Found(*max(headed, key=lambda pair: (pair[1].score.width > 1, pair[1].score))) if headed else found[0]


def find_header(sheet: Sheet) -> Header | None:
    """The likeliest header. The sheet's rows then go on from the one after it, or from the first if there is none."""
    rows: list[Row] = []
    best: Header | None = None
    best_index = -1
    for index in range(_MOST_TITLE_ROWS):
        rows += islice(sheet.rows, index + 1 + _MOST_ROWS_BETWEEN - len(rows))
        if index == len(rows):
            break
        header = _as_header(rows, index)
        if header and (best is None or header.score > best.score):
            best, best_index = header, index
            if best.score.is_complete and best.score.has_data:
                break
    counts = [sum(map(looks_numeric, cells)) for _, cells in rows[: max(best_index, 0)]]
    data_above = [count for count in counts if count > 1]
    # One such row may be a title, unless it has a number for each column.
    if best and (len(data_above) > 1 or best.score.width - 1 in data_above):
        sheet.notes.append(f"{WARNING}the rows of numbers above the header in row {best.row} were not read.")
    titles = (texts_of(cells) for _, cells in rows[: max(best_index, 0)])
    sheet.remarks += [" ".join(filter(None, texts)) for texts in titles]
    sheet.rows = chain(rows[best_index + 1 :], sheet.rows)
    return best


def is_row_of_units(texts: Sequence[str]) -> bool:
    """Whether a row gives only units, perhaps after a label of its own."""
    filled = [text.strip("()[] ") for text in texts if text]
    if filled and (read_heading(filled[0]).role == "unit" or filled[0].startswith("#")):
        filled = filled[1:]
    others = [text for text in filled if not unit_named(text)]
    has_no_name = bool(others) and not texts[0].strip("-")  # so its dashes are no missing times
    return (len(others) < len(filled) or has_no_name) and all(text.casefold() in _NO_TIME_UNITS for text in others)


def texts_of(cells: Sequence[object]) -> Texts:
    return tuple(text_of(cell)[:_LONGEST_HEADING] for cell in cells[:_MOST_COLUMNS])


def _as_header(rows: list[Row], index: int) -> Header | None:
    number, cells = rows[index]
    texts = texts_of(cells)
    judged = [cell for cell in cells[:_MOST_JUDGED] if text_of(cell)]
    words = sum(not _is_data(cell) for cell in judged)
    is_numbered = words < len(judged) and _has_numbers_for_headings(texts, is_first=index == 0)
    if not (words == len(judged) or words >= 3 or is_numbered) or is_row_of_units(texts):
        return None
    if texts[0].startswith("# ") and len(judged) == 1:
        return None
    rows_above = (above for _, above in reversed(rows[max(index - _MOST_ROWS_ABOVE, 0) : index]))
    above = tuple(map(texts_of, takewhile(lambda cells: not any(map(looks_numeric, cells)), rows_above)))
    headings = understand(texts, above)
    own = [heading for heading, text in zip(headings[:_MOST_JUDGED], texts, strict=False) if text]
    known = sum(bool(heading.role or heading.part or looks_like_machine(heading.name)) for heading in own)
    is_known = is_complete(headings) and known > 1
    if words < len(judged) and not (is_known or is_numbered):
        return None
    data = _first_data(rows[index + 1 :], headings)
    width = sum(bool(text and text_of(cell)) for text, cell in zip(texts, data, strict=False))
    if not (width or known > 1):
        return None
    if len(cells) > _MOST_COLUMNS and any(map(text_of, cells[_MOST_COLUMNS:])):
        raise InputError(
            f"row {number}: there are more columns than the limit of {MAX_JOBS:,} jobs; split the instance"
        )
    # A single word over a table's first row is its title, whatever it says.
    has_known_words = known > 0 and len(judged) > 1
    return Header(number, headings, Score(is_known, has_known_words, bool(width), known, width))


def _is_data(cell: object) -> bool:
    return (
        looks_numeric(cell)
        or looks_like_date(cell)
        or (text_of(cell) not in ("", "x", "X") and stands_for_number(cell))
    )


def _has_numbers_for_headings(texts: Texts, is_first: bool) -> bool:
    """Whether a row is one such as "Job, 1, 2, 3" or ", 1, 2, 3"."""
    filled = [text for text in texts if text]
    if filled[1:] and not filled[0].isdigit() and read_heading(filled[0]).role == "instance":
        filled = filled[1:]
    has_label = not filled[0].isdigit()
    numbers = filled[has_label:]
    if len(numbers) < 2 or not all(text.isdecimal() for text in numbers) or len(set(numbers)) < len(numbers):
        return False
    if has_label and read_heading(filled[0]).role in ("job", "machine"):
        return True
    counts_up = [int(text) - int(numbers[0]) for text in numbers] == list(range(len(numbers))) and int(numbers[0]) < 2
    return counts_up and (not texts[0] or (is_first and has_label and len(filled[0]) > 3))


def is_complete(headings: Sequence[Heading]) -> bool:
    """Whether headings name the jobs and their times in known words."""
    roles = {heading.role for heading in headings}
    parts = [heading.part for heading in headings if heading.part]
    is_long = "machine" in roles and bool(parts)
    return "job" in roles and (is_long or sum(part in (*POINTS, *SPREADS, "mean") for part in parts) >= 3)


def _first_data(rows: Sequence[Row], headings: Sequence[Heading]) -> Sequence[object]:
    """The row of data that follows a header, or none if something else does."""
    for _, cells in rows:
        texts = texts_of(cells)
        is_rule = is_ruled_line(texts)
        if not is_rule and any(map(_is_data, cells[: len(headings)])):
            return cells
        if not (is_rule or is_row_of_units(texts) or (sum(map(bool, texts)) == 1 < len(headings))):
            break
    return ()
