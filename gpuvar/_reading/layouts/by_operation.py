"""Tables with a machine column: each row is about one job on one machine."""

import math
from collections import Counter
from itertools import pairwise

import numpy as np

from gpuvar._model.instance import check_machine_count
from gpuvar._reading.cells.sheet import Formula
from gpuvar._reading.language.dates import looks_like_date
from gpuvar._reading.language.headings import NOT_TIME, POINTS
from gpuvar._reading.language.numbers import UNCALCULATED
from gpuvar._reading.language.vocabulary import ALSO_PIECES
from gpuvar._reading.language.words import is_description, squeezed, summary_label
from gpuvar._reading.layouts import job_names, routing, summaries
from gpuvar._reading.layouts.arithmetic import is_close
from gpuvar._reading.layouts.shop import Shop, Stage
from gpuvar._reading.layouts.stage import stage_of
from gpuvar._reading.table.table import Table
from gpuvar._support.errors import InputError
from gpuvar._support.limits import MAX_JOBS, MAX_MACHINES
from gpuvar._support.words import listed

Groups = dict[str, dict[str, list[int]]]
# Parts that can be a table's time by themselves, unlike a start or a setup.
_TIMES = ("time", "mean", *POINTS)


def by_operation(table: Table, piece_column: int | None) -> Shop | None:
    """The shop, or None if the table has another layout."""
    time_columns = _time_columns(table)
    machine_columns = _machine_columns(table) if time_columns else []
    if not machine_columns:
        return None
    parts = {table.headings[column].part for column in time_columns}
    if parts >= {"time", *POINTS} and not table.columns_for("probability"):
        raise InputError("the header has both a time column and min, mode and max; keep one of the two")
    table.numeric.update(time_columns)
    table.used.update(time_columns, machine_columns)
    job_column, piece_column = _job_and_piece(table, piece_column, is_log=parts >= {"start", "end"})
    table.used.difference_update(time_columns, machine_columns)
    machine_column = machine_columns[0]
    job_names.check_name_count(table, table.names(job_column))
    if len(machine_columns) == 1 and (count := len(set(table.names(machine_column)))) > MAX_JOBS:
        check_machine_count(count)  # before any work is done on each name
    _drop_rows_of_no_machine(table, job_column, machine_column, time_columns)
    for column in (job_column, piece_column, *table.columns_for("scenario")):
        if column is not None:
            job_names.fill_down(table, column)
    machine_column = _stage_column(table, job_column, machine_columns)
    table.use(machine_column, "machine")
    if table.columns_for("probability"):
        job_names.fill_down(table, machine_column)
    machines = _machine_names(table, machine_column)
    groups = _grouped(table.names(job_column), machines)
    real = [rows for job, rows in groups.items() if job and not summary_label(job)]
    has_repeats = any(len(indexes) > 1 for by_machine in real for indexes in by_machine.values())
    stage = stage_of(table, time_columns, "", is_observed=has_repeats or bool(table.columns_for("probability")))
    if dropped := _summary_jobs(table, groups, stage, job_column, has_repeats):
        table.drop(dropped)
        machines = [machine for index, machine in enumerate(machines) if index not in dropped]
        groups = _grouped(table.names(job_column), machines)
    job_names.check_names(table, job_column)
    shop = Shop(dict.fromkeys(machines, stage), groups, job_column, is_long=True, piece_column=piece_column)
    summaries.drop_total_stage(table, shop)
    _check_complete(table, shop, machine_column)
    _route(table, shop, machine_column)
    return shop


def _time_columns(table: Table) -> list[int]:
    """The columns about the time that name no machine, or else the only ones that can hold it."""
    by_name: dict[str, list[int]] = {}
    for column, heading in enumerate(table.headings):
        if heading.part and heading.unit != NOT_TIME and column not in table.used:
            by_name.setdefault(squeezed(heading.machine), []).append(column)
    nameless = by_name.pop("", [])
    parts = {table.headings[column].part for column in nameless}
    points = [table.headings[column].part in POINTS for columns in by_name.values() for column in columns]
    if sum(points) >= 2 * len(POINTS) and not parts >= {*POINTS}:
        return []  # each machine has its own columns, whatever else there is
    if parts & {*_TIMES} or parts >= {"start", "end"}:
        return nameless
    # Such as "Planned hours", or a word that is not known.
    named = [columns for columns in by_name.values() if table.holds_numbers(columns[0]) or len(columns) > 1]
    plain = [[column] for column in _unknown_columns(table) if table.holds_numbers(column)]
    chances = [[column] for column in table.columns_for("probability") if table.headings[column].word == "p"]
    choices = named or plain or chances
    if len(choices) > 1 or not choices or not _has_repeated_names(table):
        return nameless if table.columns_for("machine") and not choices else []
    if choices is chances:  # the usual letter for a processing time
        table.headings[choices[0][0]] = table.headings[choices[0][0]].plain()
    return choices[0] + nameless


