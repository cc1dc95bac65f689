"""Tables with one or more columns for each machine: each row is about one job."""

from collections import Counter

from gpuvar._model.instance import check_machine_count
from gpuvar._reading.language import words
from gpuvar._reading.layouts import job_names, routing, summaries
from gpuvar._reading.layouts.arithmetic import is_code
from gpuvar._reading.layouts.machine_columns import find_stages, has_points
from gpuvar._reading.layouts.shop import Shop
from gpuvar._reading.layouts.unused import changeover_matrix
from gpuvar._reading.table.table import Table
from gpuvar._support.limits import MAX_JOBS, MAX_MACHINES
from gpuvar._support.words import listed


def by_job(table: Table, piece_column: int | None) -> Shop:
    """The shop. This is the last layout to be tried, so it refuses what it cannot read."""
    job_column = _job_column(table)
    if job_column is not None:
        job_names.check_name_count(table, table.names(job_column))
        changeover_matrix(table, table.names(job_column))
        _drop_constraint_rows(table, job_column)
    stages = find_stages(table)
    names = table.names(job_column) if job_column is not None else [str(index + 1) for index in range(len(table))]
    job_names.check_name_count(table, names)
    is_long_history = len(table) > 2 * MAX_JOBS and not any(
        not name or words.summary_label(name) for name in set(names)
    )
    if (columns := summaries.additive_columns(stages.values())) and not is_long_history:
        values = list(zip(*(summaries.rough_values(table, column) for column in columns), strict=True))
        indexes = [(index,) for index in range(len(table))]
        table.drop(summaries.summary_rows(table, names, values, indexes, job_column or 0))
    if job_column is not None:
        job_names.check_names(table, job_column)
        names = table.names(job_column)
    rows: dict[str, list[int]] = {}
    for index, name in enumerate(names[: len(table)]):
        rows.setdefault(name, []).append(index)
    by_machine = {job: dict.fromkeys(stages, indexes) for job, indexes in rows.items()}
    shop = Shop(stages, by_machine, job_column, is_long=False, piece_column=piece_column)
    if len(rows) < len(table):
        _check_repeats(table, shop)
    summaries.drop_total_stage(table, shop)
    check_machine_count(len(shop.stages))
    routing.route_by_names(table, shop)
    if plain := [machine for machine, stage in shop.stages.items() if set(stage) <= {"time", "setup"}]:
        columns = [column for machine in plain for column in shop.stages[machine]["time"]]
        titles = listed([table.headings[column].text for column in columns], most=MAX_MACHINES)
        table.notes.append(f"{'Rows' if table.turned else 'Columns'} taken as machines: {titles}.")
    return shop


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
    if len(columns) > 1 and job_names.names_kinds(table, best) and not table.columns_for("scenario"):
        best = next((column for column in columns if _tells_apart(table.names(column))), best)
    table.use(best, "job")
    return best


def _tells_apart(names: list[str]) -> bool:
    filled = [name for name in names if name and not words.summary_label(name)]
    return len(set(filled)) == len(filled) > len(names) / 2


def _drop_constraint_rows(table: Table, job_column: int) -> None:
    """A row such as "Machines available" describes the stages, and is no job."""
    names = table.names(job_column)
    for index in sorted({0, len(table) - 1}, reverse=True) if len(table) > 2 and not has_points(table) else ():
        # One word, such as "Setup", may well name a job among others that are words.
        stands_out = " " in names[index] or is_code(names[1])
        if stands_out and words.describes_stages(names[index]):
            table.warn(
                f"{table.row_name(index)} ({names[index]!r:.40}) is about the machines, and was left out. "
                "gpuvar plans with one machine at each stage, and with setups only as part of each job's time."
            )
            table.drop({index})


def _check_repeats(table: Table, shop: Shop) -> None:
    """Several rows for a job are scenarios or a history if something says so, and otherwise a slip."""
    assert shop.job_column is not None
    is_single = all("time" in stage and set(stage) <= {"time", "setup"} for stage in shop.stages.values())
    is_log = all("start" in stage for stage in shop.stages.values())
    counts = Counter(table.names(shop.job_column))
    unknown = [
        c for c, heading in enumerate(table.headings) if heading.text and not heading.role and c not in table.used
    ]
    is_history = min(counts.values()) > 1 and (len(shop.stages) > 1 or not unknown)
    is_history = is_history and (len(shop.stages) == 1 or job_names.names_kinds(table, shop.job_column))
    is_marked = shop.piece_column is not None or table.columns_for("scenario")
    has_chances = table.columns_for("probability") and len(shop.stages) == 1 and not unknown
    if is_log or (is_single and (is_history or is_marked or has_chances)):
        return
    job = next(job for job, count in counts.items() if count > 1)
    first, second = shop.rows_of(job)[:2]
    remedy = "rename one, or use a quantity column"
    if min(counts.values()) > 1:
        remedy = "for a row on each machine use the headings job,machine,time, and for past pieces class,M1,M2"
    raise table.error(second, shop.job_column, f"job {job!r:.40} is repeated from {table.row_name(first)}; {remedy}")
