"""What a job has beside its times: a quantity, a lot size, a release date and a due date.

Where a job has several rows, one of them is enough to state each.
"""

import datetime
from collections.abc import Sequence
from dataclasses import replace
from typing import TypeVar

from gpuvar._model.instance import NO_DUE_DATES
from gpuvar._reading.cells.sheet import text_of
from gpuvar._reading.jobs.durations import Durations
from gpuvar._reading.language.dates import Dates, looks_like_date
from gpuvar._reading.language.headings import is_per_piece
from gpuvar._reading.language.numbers import CLOCK, is_blank
from gpuvar._reading.language.words import hinted_role
from gpuvar._reading.layouts.layout import Layout, Stage
from gpuvar._reading.options import ReadOptions
from gpuvar._reading.table.table import Table
from gpuvar._support.errors import InputError
from gpuvar._support.limits import MAX_JOBS
from gpuvar._support.patterns import pattern

Value = TypeVar("Value", float, str)

# A plain number of this size is rather a day, as a spreadsheet counts them, than a time from the start.
_LIKE_A_DAY = range(40_000, 60_000)
_PACKED_DAY = pattern(r"(20[0-9]{2})(0[1-9]|1[0-2])(0[1-9]|[12][0-9]|3[01])")  # 20260302


def copies_of(table: Table, layout: Layout) -> dict[str, Sequence[str]]:
    """The names of the jobs that each of the table's stands for."""
    # In a log, a quantity is what a booking produced.
    if layout.is_log or (column := table.take("quantity")) is None:
        return {name: [name] for name in layout.rows}
    counts = table.read(column, lambda cell: None if is_blank(cell) else _count(table, cell))
    if table.headings[column].word not in ("quantity", "qty"):
        table.notes.append(f"Column {table.title(column)} was read as quantities of identical jobs.")
    copies: dict[str, Sequence[str]] = {}
    jobs = 0
    for name in layout.rows:
        first, count = stated_once(table, layout, name, column, counts, "quantity")
        if count is None:
            raise table.error(first, column, "the cell is empty; give a count of identical jobs")
        if (jobs := jobs + int(count)) > MAX_JOBS:
            raise table.error(first, column, f"this passes the limit of {MAX_JOBS:,} jobs; split the instance")
        if not count:
            table.notes.append(f"Job {name!r:.40} has the quantity 0 and was left out.")
        copies[name] = [name] if count == 1 else [f"{name}#{copy + 1}" for copy in range(int(count))]
    return copies


def lot_sizes(table: Table, layout: Layout, stage: Stage) -> list[float]:
    """Each row's number of pieces, if the stage's times are for one piece and a job is a lot. Otherwise none."""
    if not any(is_per_piece(table.headings[columns[0]]) for part, columns in stage.items() if part != "setup"):
        return []
    lots = table.columns_for("lot")
    if table.columns_for("quantity"):
        if lots or "setup" in stage:
            table.warn(
                "each piece of a quantity was planned as a job, with any setup of its own. "
                "To plan whole lots, give a 'lot size' column and no quantity."
            )
        return []
    if not lots:
        return []
    column = lots[0]
    table.use(column, "lot size")
    stated = table.read(column, lambda cell: None if is_blank(cell) else table.numbers.amount(cell))
    sizes = [size or 0.0 for size in stated]
    for job in layout.rows if None in stated else ():
        first, size = stated_once(table, layout, job, column, stated, "lot size")
        if size is None:
            raise table.error(first, column, "the cell is empty; give the number of pieces in the lot")
        for index in layout.rows_of(job):
            sizes[index] = size
    table.note(f"Times per piece were multiplied by column {table.title(column)}, so a lot moves on as a whole.")
    return sizes


def _count(table: Table, cell: object) -> float:
    count = table.numbers.amount(cell)
    if not count.is_integer():
        raise InputError(f"{count:g} is not a whole number; give a count of identical jobs")
    return count


def dates_of(
    table: Table, layout: Layout, durations: Durations, options: ReadOptions, is_wall_clock: bool
) -> dict[str, dict[str, float]]:
    """The "release" and "due" dates of the jobs that have them, in working time from the start or on the clock."""
    dates: dict[str, dict[str, float]] = {"release": {}, "due": {}}
    for role in ("release", "due"):
        if (column := table.take(role)) is None:
            continue
        try:
            values = _date_values(table, column, role, durations, options, is_wall_clock)
            stated = {job: stated_once(table, layout, job, column, values, f"{role} date")[1] for job in layout.rows}
        except InputError as error:
            # A due date cannot change the makespan, so a column of them that cannot be read need not stop that.
            if role == "release" or options.start is not None or _is_slip(table, column, error):
                raise
            table.used.remove(column)
            table.notes.append(f"{NO_DUE_DATES}{error}.")
            continue
        if role == "release" and (table.headings[column].stated or table.headings[column].text) != "release":
            table.notes.append(f"Column {table.title(column)} was read as release dates.")
        for job, date in stated.items():
            if date is not None:
                dates[role][job] = date
    if options.start is not None and not layout.has_repeats:
        _warn_of_other_dates(table, durations, options)
    return dates


