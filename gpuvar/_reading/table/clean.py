"""Collecting a sheet's rows into a table, without what is not data."""

import re
from array import array
from collections.abc import Iterator, Sequence
from itertools import chain, filterfalse, islice, zip_longest

from gpuvar._model.calendar import SECONDS
from gpuvar._reading.cells.sheet import Block, Lines, Row, Sheet, text_of
from gpuvar._reading.language.dates import looks_like_date
from gpuvar._reading.language.headings import NOT_TIME, Heading
from gpuvar._reading.language.numbers import is_blank, looks_numeric, stands_for_number, unit_in_cell
from gpuvar._reading.language.vocabulary import OTHER_UNITS
from gpuvar._reading.language.words import is_description, unit_named
from gpuvar._reading.options import ReadOptions
from gpuvar._reading.table.header import is_row_of_units
from gpuvar._reading.table.stated import with_stated
from gpuvar._reading.table.table import Table
from gpuvar._support.errors import InputError
from gpuvar._support.limits import MAX_TABLE_CELLS
from gpuvar._support.patterns import pattern
from gpuvar._support.words import counted

_MOST_ROWS_LISTED = 5
_RULE = pattern(r":?[-=]{3,}:?|:-+:?|-+:")  # with a colon, Markdown needs only one dash


def clean_table(headings: Sequence[Heading], sheet: Sheet, options: ReadOptions) -> Table:
    """The rest of the sheet's rows, under these headings."""
    width = max((column for column, heading in enumerate(headings) if heading.text), default=0) + 1
    if _has_units_after(width, sheet):
        headings, width = [*headings[:width], Heading("", "")], width + 1
    columns, rows = _collect(sheet, width)
    if not rows:
        raise InputError("there is a header but no jobs; add a row for each job")
    table = Table(with_stated(headings[:width], options.columns), columns, rows, sheet, options.decimal)
    for column in table.used:  # nothing in an ignored column may steer a guess
        table.set_column(column, [""] * len(table))
    _drop_other_rows(table)
    _correct_by_content(table)
    _note_hidden(table, sheet)
    return table


def _has_units_after(width: int, sheet: Sheet) -> bool:
    """Whether the first row has a unit to the right of the last heading."""
    first = list(islice(sheet.rows, 1))
    sheet.rows = chain(first, sheet.rows)
    return any(unit_in_cell(text_of(cell)) for _, cells in first for cell in cells[width : width + 1])


def _collect(sheet: Sheet, width: int) -> tuple[list[list[object]], Sequence[int]]:
    columns: list[list[object]] = [[] for _ in range(width)]
    pools: list[dict[object, object]] = [{} for _ in range(width)]
    rows = array("l")
    for chunk in _chunks(sheet, width):
        count = len(chunk.rows if isinstance(chunk, Block) else chunk)
        if (len(rows) + count) * width > MAX_TABLE_CELLS:
            raise InputError(f"the table has over the limit of {MAX_TABLE_CELLS:,} cells; remove unused columns")
        block = chunk if isinstance(chunk, Block) else _as_block(chunk, width, sheet)
        rows.extend(block.rows)
        for cells, pool, piece in zip(columns, pools, block.columns, strict=True):
            cells.extend(map(pool.setdefault, piece, piece))
    return columns, rows


def _chunks(sheet: Sheet, width: int) -> Iterator[Block | list[Row]]:
    """The rest of the rows: as a block where all have this width, and otherwise as they are."""
    chunks = (each.block(width) or list(each.rows()) if isinstance(each, Lines) else each for each in sheet.chunks())
    return filter(None, chunks)


def _as_block(rows: list[Row], width: int, sheet: Sheet) -> Block:
    numbers, lines = zip(*rows, strict=True)
    if max(map(len, lines)) > width:
        lines = tuple(_within(width, row, sheet) for row in rows)
    columns = list(zip_longest(*lines, fillvalue=""))
    return Block(numbers, columns + [("",) * len(lines)] * (width - len(columns)))


def _within(width: int, row: Row, sheet: Sheet) -> Sequence[object]:
    """A row's cells under the headings. Words beyond them are a remark, and numbers are a slip."""
    number, cells = row
    if sheet.is_aligned and len(cells) > width:
        if not any(map(looks_numeric, cells)):
            return [" ".join(map(str, cells))]
        raise InputError(f"row {number}: there are more values than headings; put commas between the columns")
    is_remark = text_of(cells[0]).startswith("# ")
    if not is_remark and any(re.fullmatch(r"[-+.0-9]+", text_of(cell)) for cell in cells[width:]):
        raise InputError(
            f"row {number}: there are numbers to the right of the last heading; give their column a heading, or "
            "if they come from decimal commas, save the file with semicolons"
        )
    return cells[:width]


