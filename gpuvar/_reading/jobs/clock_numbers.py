"""Times of day that a log spells as plain numbers, such as 0850 and 8.50."""

import re

from gpuvar._reading.cells.sheet import text_of
from gpuvar._reading.layouts.layout import Layout
from gpuvar._reading.table.table import Table
from gpuvar._support.patterns import pattern

_PACKED = pattern(r"([01]?[0-9]|2[0-3])([0-5][0-9])")
_DOTTED = pattern(r"([01]?[0-9]|2[0-3])[.,h]([0-5][0-9])")
_DOTTED_WITHOUT_ZEROS = pattern(r"([01]?[0-9]|2[0-3])([.,][0-5][0-9]?)?")  # as a workbook holds 8.50
_HOW_TO_SAY = "write times of day as 8:50, and give --unit for plain numbers"


def spell_clock_numbers(table: Table, layout: Layout) -> None:
    """Rewrite a log's starts and ends as 8:50 if all look like times of day, and warn where that is not sure."""
    columns = [each for stage in layout.distinct_stages for part in ("start", "end") for each in stage.get(part, ())]
    # Where a day has a column of its own, the other one is a time of day.
    columns = [column for column in columns if table.holds_numbers(column) and not table.headings[column].unit]
    if not all(len(text_of(table.columns[column][0])) <= len("23.59") for column in columns):
        return
    texts = {text_of(cell) for column in columns for cell in set(table.columns[column])} - {""}
    if not texts:
        return
    subject = f"starts and ends such as {min(texts)}"
    are_packed = all(map(_PACKED.fullmatch, texts))
    if are_packed and any(re.match("0...", text) for text in texts):  # no count starts with a zero
        table.note(f"{subject.capitalize()} were read as times of day.")
        _respell(table, columns, _PACKED)
    elif all(map(_DOTTED.fullmatch, texts)):
        table.warn(f"{subject} were read as times of day; {_HOW_TO_SAY}.")
        _respell(table, columns, _DOTTED)
    elif are_packed or (all(map(_DOTTED_WITHOUT_ZEROS.fullmatch, texts)) and not all(map(str.isdecimal, texts))):
        table.warn(f"{subject} were subtracted as plain numbers; {_HOW_TO_SAY}.")


def _respell(table: Table, columns: list[int], spelling: re.Pattern[str]) -> None:
    for column in columns:
        table.set_column(column, [spelling.sub(r"\1:\2", text) for text in table.names(column)])