def _is_slip(table: Table, column: int, error: InputError) -> bool:
    return table.holds_numbers(column) and "is not a number" in str(error)


def _date_values(
    table: Table, column: int, role: str, durations: Durations, options: ReadOptions, is_wall_clock: bool = False
) -> list[float | None]:
    _unpack_days(table, column)
    dates = Dates(table.columns[column])
    heading = table.headings[column]
    # "Release day" counts days, as do the times unless they say otherwise.
    own_unit = heading.unit or ("days" if heading.word.endswith("day") and durations.unit else None)
    has_days = any(map(looks_like_date, set(table.columns[column])))
    calendar = replace(options.clock(durations.unit), is_wall_clock=is_wall_clock).dates if has_days else None

    def value(cell: object) -> float | None:
        if is_blank(cell) or cell == "-":
            return None
        if not looks_like_date(cell):
            return _time_from_start(table, cell, own_unit, durations, may_be_negative=role == "due")
        if calendar is None:
            raise InputError(
                f"{str(cell)!r:.40} is a date; give --start with the start of the plan, or a time from that start"
            )
        moment = dates.moment(cell)
        assert isinstance(moment, datetime.date)
        if isinstance(moment, datetime.datetime) and not isinstance(cell, str) and moment.time() == datetime.time():
            moment = moment.date()  # a workbook holds a day as its midnight
        time = calendar.working_time(moment, end_of_day=role == "due")
        return time if role == "due" else max(time, 0)

    values = table.read(column, value)
    numbers = [number for number in values if number is not None]
    if numbers and _LIKE_A_DAY.start <= min(numbers) <= max(numbers) < _LIKE_A_DAY.stop and not has_days:
        table.warn(f"column {table.title(column)} was read as times from the start; if it holds days, type dates.")
    return values


def _unpack_days(table: Table, column: int) -> None:
    """Spell a column of days such as 20260302 as dates."""
    days = {cell: _PACKED_DAY.fullmatch(text_of(cell)) for cell in set(table.columns[column]) if not is_blank(cell)}
    if all(days.values()):
        spelled = {cell: "-".join(day.groups()) for cell, day in days.items() if day}
        table.set_column(column, [spelled.get(cell, cell) for cell in table.columns[column]])


def _warn_of_other_dates(table: Table, durations: Durations, options: ReadOptions) -> None:
    """An unused column with dates after the start of the plan may hold release dates."""
    for column in table.unused():
        heading = table.headings[column]
        if heading.role or hinted_role(heading.text):  # `unused` reports these
            continue
        if not all(looks_like_date(cell) or is_blank(cell) for cell in table.columns[column]):
            continue
        try:
            is_ahead = any(_date_values(table, column, "release", durations, options))
        except InputError:
            is_ahead = True
        if is_ahead:
            title = table.title(column)
            table.warn(
                f"the dates under {title} were not used; if they are releases, give {table.flag(column, 'release')}."
            )


def _time_from_start(
    table: Table, cell: object, unit: str | None, durations: Durations, may_be_negative: bool
) -> float:
    is_negative = may_be_negative and str(cell).lstrip().startswith(("-", "\u2212"))
    amount, own_unit = (table.numbers.signed(cell), None) if is_negative else table.numbers.duration(cell)
    if own_unit == CLOCK:
        raise InputError(f"{str(cell)!r:.40} may be a time of day; give a number from the start, or a whole date")
    unit = own_unit or unit
    if unit is None and amount and len(durations.units) > 1:
        raise InputError("the times have several units, and this has none; put one in its heading, as in 'release (h)'")
    if unit and amount and durations.unit is None:
        raise InputError(f"this is in {unit}, and the times have no unit; give --unit")
    return durations.convert(amount, unit)


def stated_once(
    table: Table, layout: Layout, job: str, column: int, values: Sequence[Value | None], what: str
) -> tuple[int, Value | None]:
    """The first row that states a value for a job, and that value. The job's other rows must agree."""
    rows = layout.rows_of(job)
    first = next((index for index in rows if values[index] is not None), rows[0])
    for index in rows:
        if values[index] is not None and values[index] != values[first]:
            shown = f"{values[first]!r:.40}" if isinstance(values[first], str) else f"{values[first]:g}"
            message = f"job {job!r:.40} has the {what} {shown} in {table.row_name(first)}; give it one {what}"
            raise table.error(index, column, message)
    return first, values[first]
