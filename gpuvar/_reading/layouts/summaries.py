"""Rows that are no jobs, such as totals, and a machine that is the total of the others.

A row is left out only if both its name and its numbers speak for that. Where just one of them does, it gets a warning.
"""

import math
from collections import Counter
from collections.abc import Iterable, Sequence
from functools import partial
from typing import Any

import numpy as np

from gpuvar._reading.language.words import Label, is_code, looks_like_machine, summary_label, words_of
from gpuvar._reading.layouts.layout import Groups, Layout, Stage
from gpuvar._reading.table.table import Table, column_flag
from gpuvar._support.arrays import Flags, Floats
from gpuvar._support.errors import InputError
from gpuvar._support.words import folded

# The parts of a time that add up.
_ADDITIVE = ("min", "mode", "max", "time", "setup")
_STATISTICS: dict[str, list[Any]] = {
    "sum": [np.sum],
    "mean": [np.mean],
    "min": [np.min],
    "max": [np.max],
    "median": [np.median],
    "sd": [np.std, lambda rows, axis: np.std(rows, axis, ddof=len(rows) > 1)],
    "count": [lambda rows, axis: np.full(rows.shape[1], float(len(rows)))],
}
# Sums of typed numbers are exact but for binary noise. Under a label they may be sums of numbers shown rounded.
_EXACT, _ROUNDED = 1e-6, 0.01
# Each suspect costs a pass over the table, and a table with more of them has no pattern to its names.
_MOST_SUSPECTS = 100
# Jobs that are drawn alike hardly ever differ by this factor on every machine. Few stages have more machines.
_UNLIKE, _MOST_MACHINES_AT_A_STAGE = 3, 9
# Where times span this much, a job is seldom within a half of the mean on three machines.
_WIDE = 5


def is_close(stated: float, worked_out: float) -> bool:
    return abs(stated - worked_out) <= _EXACT * abs(stated)


def additive_columns(stages: Iterable[Stage]) -> list[int]:
    return [column for stage in stages for part in _ADDITIVE for column in stage.get(part, ())]


def rough_values(table: Table, column: int) -> list[float]:
    """A column's numbers as they stand, with NaN for a cell that has none. Its error comes when the times are read."""

    def value(cell: object) -> float:
        try:
            return float(cell) if isinstance(cell, str) and cell.isdecimal() else table.numbers.duration(cell)[0]
        except InputError:
            return math.nan

    return table.read(column, value)


def is_unlike_jobs(row: Floats, others: Floats) -> Flags:
    """Whether a row looks like counts of machines, a total or a statistic of `others`: (..., rows, columns)."""
    are_counts = ((row == np.floor(row)) & (row >= 1) & (row <= _MOST_MACHINES_AT_A_STAGE)).all(axis=-1)
    is_small = are_counts & (_UNLIKE * row.sum(axis=-1) <= others.mean(axis=-2).sum(axis=-1))
    least, greatest = others.min(axis=-2), others.max(axis=-2)
    is_mean = (abs(row - others.mean(axis=-2)) <= 0.5) & (greatest - least >= _WIDE)  # rounded to whole numbers
    is_statistic = is_mean.all(axis=-1) | (row == least).all(axis=-1) | (row == greatest).all(axis=-1)
    is_copy = (others == row[..., None, :]).all(axis=-1).any(axis=-1)
    is_unlike: Flags = is_small | (row > 2 * greatest).all(axis=-1) | (is_statistic & ~is_copy & (row.shape[-1] > 2))
    return is_unlike & (row.shape[-1] > 1) & (others.shape[-2] > 2)


