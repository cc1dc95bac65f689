"""Leaving totals and averages out of a table: rows that would pass as jobs, and columns that would pass as machines."""

import math
from collections import Counter
from collections.abc import Iterable, Sequence

from gpuvar._reading.language.words import looks_like_machine, summary_label
from gpuvar._reading.layouts.arithmetic import Values, Verdict, is_close, judge
from gpuvar._reading.layouts.layout import Layout, Stage
from gpuvar._reading.table.table import Table
from gpuvar._support.errors import InputError

# The parts of a time that add up.
_ADDITIVE = ("min", "mode", "max", "time", "setup")
# A name that says nothing.
_ANY_JOB = "1"
_WARNINGS = {
    Verdict.LIKELY_JOB: "equals a sum or average of other jobs, and was kept; remove it if it is no job",
    Verdict.BELOW_TOTAL: "and what follows stand below the last total, and were kept; remove any that is no job",
    Verdict.OUTSIZED: "is unlike the other jobs in its name and its size, and was kept; remove it if it is no job",
    Verdict.LIKELY_SUMMARY: "is a sum or average of other jobs, and was left out; if it is a job, name it like them",
    Verdict.FOOTER: "stands below the last total, and was left out; if it is a job, remove that total",
}
_LEFT_OUT = (Verdict.SUMMARY, Verdict.LIKELY_SUMMARY, Verdict.FOOTER)


def additive_columns(stages: Iterable[Stage]) -> list[int]:
    return [column for stage in stages for part in _ADDITIVE for column in stage.get(part, ())]


def rough_values(table: Table, column: int) -> list[float]:
    """A column's numbers as they stand, with NaN for a cell that has none. Its error comes when the times are read."""
    try:
        if "".join(table.columns[column]).isdecimal():  # type: ignore[arg-type]
            return list(map(float, table.columns[column]))  # type: ignore[arg-type]
    except (TypeError, ValueError):
        pass  # not all of them are whole numbers as text

    def value(cell: object) -> float:
        try:
            return table.numbers.duration(cell)[0]
        except InputError:
            return math.nan

    return table.read(column, value)


def summary_rows(
    table: Table, names: Sequence[str], values: Sequence[Values], indexes: Sequence[Sequence[int]], column: int
) -> set[int]:
    """The indexes to leave out, with a note for each. An entry has a name in `column`, values, and its table rows."""
    quantities = [rough_values(table, each) for each in table.columns_for("quantity")[:1]]
    weights = [quantities[0][rows[0]] for rows in indexes] if quantities else None
    dropped: set[int] = set()
    classes = _classes(names)
    masked = [_ANY_JOB if name in classes else name for name in names] if classes else names
    for entry, verdict in sorted(judge(masked, values, weights).items()):
        if names[entry] in classes:
            continue
        name, first = names[entry], indexes[entry][0]
        where = table.row_name(first)
        if verdict is Verdict.UNCLEAR:
            message = f"{name!r:.40} looks like a summary, but not of these jobs; remove it, or rename the job"
            raise table.error(first, column, message)
        if verdict is Verdict.SUMMARY:
            table.notes.append(f"{where[0].upper()}{where[1:]} holds totals or averages and was left out.")
        else:
            table.warn(f"{name!r:.40} in {where} {_WARNINGS[verdict]}.")
        if verdict in _LEFT_OUT:
            dropped.update(indexes[entry])
    return dropped


def _classes(names: Sequence[str]) -> set[str]:
    """In a history, the names that have many rows. Those are jobs, even "Average", unless they say total."""
    counts = Counter(names)
    repeated = {name for name, count in counts.items() if count > 1 and name}
    plain = [name for name in counts if name and not summary_label(name)]
    if 2 * len(repeated.intersection(plain)) <= len(plain):
        return set()
    return {name for name in repeated if not ((label := summary_label(name)) and label.certain and label.kind == "sum")}


def drop_total_stage(table: Table, layout: Layout) -> None:
    """Leave out a machine whose time is, for every job, the sum of its times on the others."""
    if len(layout.stages) < 3 or len(layout.rows) < 3 or layout.has_repeats:
        return
    firsts = {machine: additive_columns([stage])[:1] for machine, stage in layout.stages.items()}
    if not all(firsts.values()) or any(len(by_machine) < len(firsts) for by_machine in layout.rows.values()):
        return
    values = {column: rough_values(table, column) for (column,) in firsts.values()}
    times = [{m: values[firsts[m][0]][rows[m][0]] for m in layout.stages} for rows in layout.rows.values()]
    for machine in list(layout.stages):
        if all(is_close(2 * job[machine], sum(job.values())) for job in times):
            others = [other for other in layout.stages if other != machine and any(job[other] for job in times)]
            if len(others) < 2:
                continue
            if looks_like_machine(machine) and not summary_label(machine):
                table.warn(
                    f"machine {machine!r:.40} always takes as long as all the others; remove it if it is a total."
                )
                return
            table.warn(f"{machine!r:.40} is the sum of the other times, and was not taken as a machine.")
            del layout.stages[machine]
            for rows in layout.rows.values():
                del rows[machine]
            return
