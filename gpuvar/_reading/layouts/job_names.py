"""Which column names the jobs, and the names in it."""

from collections.abc import Sequence
from itertools import pairwise

from gpuvar._reading.cells.sheet import Formula
from gpuvar._reading.language.numbers import UNCALCULATED
from gpuvar._reading.language.words import (
    CLASSES,
    KINDS_OF_JOB,
    is_description,
    key_of,
    label_named,
    looks_like_machine,
    squeezed,
)
from gpuvar._reading.layouts.layout import Layout
from gpuvar._reading.table.table import Table
from gpuvar._support.errors import InputError
from gpuvar._support.limits import MAX_JOBS
from gpuvar._support.words import folded, listed


def name_columns(table: Table) -> list[int]:
    """The unused columns that are headed like names of jobs and have some, the best first."""
    columns = [column for column in table.columns_for("job") if column not in table.used]
    return [column for column in columns if any(table.names(column))] or columns


def names_kinds(table: Table, column: int) -> bool:
    """Whether a column is headed like a class or product, of which there may be many pieces."""
    return table.headings[column].word in KINDS_OF_JOB


def unheaded_name_column(table: Table) -> int | None:
    """The column that names the jobs although its heading is not known: the first with words, or a numbering."""
    plain = [c for c, heading in enumerate(table.headings) if c not in table.used and any(table.names(c))]
    plain = [c for c in plain if not table.headings[c].stated]
    plain = [c for c in plain if not (table.headings[c].role or table.headings[c].part in ("time", "min", "mode"))]
    if plain and table.holds_numbers(plain[0]) and is_numbering(table, plain[0]):
        return plain[0]
    worded = [column for column in plain if not table.holds_numbers(column)]
    unknown = [column for column in worded if not is_description(table.headings[column].text)]
    distinct = [column for column in worded if len(set(table.names(column))) == len(table)]
    return next(iter(unknown or distinct), None)


def is_numbering(table: Table, column: int) -> bool:
    """Whether a column of numbers counts the rows or holds order numbers, and so is no machine."""
    heading = table.headings[column]
    if heading.part or heading.unit or looks_like_machine(heading.name) or len(table.columns) == 1:
        return False
    numbers = [int(name) for name in table.names(column) if name.isdecimal() and len(name) < 20]
    if len(set(numbers)) < len(numbers) or 2 * len(numbers) <= len(table):
        return False
    if key_of(heading.text) in ("", "no", "nr", "n", "i", "j", "index", "unnamed0"):
        return True
    steps = [later - earlier for earlier, later in pairwise(numbers)]
    if len(steps) >= 2 and set(steps) == {1}:
        return True
    is_rising = len(steps) >= 2 and min(steps) > 0 and len({len(str(number)) for number in numbers}) == 1
    if is_rising and numbers[0] >= 1000:  # order numbers
        table.warn(
            f"column {table.title(column)} was taken as the jobs' numbers; give {table.flag(column, 'job')} or =stage."
        )
        return True
    return False


def check_names(table: Table, column: int) -> None:
    """Refuse jobs without a name, and too many. Names that differ only in case or spacing get a warning."""
    names = table.names(column)
    distinct = list(dict.fromkeys(names))
    for cell in set(table.columns[column]):
        if isinstance(cell, Formula):
            raise table.error(table.columns[column].index(cell), column, UNCALCULATED)
    if "" in distinct:
        raise table.error(names.index(""), column, "the job has no name; fill it in on every row, or remove the row")
    if alike := alike_names(distinct):
        table.warn(f"{listed(alike)} differ only in case or spacing, and were taken as different jobs.")


def alike_names(distinct: Sequence[str]) -> list[str]:
    """Those that differ from another only in case or spacing."""
    spellings: dict[str, list[str]] = {}
    for name in distinct:
        spellings.setdefault(folded(name), []).append(name)
    return [name for group in spellings.values() if len(group) > 1 for name in group]


def check_name_count(table: Table, names: Sequence[str]) -> None:
    """Refuse far too many jobs before any work is done on them. One of the names may still be a total."""
    if len(table) > MAX_JOBS + 1 and len(distinct := list(dict.fromkeys(names))) > MAX_JOBS + 1:
        place = table.row_name(names.index(distinct[MAX_JOBS + 1]))
        raise InputError(f"{place}: there are more than the limit of {MAX_JOBS:,} jobs; split the instance")


def fill_down(table: Table, column: int) -> None:
    """Give an empty cell the name above it, where names stand only at the top of their rows, as merged cells do."""
    names = table.names(column)
    if "" not in names or not names[0] or any(name and name == later for name, later in pairwise(names)):
        return
    filled = [names[0]]
    for name in names[1:]:
        filled.append(name or filled[-1])
    table.rename(column, filled)
    table.notes.append(f"Empty cells in column {table.title(column)} were given the name above them.")


def together_column(table: Table, wanted: str) -> int:
    """The column that --together names, which is then used."""
    for column, heading in enumerate(table.headings):
        if heading.text and squeezed(heading.text) == squeezed(str(wanted)):
            table.used.add(column)
            return column
    choices = [heading.text for heading in table.headings if heading.text and not heading.part]
    raise InputError(f"there is no column {wanted!r:.40}; give --together one of {listed(choices)}")


def check_choice(table: Table, layout: Layout, has_shop: bool) -> None:
    """With one time for each piece and a column of classes beside it, the table may be a history of those classes."""
    is_single = layout.is_long and all(stage.keys() == {"time"} for stage in layout.stages.values())
    if not is_single or layout.has_repeats or layout.job_column is None or table.columns_for("probability"):
        return
    word = table.headings[layout.job_column].word
    for column in () if table.headings[layout.job_column].stated else name_columns(table):
        other = table.headings[column]
        if (has_shop or word == "job") and (label_named(other.text)[0] or (has_shop and other.word in CLASSES)):
            continue  # it gives the families
        if word == "blade" and other.word in KINDS_OF_JOB:
            raise InputError(
                f"each job has one observation, and the column {table.title(column)} could also name the jobs; "
                "name the one whose rows belong together, with --column HEADING=job"
            )
        if other.word in KINDS_OF_JOB and len(set(table.names(column))) < len(layout.rows):
            table.warn(
                f"each {table.title(layout.job_column)} was taken as a job to plan. If they are past pieces of each "
                f"{table.title(column)}, name their column with --together; "
                f"if not, give {table.flag(layout.job_column, 'job')}."
            )
            return
