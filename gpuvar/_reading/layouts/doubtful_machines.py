"""Where mere names stand over single times: signs that the wrong columns were taken as machines."""

import re

from gpuvar._reading.language import words
from gpuvar._reading.language.headings import NOT_TIME
from gpuvar._reading.layouts.layout import Layout
from gpuvar._reading.layouts.unused import names_other_jobs
from gpuvar._reading.table.table import Table
from gpuvar._support.errors import InputError
from gpuvar._support.patterns import pattern
from gpuvar._support.words import listed

_PERCENTILE = pattern(r"(.*?)[pq](0?5|10|20|25|50|75|80|85|90|95|99)")


def check_machines(table: Table, layout: Layout, columns: list[int]) -> None:
    """`columns` are those that were taken as machines with a single time."""
    _refuse_versions(table, columns)
    _refuse_predecessors(table, layout, columns)
    _warn_of_percentiles(table, columns)
    if len(columns) == len(layout.stages):
        _warn_of_gaps(table, columns)


def _refuse_versions(table: Table, columns: list[int]) -> None:
    """As "Cut planned" and "Cut actual" are."""
    seen: dict[tuple[str, ...], int] = {}
    for column in columns:
        keys = (word.key for word in words.words_of(table.headings[column].name))
        earlier = seen.setdefault(tuple(key for key in keys if key not in words.VERSIONS), column)
        names = (table.headings[each].name for each in (earlier, column))
        if earlier != column and any(word.key in words.VERSIONS for name in names for word in words.words_of(name)):
            raise InputError(
                f"columns {table.title(earlier)} and {table.title(column)} give one machine's time twice; "
                "keep the one to plan with"
            )


def _refuse_predecessors(table: Table, layout: Layout, columns: list[int]) -> None:
    for column in columns:
        if not words.looks_like_machine(table.headings[column].name) and names_other_jobs(
            table, layout.job_column, column
        ):
            raise table.error(
                table.columns[column].index(""),
                column,
                "the cell is empty, and the others may name predecessors, which gpuvar cannot honour; "
                "remove the column, or if it is a machine, type 0 where a job skips it",
            )


def _warn_of_percentiles(table: Table, columns: list[int]) -> None:
    """P10 and P20 may be stations, but hardly P50 and P90."""
    matches = {column: _PERCENTILE.fullmatch(words.key_of(table.headings[column].name)) for column in columns}
    levels = [int(match[2]) for match in matches.values() if match]
    are_stations = any(re.fullmatch("p[34]0", words.key_of(table.headings[column].name)) for column in columns)
    if len(levels) > 1 and max(levels) > 50 and not are_stations:
        titles = listed([table.headings[column].text for column, match in matches.items() if match])
        table.warn(
            f"{titles} look like percentiles of one time, and were taken as machines. "
            "For one time give min, mode and max, or mean and sd."
        )


def _warn_of_gaps(table: Table, columns: list[int]) -> None:
    """A stage may be called "Count" or "Colour". Between two machines, such a column may well be one."""
    for column in range(min(columns) + 1, max(columns)):
        heading = table.headings[column]
        is_taken = column in table.used or not heading.text or heading.part or heading.unit == NOT_TIME
        label = words.summary_label(heading.name)
        if is_taken or len(words.words_of(heading.name)) > 1 or (label and label.kind == "sum"):
            continue
        if table.holds_numbers(column):
            table.warn(f"{table.title(column)} stands between machines, and was not taken as one; if it is, rename it.")