def _drop_other_rows(table: Table) -> None:
    """Leave out repeated headers, rules, a row of units and remarks."""
    header = [heading.text for heading in table.headings]
    dropped: set[int] = set()
    footer: list[int] = []  # remarks, unless data follows
    for index in _rows_without_number(table):
        texts = [text_of(cells[index]) for cells in table.columns]
        filled = [text for text in texts if text]
        if footer and not dropped.issuperset(range(footer[-1] + 1, index)):
            footer.clear()
        is_apart = bool(footer) or (index > 0 and table.rows[index] > table.rows[index - 1] + 1)
        if is_filler(texts, header):
            dropped.add(index)
        elif len(dropped) == index and is_row_of_units(texts):
            _take_units(table, texts)
            dropped.add(index)
        elif is_comment(filled):
            _note_remark(table, index)
            dropped.add(index)
        elif len(filled) == 1 and is_sentence(filled[0], is_apart):
            footer.append(index)
    if footer and dropped.issuperset(range(footer[-1] + 1, len(table))):
        for index in footer:
            _note_remark(table, index)
        dropped.update(footer)
    table.drop(dropped)


def is_filler(texts: list[str], header: list[str]) -> bool:
    """Whether a row is empty, a rule or the header again."""
    return _is_header_again(texts, header) or all(_RULE.fullmatch(text) for text in texts if text)


def is_comment(filled: list[str]) -> bool:
    return filled[0].startswith("# ") and not any(map(looks_numeric, filled[1:]))


def is_sentence(text: str, is_apart: bool) -> bool:
    """A bare name is no remark, but a job without times."""
    return len(text.split()) > (1 if is_apart or ": " in text else 2)


def _note_remark(table: Table, index: int) -> None:
    table.notes.append(f"Row {table.rows[index]} has no times and was read as a remark.")
    table.remarks.append(" ".join(text_of(cells[index]) for cells in table.columns))


def _rows_without_number(table: Table) -> Iterator[int]:
    """The rows that have no number in a column of times. Only these can be anything but data."""
    timed = [column for column, heading in enumerate(table.headings) if heading.part not in (None, "setup")]
    others = (column for column in reversed(range(len(table.columns))) if table.holds_numbers(column))
    cells = table.columns[timed[0] if timed else next(others, 0)]
    tests = (looks_like_date, looks_numeric) if looks_like_date(cells[-1]) else (looks_numeric, looks_like_date)
    odd = set(filterfalse(tests[1], filterfalse(tests[0], set(cells))))
    return (index for index, cell in enumerate(cells) if cell in odd) if odd else iter(())


def _is_header_again(texts: list[str], header: list[str]) -> bool:
    """As at the top of a printed page."""
    return sum(map(bool, texts)) > 1 and all(text in ("", heading) for text, heading in zip(texts, header, strict=True))


def _take_units(table: Table, texts: list[str]) -> None:
    for column, text in enumerate(texts):
        if unit := unit_named(text):
            table.headings[column] = table.headings[column]._replace(unit=unit)
        elif text.strip("()[]").casefold() in OTHER_UNITS.split() and not table.headings[column].role:
            table.headings[column] = table.headings[column]._replace(unit=NOT_TIME)


def _correct_by_content(table: Table) -> None:
    """Where a column's cells say more than its heading, they decide."""
    corner = table.headings[0]
    has_names = not any(map(looks_numeric, table.columns[0][:1])) and not table.holds_numbers(0)
    if corner.part == "time" and has_names and not (corner.stated or table.columns_for("job")):
        # It says what the numbers are, as "Time (h)" over the jobs' names does.
        others = [each if each.role else each._replace(unit=each.unit or corner.unit) for each in table.headings[1:]]
        table.headings = [Heading(corner.text, corner.name), *others]
    for column, cells in enumerate(table.columns):
        heading = table.headings[column]
        if heading.role in ("release", "quantity") and not heading.stated and _has_only_words(cells):
            heading = heading.plain()  # yes and no under "Ready"
        if heading.part == "sd" and _has_only_percentages(cells):
            heading = heading._replace(part="cv")
        if not (heading.role or is_description(heading.text)) and _has_only_units(cells):
            heading = heading.plain()._replace(role="unit")
        table.headings[column] = heading


def _has_only_percentages(cells: list[object]) -> bool:
    texts = set(map(text_of, set(cells))) - {"", "0"}
    return bool(texts) and all(text.endswith("%") for text in texts)


def _has_only_words(cells: list[object]) -> bool:
    filled = [cell for cell in set(cells) if not stands_for_number(cell) or "=" in str(cell)]
    return bool(filled) and not any(re.search(r"[0-9=]", str(cell)) for cell in filled)


def _has_only_units(cells: list[object]) -> bool:
    """Capital letters alone, such as S and H, are rather sizes or grades."""
    if not unit_in_cell(text_of(cells[0])):
        return False
    units = {text: unit_in_cell(text) for text in map(text_of, filterfalse(is_blank, set(cells)))}
    return all(units.values()) and any(unit in SECONDS and (text[1:] or text.islower()) for text, unit in units.items())


def _note_hidden(table: Table, sheet: Sheet) -> None:
    if sheet.hidden_rows and (hidden := [str(row) for row in table.rows if row in sheet.hidden_rows]):
        shown = ", ".join(hidden[:_MOST_ROWS_LISTED]) + ", ..." * (len(hidden) > _MOST_ROWS_LISTED)
        table.warn(
            f"{counted(len(hidden), 'hidden row')} ({shown}) counted like the others; delete any that should not."
        )
    for column in sorted(sheet.hidden_columns):
        if column < len(table.headings) and table.headings[column].text:
            table.notes.append(f"Column {table.title(column)} is hidden, and was treated like the others.")