def summary_rows(table: Table, names: Sequence[str], values: Floats, indexes: Sequence[Sequence[int]]) -> set[int]:
    """The table's indexes to leave out. Each entry has a name, a row of `values`, and its `indexes` in the table."""
    quantities = [np.array(rough_values(table, column)) for column in table.columns_for("quantity")[:1]]
    rows = _Rows(values, quantities[0][[each[0] for each in indexes]] if quantities else None)
    settled = _surely_jobs(table, names)
    labels = {
        entry: label for entry, name in enumerate(names) if name not in settled and (label := summary_label(name))
    }
    last_job = max((entry for entry in range(len(names)) if entry not in labels), default=len(names))
    # "Average" is also a class of job, between "Light" and "Heavy".
    certain = {entry for entry, label in labels.items() if label.certain and (label.kind == "sum" or entry > last_job)}
    if len(certain) == len(names):
        return set()
    worded = {entry for entry, name in enumerate(names) if name not in settled and not is_code(name)}
    odd = worded if 2 * len(worded) < len(names) else {entry for entry in worded if not names[entry]}
    suspects = sorted((labels.keys() | odd) - certain) if len(labels.keys() | odd) <= _MOST_SUSPECTS else []
    left_out = set(certain)

    def warn(entry: int, what: str) -> None:
        fate, role = ("left out. If it is a", "job") if entry in left_out else ("kept. If it is no", "ignore")
        remedy = f"{fate} job, give {column_flag(names[entry], role)}"
        table.warn(f"{names[entry]!r:.40} in {table.row_name(indexes[entry][0])} {what}, and was {remedy}.")

    for entry in (*suspects, *sorted(certain)):
        label = labels.get(entry)
        is_likely = not names[entry] or bool({entry - 1, entry, entry + 1} & left_out)
        adds_up = any(
            rows.sums_up(entry, label, out, is_likely) for out in ({*left_out, *suspects}, {*left_out, entry})
        )
        if adds_up and label:
            left_out.add(entry)
            _note_totals(table, {indexes[entry][0]})
        elif adds_up:
            left_out.add(entry)
            warn(entry, "is a sum or average of other jobs")
        elif entry in certain or (label and label.kind == "sum" and rows.dwarfs(entry, left_out)):
            raise InputError(
                f"{table.row_name(indexes[entry][0])}: {names[entry]!r:.40} looks like a summary, but not of these "
                f"jobs; give {column_flag(names[entry], 'ignore')}, or =job"
            )
    sums = [entry for entry in rows.unnamed_sums(left_out) if names[entry] not in settled]
    stems = [next((word.key for word in words_of(name)), "") for name in names] if sums else []
    for entry in sums:
        alike = [other for other, stem in enumerate(stems) if stem == stems[entry]]
        is_series = len(alike) > 1 and set(alike) <= set(sums)  # as "Week 1" and "Week 2" are
        if is_series or (entry in worded and rows.lacks_own_quantity(entry)):
            left_out.add(entry)
        warn(entry, "equals a sum or average of other jobs")
    jobs = [entry for entry in range(len(names)) if entry not in left_out]
    totals = [entry for entry in left_out if jobs and entry > jobs[0] and rows.closes(entry, left_out)]
    below = [entry for entry in jobs if totals and entry > max(totals) and names[entry] not in settled]
    is_footer = bool(below) and worded.intersection(jobs) == set(below)
    left_out.update(below if is_footer else ())
    for entry in below if is_footer else below[:1]:
        warn(entry, "stands below the last total")
    for entry in worded.intersection(jobs[:1] + jobs[-1:]).difference(below, sums) if len(jobs) > 3 else ():
        others = [job for job in jobs if job != entry]
        if worded.isdisjoint(others) or is_unlike_jobs(values[entry], values[others]):
            warn(entry, "is unlike the other jobs (a total, perhaps, or counts of machines, which belong in --shop)")
    return {index for entry in left_out for index in indexes[entry]}


def _surely_jobs(table: Table, names: Sequence[str]) -> set[str]:
    """The names that the user calls jobs, and in a history those with many rows, unless they say total."""
    counts = Counter(names)
    stated = {name for name in counts if folded(name) in table.stated_jobs} if table.stated_jobs else set()
    repeated = {name for name, count in counts.items() if count > 1 and name and summary_label(name) != ("sum", True)}
    plain = [name for name in counts if name and not summary_label(name)]
    return stated | repeated if 2 * len(repeated.intersection(plain)) > len(plain) else stated