def _unknown_columns(table: Table) -> list[int]:
    return [
        column
        for column, heading in enumerate(table.headings)
        if heading.text and column not in table.used and not (heading.role or heading.part)
        if heading.unit != NOT_TIME and not is_description(heading.text)
    ]


def _has_repeated_names(table: Table) -> bool:
    worded = (column for column in _unknown_columns(table) if not table.holds_numbers(column))
    column = next(iter(job_names.name_columns(table) or worded), None)
    return column is not None and len(set(table.names(column))) < len(table)


def _machine_columns(table: Table) -> list[int]:
    """The columns that may name the machines, the best first."""
    headed = [column for column in table.columns_for("machine") if column not in table.used]
    steps = [column for column in table.columns_for("step") if column not in table.used]
    worded_steps = [column for column in steps if not table.holds_numbers(column)]
    if headed or worded_steps:
        # An operation's number is a poorer name than its work centre.
        return sorted(headed + worded_steps, key=lambda c: _is_operation(table, c) and table.holds_numbers(c))
    # An unknown heading will do if every job has every one of the names under it.
    jobs = job_names.name_columns(table)[:1] if _has_repeated_names(table) else []
    for column in _unknown_columns(table) if jobs else ():
        pairs = set(zip(table.names(jobs[0]), table.names(column), strict=True))
        counts = Counter(name for job, name in pairs if name and not summary_label(job) and not summary_label(name))
        is_crossed = 1 < len(counts) <= MAX_MACHINES and len(set(counts.values())) == 1
        is_shared = is_crossed and (min(counts.values()) > 1 or len({job for job, _ in pairs}) == 1)
        if is_shared and not table.holds_numbers(column):
            table.notes.append(f"Column {table.title(column)} was taken to name the machines.")
            return [column]
    return steps[:1]


def _job_and_piece(table: Table, piece_column: int | None, is_log: bool) -> tuple[int, int | None]:
    """The column of the jobs, and in an event log that of the pieces."""
    columns = job_names.name_columns(table)
    if not columns:
        if (column := job_names.unheaded_name_column(table)) is None:
            if piece_column is not None:
                raise InputError("--together names the only column of jobs; add a 'class' column for the kinds of job")
            raise InputError("the header has no 'job' column; give the column of job names that heading")
        table.notes.append(f"Column {table.title(column)} was taken to name the jobs.")
        columns = [column]
    job_column = columns[0]
    if is_log and piece_column is None:
        job_column, piece_column = _class_and_piece(table, columns)
    table.use(job_column, "job")
    return job_column, piece_column


def _class_and_piece(table: Table, columns: list[int]) -> tuple[int, int | None]:
    """In an event log, a column of classes names the jobs if another one tells their pieces apart."""
    kinds = [column for column in columns if job_names.names_kinds(table, column)]
    pieces = [c for c in columns if c not in kinds or table.headings[c].word in ALSO_PIECES.split()]
    if kinds and not set(pieces) - {*kinds}:  # a heading such as "Tag" or "Barcode"
        unknown = (c for c, each in enumerate(table.headings) if not (each.role or each.part) and c not in table.used)
        pieces += [column for column in unknown if _follows_pieces(table, column, kinds[0])]
    counts = {column: len(set(table.names(column))) for column in {*columns, *pieces}}
    # A column with a name for each row counts the bookings, and not the pieces.
    finest = max((column for column in pieces if counts[column] < len(table)), key=counts.__getitem__, default=None)
    if finest is None:
        return columns[0], None
    job_column = next((column for column in kinds if counts[column] < counts[finest]), columns[0])
    if job_column == finest or counts[job_column] > counts[finest]:
        return job_column, None
    table.used.add(finest)
    return job_column, finest


def _follows_pieces(table: Table, column: int, class_column: int) -> bool:
    """Whether each name in a column belongs to one class and passes several machines, as a piece does."""
    names = table.names(column)
    machines = table.columns_for("machine")[:1]
    if "" in names or not machines or looks_like_date(table.columns[column][0]):
        return False
    count = len(set(names))
    has_one_class = len(set(zip(names, table.names(class_column), strict=True))) == count
    return has_one_class and len(set(zip(names, table.names(machines[0]), strict=True))) > count


def _drop_rows_of_no_machine(table: Table, job_column: int, machine_column: int, time_columns: list[int]) -> None:
    """Leave out totals over all machines: their machine is empty or says "Total"."""
    machines = table.names(machine_column)
    odd = {name for name in set(machines) if not name or ((label := summary_label(name)) and label.certain)}
    suspects = [index for index, name in enumerate(machines) if name in odd] if odd else []
    if not suspects:
        return
    times, jobs = summaries.rough_values(table, time_columns[0]), table.names(job_column)
    sums: Counter[str] = Counter()
    for time, job, machine in zip(times, jobs, machines, strict=True):
        sums[job] += 0 if machine in odd or math.isnan(time) else time  # type: ignore[assignment]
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


