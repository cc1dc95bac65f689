"""Tables with a machine column: each row is about one job on one machine."""

from itertools import combinations, pairwise

import numpy as np

from gpuvar._model.calendar import UNITS
from gpuvar._model.instance import check_machine_count
from gpuvar._reading.cells.sheet import Formula
from gpuvar._reading.language.headings import POINTS, SPREADS, Heading, read_heading
from gpuvar._reading.language.numbers import UNCALCULATED
from gpuvar._reading.language.words import key_of, squeezed, summary_label
from gpuvar._reading.layouts import job_names, routing, steps, summaries
from gpuvar._reading.layouts.layout import Groups, Layout
from gpuvar._reading.layouts.operation_columns import (
    activities_are_jobs,
    find_machine_columns,
    find_time_columns,
    job_and_piece,
    stage_column,
)
from gpuvar._reading.layouts.stage import stage_of
from gpuvar._reading.table.table import Table
from gpuvar._support.errors import InputError
from gpuvar._support.limits import MAX_JOBS, MAX_MACHINES
from gpuvar._support.patterns import pattern
from gpuvar._support.words import listed

_VARIANT = pattern(r"\b[A-Z]\W*$")  # as in "Press (H)"


def by_operation(table: Table, piece_column: int | None) -> Layout | None:
    """The layout, or None if the table has no row for each operation."""
    time_columns = find_time_columns(table)
    if time_columns and activities_are_jobs(table):
        return None
    machine_columns = find_machine_columns(table) if time_columns else []
    if not machine_columns:
        return None
    parts = {table.headings[column].part for column in time_columns}
    if parts >= {"time", *POINTS} and not table.columns_for("probability"):
        raise InputError(
            "the header has both a time column and min, mode and max; drop one with --column HEADING=ignore"
        )
    table.numeric.update(time_columns)
    table.used.update(time_columns, machine_columns)
    job_column, piece_column = job_and_piece(table, piece_column, is_log=parts >= {"start", "end"})
    table.used.difference_update(time_columns, machine_columns)
    machine_column = machine_columns[0]
    job_names.check_name_count(table, table.names(job_column))
    if len(machine_columns) == 1 and (count := len(set(table.names(machine_column)))) > MAX_JOBS:
        check_machine_count(count)  # before any work is done on each name
    summaries.drop_rows_of_no_machine(table, job_column, machine_column, time_columns[0])
    for column in (job_column, piece_column, *table.columns_for("scenario")):
        if column is not None:
            job_names.fill_down(table, column)
    machine_column = stage_column(table, job_column, machine_columns)
    table.use(machine_column, "machine")
    if table.columns_for("probability"):
        job_names.fill_down(table, machine_column)
    machines = _machine_names(table, machine_column)
    _take_units_from_names(table, machines)
    groups = _grouped(table.names(job_column), machines)
    may_be_history = parts.isdisjoint(SPREADS) and not parts >= {*POINTS}
    groups, revisits = steps.split_visits(table, groups, may_be_history)
    real = [rows for job, rows in groups.items() if job and not summary_label(job)]
    has_repeats = any(len(indexes) > 1 for by_machine in real for indexes in by_machine.values())
    stage = stage_of(table, time_columns, "", is_observed=has_repeats or bool(table.columns_for("probability")))
    if dropped := summaries.summary_jobs(table, groups, stage, has_repeats):
        table.drop(dropped)
        machines = [machine for index, machine in enumerate(machines) if index not in dropped]
        groups, revisits = steps.split_visits(table, _grouped(table.names(job_column), machines), may_be_history)
    job_names.check_names(table, job_column)
    stages = dict.fromkeys([*machines, *revisits], stage)
    layout = Layout(stages, groups, job_column, is_long=True, piece_column=piece_column, revisits=revisits)
    if not revisits:
        summaries.drop_total_stage(table, layout)
    check_machine_count(len(layout.machines))
    if not steps.route_by_steps(table, layout):
        _route_without_steps(table, layout, machine_column)
    return layout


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
    for one, other in combinations(first.values(), 2):
        if key_of(one) == key_of(other) and names.count(one) != names.count(other):
            table.warn(f"{one!r:.40} and {other!r:.40} were taken as two machines. If they are one, spell it one way.")
    if others := [name for name, spelling in spellings.items() if name != spelling]:
        table.notes.append(
            f"{listed(others)} and {listed([spellings[name] for name in others])} are the same machines."
        )
        return list(map(spellings.__getitem__, names))
    return names


def _take_units_from_names(table: Table, machines: list[str]) -> None:
    """Machines such as "Cut (min)" and "Oven (h)" stand for a column of units."""
    units = {name: read_heading(name, units_first=True).unit for name in set(machines)}
    if None in units.values():  # then "Inspection std" is a mere name
        units = {name: unit for name, unit in units.items() if name.endswith((")", "]"))}
    units = {name: unit for name, unit in units.items() if unit in UNITS and not _VARIANT.search(name)}
    if units and not table.columns_for("unit"):
        table.add_column(Heading("", "", role="unit"), [units.get(name, "") for name in machines])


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


def _route_without_steps(table: Table, layout: Layout, machine_column: int) -> None:
    """By the machines' own numbers, or else in their order of appearance."""
    appearing = dict.fromkeys(tuple(rows) for rows in layout.rows.values())
    has_skips = any(len(machines) < len(layout.stages) for machines in appearing)
    if has_skips:  # the first job may lack a machine that stands between two of its own
        routing.reorder(layout, routing.merged_order(layout.machines, appearing))
    is_numbered = routing.route_by_names(table, layout, are_steps=table.headings[machine_column].role == "step")
    is_mixed = (
        any(list(rows) != layout.route(job) for job, rows in layout.rows.items()) if has_skips else len(appearing) > 1
    )
    if is_mixed and not layout.is_log and (has_skips or not layout.has_repeats):
        source = "the machines' numbers" if is_numbered else "the order in which they first appear"
        table.warn(
            f"the jobs list their machines in different orders, and all were given one routing, by {source}. "
            "A 'step' column gives each job its own."
        )