class _Rows:
    """The numbers of a table's entries, as (entries, columns) with NaN for an empty cell, and their quantities."""

    def __init__(self, values: Floats, quantities: Floats | None) -> None:
        self._values, self._quantities = values, quantities
        # A total may count each job once, or as often as it is ordered.
        self._summands = [values] if quantities is None else [values, values * quantities[:, None]]

    def sums_up(self, entry: int, label: Label | None, left_out: set[int], is_likely: bool) -> bool:
        """Whether an entry sums up the run of jobs above or below it, or all, and that is hardly chance."""
        columns = int(np.count_nonzero(~np.isnan(self._values[entry])))
        if not columns:
            return bool(label and label.kind == "sum")
        matches = partial(self._matches, entry, self._groups(entry, left_out), is_labelled=bool(label))
        if label:
            return matches(label.kind, fewest=1 if is_likely else 3 if label.kind != "sum" else 1 + (columns == 1))
        # A job may well be an average one, so a mean must stand at an end, or beside another summary.
        may_be_mean = columns > 1 and (is_likely or entry in (0, len(self._values) - 1))
        is_sum = (is_likely or columns > 1) and matches("sum", fewest=2 if is_likely or columns > 3 else 3)
        return is_sum or (may_be_mean and matches("mean", fewest=3))

    def closes(self, entry: int, left_out: set[int]) -> bool:
        above = [group for group in self._groups(entry, left_out) if group and group[-1] < entry]
        return self._matches(entry, above, "sum", fewest=1, is_labelled=True)

    def dwarfs(self, entry: int, left_out: set[int]) -> bool:
        others = np.delete(self._values, [entry, *left_out], axis=0)
        return len(others) > 1 and not (self._values[entry] <= others).any()

    def lacks_own_quantity(self, entry: int) -> bool:
        """Whether an entry's quantity is missing, or is that of all the others."""
        if self._quantities is None:
            return False
        own = float(self._quantities[entry])
        return math.isnan(own) or is_close(2 * own, float(np.nansum(self._quantities)))

    def unnamed_sums(self, left_out: set[int]) -> list[int]:
        """The entries that equal the sum of a run of jobs or of all others, or at an end the mean of all."""
        jobs = [entry for entry in range(len(self._values)) if entry not in left_out]
        columns = self._values.shape[1]
        found = self._subtotals(jobs)
        # One match is chance too often in a single column, and so is one that stands above its jobs.
        if len(found) < 2:
            above = self._subtotals(jobs[::-1])
            found = above if len(above) > 1 else found if columns > 1 else []
        rest = [entry for entry in jobs if entry not in found]
        if len(rest) < (3 if columns > 3 else 4):
            return sorted(found)
        largest = rest[int(self._values[rest, 0].argmax())]
        for entry, kind in ((largest, "sum"), (rest[0], "mean"), (rest[-1], "mean"))[: 3 if columns > 1 else 1]:
            if self._matches(entry, [[job for job in rest if job != entry]], kind, fewest=2 if kind == "sum" else 3):
                found.append(entry)
        return sorted(found)

    def _subtotals(self, jobs: list[int]) -> list[int]:
        found: list[int] = []
        for firsts in (summands[:, 0].tolist() for summands in self._summands):
            run, total = list[int](), 0.0  # the sum in the first column rules out nearly every row
            for entry in jobs:
                may_be_sum = len(run) > 1 and total > 0 and is_close(total, self._values.item(entry, 0))
                is_doubled = may_be_sum and len(run) == 2 and np.array_equal(*self._values[run])
                if may_be_sum and not is_doubled and self._matches(entry, [run], "sum", fewest=2):
                    found += [entry] * (entry not in found)
                    run, total = [], 0.0
                else:
                    run.append(entry)
                    total += firsts[entry]
        return found

    def _groups(self, entry: int, left_out: set[int]) -> list[list[int]]:
        jobs = np.delete(np.arange(len(self._values)), [entry, *left_out])
        above, below = jobs[jobs < entry], jobs[jobs > entry]
        runs = [np.split(side, np.flatnonzero(np.diff(side) > 1) + 1) for side in (above, below)]
        return [group.tolist() for group in (runs[0][-1], runs[1][0], jobs, above)]

    def _matches(self, entry: int, groups: list[list[int]], kind: str, fewest: int, is_labelled: bool = False) -> bool:
        stated = self._values[entry]
        slack = (_ROUNDED if is_labelled else _EXACT) * stated
        if kind != "sum":  # it is shown rounded, as a rule; but without a label, a whole number is taken as exact
            decimals = np.array([len(f"{value:.6f}".rstrip("0").partition(".")[2]) for value in stated])
            slack = np.maximum(slack, (0.5 * 10.0**-decimals + _EXACT) * (is_labelled | (decimals > 0)))
        for rows in (summands[group] for group in groups if len(group) >= fewest for summands in self._summands):
            if kind != "sum" and fewest > 1 and (rows == stated).all():
                continue  # mere copies
            for worked_out in (statistic(rows, axis=0) for statistic in _STATISTICS[kind]):
                is_skipped = np.isnan(stated) | (is_labelled & np.isnan(worked_out))  # a bad cell gets its own error
                if (is_skipped | (abs(worked_out - stated) <= slack)).all() and (is_labelled or (stated > 0).any()):
                    return True
        return False