def _stage_column(table: Table, job_column: int, columns: list[int]) -> int:
    """The best column of machines, unless jobs pass only some of its machines and all those of another column."""
    if len(columns) == 1:
        return columns[0]

    def is_complete(column: int) -> bool:
        pairs = set(zip(table.names(job_column), table.names(column), strict=True))
        return len(pairs) == len({job for job, _ in pairs}) * len({machine for _, machine in pairs})

    best = columns[0]
    for other in columns[1:]:
        pairs = set(zip(table.names(best), table.names(other), strict=True))
        machines, stages = {machine for machine, _ in pairs}, {stage for _, stage in pairs}
        if not 1 < len(stages) < len(machines) == len(pairs):
            continue
        which = f"column {table.title(best)} has several machines for one {table.title(other)}"
        if is_complete(best):
            table.warn(f"{which}. They were put one after another, since gpuvar cannot run machines side by side.")
        elif is_complete(other):
            table.warn(f"{which}. gpuvar cannot run machines side by side, and took each stage as one machine.")
            table.used.add(best)
            return other
    return best


def _machine_names(table: Table, column: int) -> list[str]:
    """Each row's machine, in its first spelling."""
    names = table.names(column)
    if formulas := [cell for cell in set(table.columns[column]) if isinstance(cell, Formula)]:
        raise table.error(table.columns[column].index(formulas[0]), column, UNCALCULATED)
    first: dict[str, str] = {}
    spellings = {name: first.setdefault(squeezed(name) or name, name) for name in dict.fromkeys(names)}
    if "" in spellings:
        raise table.error(names.index(""), column, "the machine is missing; fill it in on every row")
    if len(first) > MAX_MACHINES + 1:  # one may be a total
        check_machine_count(len(first))
    if others := [name for name, spelling in spellings.items() if name != spelling]:
        table.notes.append(
            f"{listed(others)} and {listed([spellings[name] for name in others])} are the same machines."
        )
        return list(map(spellings.__getitem__, names))
    return names


def _grouped(jobs: list[str], machines: list[str]) -> Groups:
    """The indexes of each job's rows on each machine, all in their order of appearance."""
    codes = np.zeros(len(jobs), np.int64)
    for names in (jobs, machines):
        numbers = {name: number for number, name in enumerate(set(names))}
        codes = codes * len(numbers) + np.fromiter(map(numbers.__getitem__, names), np.int64, len(names))
    order = np.argsort(codes, kind="stable")
    bounds = [0, *(np.flatnonzero(np.diff(codes[order])) + 1).tolist(), len(jobs)]
    groups: Groups = {}
    for indexes in sorted(order[start:end].tolist() for start, end in pairwise(bounds)):
        groups.setdefault(jobs[indexes[0]], {})[machines[indexes[0]]] = indexes
    return groups


def _summary_jobs(table: Table, groups: Groups, stage: Stage, job_column: int, has_repeats: bool) -> set[int]:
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
    """As `_summary_jobs`, a machine at a time."""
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


def _check_complete(table: Table, shop: Shop, machine_column: int) -> None:
    check_machine_count(len(shop.stages))
    for job, by_machine in shop.rows.items():
        if missing := [machine for machine in shop.stages if machine not in by_machine]:
            raise table.error(
                shop.rows_of(job)[0],
                machine_column,
                f"job {job!r:.40} has times only on {listed(list(by_machine))}, and none on {listed(missing)}; "
                "check the spelling, or add the time 0 where it skips a machine",
            )


def _route(table: Table, shop: Shop, machine_column: int) -> None:
    """By operation numbers, or by the machines' own, or else in their order of appearance."""
    steps = [(column, True) for column in table.columns_for("step")]
    # "Operation" beside "Work centre" holds the numbers, and so may "Order" beside "Job".
    others = [*table.columns_for("position"), *table.columns_for("machine")]
    others += [column for column, heading in enumerate(table.headings) if heading.word in ("order", "task")]
    steps += [(column, False) for column in others if table.holds_numbers(column) and _is_operation(table, column)]
    for column, is_sure in steps if len(shop.stages) > 1 else ():
        if column not in table.used and routing.route_by_steps(table, shop, column, is_sure):
            return
    is_numbered = routing.route_by_names(table, shop, are_steps=table.headings[machine_column].role == "step")
    is_log = "start" in next(iter(shop.stages.values()))
    if not is_log and not shop.has_repeats and len({tuple(rows) for rows in shop.rows.values()}) > 1:
        source = "the machines' numbers" if is_numbered else "the order in which they first appear"
        table.warn(f"the jobs list their machines in different orders, and all were given one routing, by {source}.")


def _is_operation(table: Table, column: int) -> bool:
    """A machine's inventory number says nothing of the routing."""
    heading = table.headings[column]
    return heading.role != "machine" or heading.word in ("operation", "op", "stage", "vorgang", "arbeitsgang", "fase")
