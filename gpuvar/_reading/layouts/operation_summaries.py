"""In a table with a machine column: the rows of totals, over all machines or for each."""

import math
from collections import defaultdict

from gpuvar._reading.language.words import summary_label
from gpuvar._reading.layouts import summaries
from gpuvar._reading.layouts.arithmetic import is_close
from gpuvar._reading.layouts.layout import Groups, Stage
from gpuvar._reading.table.table import Table


def drop_rows_of_no_machine(table: Table, job_column: int, machine_column: int, time_columns: list[int]) -> None:
    """Leave out totals over all machines: their machine is empty or says "Total"."""
    machines = table.names(machine_column)
    odd = {name for name in set(machines) if not name or ((label := summary_label(name)) and label.certain)}
    suspects = [index for index, name in enumerate(machines) if name in odd] if odd else []
    if not suspects:
        return
    times, jobs = summaries.rough_values(table, time_columns[0]), table.names(job_column)
    sums: defaultdict[str, float] = defaultdict(float)
    for time, job, machine in zip(times, jobs, machines, strict=True):
        sums[job] += 0 if machine in odd or math.isnan(time) else time
    whole = sum(sums.values())
    dropped = set()
    for index in suspects:
        texts = (cells[index] for cells in table.columns)
        has_label = any(isinstance(text, str) and (label := summary_label(text)) and label.certain for text in texts)
        is_total = times[index] > 0 and any(is_close(times[index], total) for total in (whole, sums[jobs[index]]))
        if has_label or summary_label(jobs[index]) or is_total:
            dropped.add(index)
    if dropped:
        first = table.row_name(min(dropped)).capitalize()
        more = f" So were {len(dropped) - 1:,} more like it." * (len(dropped) > 1)
        table.notes.append(f"{first} holds totals or averages and was left out.{more}")
    table.drop(dropped)


def summary_jobs(table: Table, groups: Groups, stage: Stage, job_column: int, has_repeats: bool) -> set[int]:
    """The rows of totals for each machine, which would pass as a job."""
    columns = summaries.additive_columns([stage])
    # In a history, only a label can tell. A class such as "Average" has many rows on each machine.
    labels = {job: label for job in groups if (label := summary_label(job))}
    labelled = [job for job in labels if labels[job].kind == "sum" or max(map(len, groups[job].values())) == 1]
    if not columns or (has_repeats and not labelled):
        return set()
    values = [summaries.rough_values(table, column) for column in columns]
    machines = list(dict.fromkeys(machine for by_machine in groups.values() for machine in by_machine))
    if has_repeats:
        return _summaries_of_history(table, groups, values, job_column)
    # "Subtotal" comes again and again, and is a new entry each time.
    entries: dict[tuple[str, int], dict[str, int]] = {}
    for job, by_machine in groups.items():
        for machine, indexes in by_machine.items():
            for turn, index in enumerate(indexes):
                entries.setdefault((job, turn), {})[machine] = index
    ordered = sorted(entries.items(), key=lambda entry: min(entry[1].values()))
    matrix = [
        [column[rows[machine]] if machine in rows else math.nan for machine in machines for column in values]
        for _, rows in ordered
    ]
    table_rows = [sorted(rows.values()) for _, rows in ordered]
    return summaries.summary_rows(table, [job for (job, _), _ in ordered], matrix, table_rows, job_column)


def _summaries_of_history(table: Table, groups: Groups, values: list[list[float]], job_column: int) -> set[int]:
    """As `summary_jobs`, a machine at a time."""
    by_machine: dict[str, list[int]] = {}
    for rows in groups.values():
        for machine, indexes in rows.items():
            by_machine.setdefault(machine, []).extend(indexes)
    jobs = table.names(job_column)
    dropped: set[int] = set()
    for indexes in map(sorted, by_machine.values()):
        matrix = [[column[index] for column in values] for index in indexes]
        names = [jobs[index] for index in indexes]
        dropped |= summaries.summary_rows(table, names, matrix, [[index] for index in indexes], job_column)
    return dropped
