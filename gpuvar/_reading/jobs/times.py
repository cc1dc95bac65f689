"""Each job's times, from whichever kind of table this is."""

import math
from collections.abc import Sequence

from gpuvar._model.times import Tabulated, Time
from gpuvar._reading.jobs import named_laws
from gpuvar._reading.jobs.details import lot_sizes
from gpuvar._reading.jobs.durations import Durations
from gpuvar._reading.jobs.estimates import Estimates, Times
from gpuvar._reading.language.headings import is_percentage
from gpuvar._reading.language.numbers import is_blank
from gpuvar._reading.layouts.layout import Layout, Stage
from gpuvar._reading.options import ReadOptions
from gpuvar._reading.table.table import Table
from gpuvar._support.errors import InputError

# Each row's number for each part of a time: min, mode and max, or time and perhaps sd. Setups are added in.
Values = dict[str, Sequence[float]]


def times_of(table: Table, layout: Layout, durations: Durations, options: ReadOptions) -> Times:
    if layout.is_log:
        from gpuvar._reading.jobs.outcomes import log_times

        return log_times(table, layout, options)
    by_stage = {id(stage): _values(table, layout, stage, durations) for stage in layout.distinct_stages}
    values = {machine: by_stage[id(stage)] for machine, stage in layout.stages.items()}
    if any("setup" in stage for stage in layout.distinct_stages):
        table.notes.append("Setup times were added to their operations, so a setup starts only when its job is there.")
    if all(parts.keys() == {"time"} for parts in values.values()):
        from gpuvar._reading.jobs.outcomes import outcome_times

        row_times = {machine: parts["time"] for machine, parts in values.items()}
        if (times := outcome_times(table, layout, row_times, options)) is not None:
            return times
    elif options.together is not None:
        raise InputError("together is for a history, with one observed time in each row; leave it out")
    return _of_estimates(table, layout, values, options)


def _values(table: Table, layout: Layout, stage: Stage, durations: Durations) -> Values:
    values: Values = {part: _joined(table, columns, durations) for part, columns in stage.items() if part != "cv"}
    if "variance" in values:
        values["sd"] = list(map(math.sqrt, values.pop("variance")))
    if "cv" in stage:
        (column,) = stage["cv"]
        shares = table.read(column, table.numbers.probability)
        scale = 100 if _are_bare_percentages(table, column) else 1
        values["sd"] = [mean * share / scale for mean, share in zip(values["time"], shares, strict=True)]
    if sizes := lot_sizes(table, layout, stage):
        for part in values.keys() - {"setup"}:
            values[part] = [round(time * size, 9) for time, size in zip(values[part], sizes, strict=True)]
    if "setup" in values:
        setups = _spread_setups(table, layout, stage["setup"][0], list(values.pop("setup")))
        for part in values.keys() - {"sd"}:
            values[part] = [round(time + setup, 9) for time, setup in zip(values[part], setups, strict=True)]
    return values


def _are_bare_percentages(table: Table, column: int) -> bool:
    """Whether 10 stands for 10%. Under a heading with %, numbers up to 1 are shares all the same."""
    bare = [cell for cell in set(table.columns[column]) if "%" not in str(cell)]
    return is_percentage(table.headings[column].text) and any(table.numbers.probability(cell) > 1 for cell in bare)


def _joined(table: Table, columns: list[int], durations: Durations) -> Sequence[float]:
    """Columns of hours and of minutes are added up, unless both give the whole time."""
    first, *others = (durations.values[column] for column in columns)
    if not others:
        return first
    pairs = zip(first, others[0], strict=True)
    titles = " and ".join(map(table.title, columns))
    if len(others) == 1 and all(math.isclose(one, other, rel_tol=0.02, abs_tol=0.5) for one, other in pairs):
        table.notes.append(f"Columns {titles} give the same times.")
        return first if table.headings[columns[0]].unit == durations.unit else others[0]
    table.notes.append(f"Columns {titles} were added up.")
    return [sum(pieces) for pieces in zip(first, *others, strict=True)]


def _spread_setups(table: Table, layout: Layout, column: int, setups: list[float]) -> list[float]:
    """In a table of probabilities, one of an operation's rows is enough to state its setup."""
    if table.columns_for("probability"):
        for indexes in layout.groups:
            stated = {setups[index] for index in indexes if not is_blank(table.columns[column][index])}
            for index in indexes if len(stated) == 1 else ():
                setups[index] = min(stated)
    return setups


def _of_estimates(table: Table, layout: Layout, values: dict[str, Values], options: ReadOptions) -> Times:
    """The times of a table with one row for each: three points, a mean and a deviation, or a single number."""
    estimates = Estimates(options)
    # A table with a machine column has always been a history, even with one observation of each time.
    is_history = layout.is_long and options.cv is None and options.fit is None
    laws = named_laws.law_columns(table, layout) if options.cv is None and options.fit is None else {}
    times: Times = {}
    for job, by_machine in layout.rows.items():
        times[job] = []
        for machine in layout.route(job):
            parts = values[machine]
            index, *more = by_machine[machine]
            if more:
                message = f"job {job!r:.40} is repeated from {table.row_name(index)}"
                remedy = (
                    "rename one, or use a quantity column" + "; a second visit needs a 'step' column" * layout.is_long
                )
                raise table.error(more[0], layout.job_column or 0, f"{message}; {remedy}")
            try:
                named = named_laws.named_time(table, laws[machine], index, parts) if machine in laws else None
                times[job].append(named or _estimate(estimates, parts, index, is_history))
            except InputError as error:
                raise _placed(table, layout.stages[machine], parts, index, error) from None
    table.notes += estimates.notes()
    return times


def _estimate(estimates: Estimates, parts: Values, index: int, is_history: bool) -> Time:
    if "mode" in parts:
        return estimates.three_points(parts["min"][index], parts["mode"][index], parts["max"][index])
    if "sd" in parts:
        return estimates.mean_and_sd(parts["time"][index], parts["sd"][index])
    return Tabulated((parts["time"][index],), (1.0,)) if is_history else estimates.single(parts["time"][index])


def _placed(table: Table, stage: Stage, parts: Values, index: int, error: InputError) -> InputError:
    """A time's error, at the cell that is the likeliest to be wrong."""
    if "mode" not in parts:
        return table.error(index, stage["time"][0], str(error))
    low, mode, high = (parts[point][index] for point in ("min", "mode", "max"))
    if low > mode:
        return table.error(
            index, stage["min"][0], f"the min {low:g} is above the mode {mode:g}; give min <= mode <= max"
        )
    if mode > high:
        return table.error(
            index, stage["max"][0], f"the max {high:g} is below the mode {mode:g}; give min <= mode <= max"
        )
    return table.error(index, stage["max"][0], str(error))
