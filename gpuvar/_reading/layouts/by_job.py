"""Tables with one or more columns for each machine: each row is about one job."""

from collections import Counter
from itertools import pairwise

import numpy as np

from gpuvar._model.instance import check_machine_count
from gpuvar._reading.language import words
from gpuvar._reading.layouts import job_names, routing, summaries
from gpuvar._reading.layouts.doubtful_machines import check_machines
from gpuvar._reading.layouts.layout import Layout, Stage
from gpuvar._reading.layouts.machine_columns import find_stages, has_points
from gpuvar._reading.layouts.unused import changeover_matrix
from gpuvar._reading.table.table import Table, column_flag
from gpuvar._support.errors import InputError
from gpuvar._support.limits import MAX_JOBS, MAX_MACHINES
from gpuvar._support.words import folded, listed

_MOST_ROWS_ABOUT_STAGES = 10


def by_job(table: Table, piece_column: int | None) -> Layout:
    """The layout. This is the last one to be tried, so it refuses what it cannot read."""
    job_column = _job_column(table)
    job_names.check_name_count(table, _names(table, job_column))
    if job_column is not None:
        changeover_matrix(table, table.names(job_column))
        _drop_constraint_rows(table, job_column)
    stages = find_stages(table)
    _drop_summaries(table, stages, job_column)
    if job_column is not None:
        job_names.check_names(table, job_column)
    rows: dict[str, list[int]] = {}
    for index, name in enumerate(_names(table, job_column)):
        rows.setdefault(name, []).append(index)
    by_machine = {job: dict.fromkeys(stages, indexes) for job, indexes in rows.items()}
    layout = Layout(stages, by_machine, job_column, is_long=False, piece_column=piece_column)
    if len(rows) < len(table):
        _check_repeats(table, layout)
    summaries.drop_total_stage(table, layout)
    check_machine_count(len(layout.stages))
    routing.route_by_names(table, layout)
    if plain := [machine for machine, stage in layout.stages.items() if set(stage) <= {"time", "setup"}]:
        columns = [column for machine in plain for column in layout.stages[machine]["time"]]
        titles = listed([table.headings[column].text for column in columns], most=MAX_MACHINES)
        table.notes.append(f"{'Rows' if table.turned else 'Columns'} taken as machines: {titles}.")
        check_machines(table, layout, columns)
    return layout


def _names(table: Table, job_column: int | None) -> list[str]:
    """Each row's job. Without a column of names, the rows are numbered."""
    return [str(index + 1) for index in range(len(table))] if job_column is None else table.names(job_column)


def _drop_summaries(table: Table, stages: dict[str, Stage], job_column: int | None) -> None:
    names = _names(table, job_column)
    columns = summaries.additive_columns(stages.values())
    # A long history would take a while, and there only a label can tell.
    is_plain_history = len(table) > 2 * MAX_JOBS and all(name and not words.summary_label(name) for name in set(names))
    if columns and not is_plain_history:
        values = np.array([summaries.rough_values(table, column) for column in columns]).T
        indexes = [(index,) for index in range(len(table))]
        table.drop(summaries.summary_rows(table, names, values, indexes))


def _job_column(table: Table) -> int | None:
    """The best column of names. Where that holds a class of job, one that tells the jobs apart is better."""
    columns = job_names.name_columns(table)
    if not columns:
        if (column := job_names.unheaded_name_column(table)) is None:
            table.notes.append("No column names the jobs, so they are numbered from 1.")
            return None
        table.notes.append(f"Column {table.title(column)} was taken to name the jobs.")
        columns = [column]
    best = columns[0]
    is_guess = not table.headings[best].stated
    if is_guess and len(columns) > 1 and job_names.names_kinds(table, best) and not table.columns_for("scenario"):
        best = next((column for column in columns if _tells_apart(table.names(column))), best)
    table.use(best, "job")
    return best


def _tells_apart(names: list[str]) -> bool:
    filled = [name for name in names if name and not words.summary_label(name)]
    return len(set(filled)) == len(filled) > len(names) / 2


def _drop_constraint_rows(table: Table, job_column: int) -> None:
    """A row such as "Machines available" describes the stages, and is no job."""
    for end in (-1, 0):
        for _ in range(0 if has_points(table) else min(len(table) - 2, _MOST_ROWS_ABOUT_STAGES)):
            names, index = table.names(job_column), end % len(table)
            # One word, such as "Setup", may well name a job among others that are words.
            stands_out = " " in names[index] or words.is_code(names[1])
            if not (stands_out and words.describes_stages(names[index])) or folded(names[index]) in table.stated_jobs:
                break
            table.warn(
                f"{table.row_name(index)} ({names[index]!r:.40}) is about the machines, and was left out. "
                f"Give the stages' machines and hours with --shop, and {column_flag(names[index], 'ignore')}, or =job."
            )
            table.drop({index})


def _check_repeats(table: Table, layout: Layout) -> None:
    """Several rows for a job are scenarios or a history if something says so, and otherwise a slip."""
    assert layout.job_column is not None
    is_single = all("time" in stage and set(stage) <= {"time", "setup"} for stage in layout.stages.values())
    is_log = all("start" in stage for stage in layout.stages.values())
    counts = Counter(table.names(layout.job_column))
    unknown = [column for column in table.unused() if not table.headings[column].role]
    is_history = min(counts.values()) > 1 and (len(layout.stages) > 1 or not unknown)
    is_history = is_history and (len(layout.stages) == 1 or job_names.names_kinds(table, layout.job_column))
    is_stated = table.headings[layout.job_column].stated and job_names.names_kinds(table, layout.job_column)
    is_marked = is_stated or layout.piece_column is not None or table.columns_for("scenario")
    has_chances = table.columns_for("probability") and len(layout.stages) == 1 and not unknown
    if is_log or (is_single and (is_history or is_marked or has_chances)):
        return
    job = next(job for job, count in counts.items() if count > 1)
    first, second = layout.rows_of(job)[:2]
    remedy = "rename one, or use a quantity column"
    if table.columns_for("machine") and len(layout.stages) > 1:
        raise InputError(
            f"beside a column of machines there are several of times, {listed(list(layout.stages))}; say what each is "
            "with --column HEADING=ROLE, such as min, mode, max, sd or setup, or give each its own rows, as in "
            "scenario,job,machine,time for scenarios or class,machine,time for past times"
        )
    if worded := [column for column in unknown if not table.holds_numbers(column)]:
        remedy += f"; if each row is one machine's, give {table.flag(worded[0], 'machine')} and --column HEADING=time"
    elif any(later > earlier + 1 for earlier, later in pairwise(table.rows[first : second + 1])):
        remedy = "if a second table starts there, put its columns beside the first's, under headings such as 'M1 setup'"
    elif min(counts.values()) > 1:
        remedy = (
            "say with --column HEADING=ROLE which columns are the machine and the time, or the scenario; "
            f"if the rows are past pieces, give {table.flag(layout.job_column, 'class')}"
        )
    raise table.error(second, layout.job_column, f"job {job!r:.40} is repeated from {table.row_name(first)}; {remedy}")
