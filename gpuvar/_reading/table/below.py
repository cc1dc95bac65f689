"""A changeover matrix below the table of jobs."""

from collections.abc import Sequence
from itertools import chain, islice

from gpuvar._model.instance import WARNING
from gpuvar._reading.cells.sheet import Row, Sheet, text_of
from gpuvar._reading.language.numbers import looks_numeric

# Nobody types a matrix for more jobs than fit in this many rows, and a long history should not be gone through twice.
_MOST_ROWS = 300


def cut_off_matrix(sheet: Sheet) -> None:
    """End the sheet's rows before a square block that has the jobs' names on both sides, with a warning."""
    rows = list(islice(sheet.rows, _MOST_ROWS))
    start = next((index for index in range(2, len(rows) - 2) if _starts_matrix(rows, index)), None)
    if start is None:
        sheet.rows = chain(rows, sheet.rows)
        return
    if _is_caption(rows[start - 1]):
        start -= 1
    sheet.rows, sheet.lines_from = iter(rows[:start]), None
    sheet.notes.append(
        f"{WARNING}row {rows[start][0]} starts what looks like a changeover matrix, which only --shop can give. "
        "Nothing from there on was read."
    )


def _starts_matrix(rows: Sequence[Row], index: int) -> bool:
    number, cells = rows[index]
    is_apart = number > rows[index - 1][0] + 1 or _is_caption(rows[index - 1])
    if not is_apart and any(map(looks_numeric, reversed(cells))):  # names come first, and take longer to judge
        return False
    across = _texts(rows[index])
    for names in (across, across[1:]):  # the corner may be empty
        down = [name for row in rows[index + 1 : index + 1 + len(names)] for name in _texts(row)[:1]]
        if len(set(names)) == len(names) > 1 and down == names:
            return {text for row in rows[:index] for text in _texts(row)[:2]}.issuperset(names)
    return False


def _is_caption(row: Row) -> bool:
    """Whether a row has just one filled cell."""
    filled = filter(None, map(text_of, row[1]))
    return next(filled, None) is not None and next(filled, None) is None


def _texts(row: Row) -> list[str]:
    return [text for cell in row[1] if (text := text_of(cell))]