def drop_rows_of_no_machine(table: Table, job_column: int, machine_column: int, time_column: int) -> None:
    """In a table with a machine column, leave out totals over all machines: their machine is empty or says so."""
    machines, jobs = table.names(machine_column), table.names(job_column)
    odd = {name for name in set(machines) if not name or ((label := summary_label(name)) and label.certain)}
    if not odd:
        return
    times = rough_values(table, time_column)
    sums = dict.fromkeys(jobs, 0.0)
    for time, job, machine in zip(times, jobs, machines, strict=True):
        sums[job] += 0 if machine in odd or math.isnan(time) else time
    whole, dropped = sum(sums.values()), set()
    for index in (index for index, machine in enumerate(machines) if machine in odd):
        has_label = any((label := summary_label(str(cells[index]))) and label.certain for cells in table.columns)
        is_total = times[index] > 0 and any(is_close(times[index], total) for total in (whole, sums[jobs[index]]))
        if has_label or summary_label(jobs[index]) or is_total:
            dropped.add(index)
    _note_totals(table, dropped)
    table.drop(dropped)


def summary_jobs(table: Table, groups: Groups, stage: Stage, has_repeats: bool) -> set[int]:
    """In a table with a machine column, the rows of totals for each machine. In a history only a label can tell."""
    if has_repeats:  # a class such as "Average" has many rows on each machine
        labels = {
            job: label for job in groups if (label := summary_label(job)) and folded(job) not in table.stated_jobs
        }
        is_single = {job: max(map(len, groups[job].values())) == 1 for job in labels}
        totals = [job for job, label in labels.items() if label.certain and (label.kind == "sum" or is_single[job])]
        dropped = {index for job in totals for indexes in groups[job].values() for index in indexes}
        _note_totals(table, dropped)
        return dropped
    # "Subtotal" comes again and again, and is a new entry each time.
    entries: dict[tuple[str, int], dict[str, int]] = {}
    for job, by_machine in groups.items():
        for machine, indexes in by_machine.items():
            for turn, index in enumerate(indexes):
                entries.setdefault((job, turn), {})[machine] = index
    ordered = sorted(entries.items(), key=lambda entry: min(entry[1].values()))
    machines = dict.fromkeys(machine for by_machine in groups.values() for machine in by_machine)
    columns = [[*rough_values(table, column), math.nan] for column in additive_columns([stage])]
    values = np.array([[each[rows.get(name, -1)] for name in machines for each in columns] for _, rows in ordered])
    names, table_rows = [job for (job, _), _ in ordered], [sorted(rows.values()) for _, rows in ordered]
    return summary_rows(table, names, values, table_rows) if columns else set()


def _note_totals(table: Table, dropped: set[int]) -> None:
    if dropped:
        more = f" So were {len(dropped) - 1:,} more like it." * (len(dropped) > 1)
        table.note(f"{table.row_name(min(dropped)).capitalize()} holds totals or averages and was left out.{more}")


def drop_total_stage(table: Table, layout: Layout) -> None:
    """Leave out a machine whose time is, for every job, the sum of its times on the others."""
    if len(layout.stages) < 3 or len(layout.rows) < 3 or layout.has_repeats:
        return
    firsts = {machine: additive_columns([stage])[:1] for machine, stage in layout.stages.items()}
    if not all(firsts.values()) or any(len(by_machine) < len(firsts) for by_machine in layout.rows.values()):
        return
    values = {column: rough_values(table, column) for (column,) in firsts.values()}
    times = [{m: values[firsts[m][0]][rows[m][0]] for m in layout.stages} for rows in layout.rows.values()]
    for machine, (column,) in firsts.items():
        is_stated = table.headings[column].stated and not layout.is_long
        if is_stated or not all(is_close(2 * job[machine], sum(job.values())) for job in times):
            continue
        if sum(any(job[other] for job in times) for other in firsts if other != machine) < 2:
            continue
        if looks_like_machine(machine) and not summary_label(machine):
            remedy = f"if it is a total, give {column_flag(machine, 'ignore')}"
            table.warn(f"machine {machine!r:.40} always takes as long as all the others; {remedy}.")
            return
        remedy = f" If it is one, give {table.flag(column, 'stage')}." * (not layout.is_long)
        table.warn(f"{machine!r:.40} is the sum of the other times, and was not taken as a machine.{remedy}")
        del layout.stages[machine]
        for rows in layout.rows.values():
            del rows[machine]
        return
