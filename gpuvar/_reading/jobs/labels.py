"""A job's family, weight and customer.

They are taken from the columns that are left, so one that names the jobs or weighs the scenarios keeps that meaning.
Few questions depend on them. So a column that cannot be read is left out with a note, and refused only where it counts.
"""

from typing import Any

from gpuvar._model.instance import NO_WEIGHTED_SUMS
from gpuvar._model.job import checked_weight
from gpuvar._reading.jobs.details import stated_once
from gpuvar._reading.language.headings import IGNORE, NOT_TIME
from gpuvar._reading.language.numbers import is_blank
from gpuvar._reading.language.words import CLASSES, key_of, label_named
from gpuvar._reading.layouts.job_names import alike_names
from gpuvar._reading.layouts.layout import Layout
from gpuvar._reading.table.table import Table
from gpuvar._support.errors import InputError
from gpuvar._support.words import listed

# Each job's value, if it has one.
Labels = dict[str, Any]


def labels_of(table: Table, layout: Layout, has_changeovers: bool) -> dict[str, Labels]:
    """By the name of `Job`'s keyword."""
    families = _families(table, layout, has_changeovers)
    customers = _for_sums(table, layout, "customer")
    weights = _for_sums(table, layout, "weight")
    if weights and len(weights) < len(layout.rows):
        _fill_in_weights(table, layout, weights, customers)
    if customers and (alone := [job for job in layout.rows if job not in customers]):
        table.note(f"A job without a customer counts by itself: {listed(alone)}.")
    return {"family": families, "group": customers, "weight": weights}


def _families(table: Table, layout: Layout, has_changeovers: bool) -> Labels:
    column = _column(table, "family")
    if column is None and has_changeovers:
        column = next((each for each in table.unused() if table.headings[each].word in CLASSES), None)
    try:
        families = {} if column is None else _read(table, layout, column, "family")
    except InputError as error:
        if has_changeovers:
            raise
        table.note(f"The families were left out, and count only for changeovers: {error}.")
        return {}
    if has_changeovers and (others := [job for job in layout.rows if job not in families]):
        table.note(f"Without an entry in a 'family' column, each of these is a family of its own: {listed(others)}.")
    return families


def _for_sums(table: Table, layout: Layout, label: str) -> Labels:
    if (column := _column(table, label)) is None:
        return {}
    try:
        return _read(table, layout, column, label)
    except InputError as error:
        table.note(f"{NO_WEIGHTED_SUMS}{error}, or give {table.flag(column, IGNORE)}.")
        return {}


def _column(table: Table, label: str) -> int | None:
    """The column with the plainest heading for a label. A weight in kg is none."""
    ranks = {column: table.headings[column].rank for column in table.columns_for(label)}
    for column in table.unused():
        heading = table.headings[column]
        if heading.role in (None, "job") and heading.unit != NOT_TIME and not heading.stated:
            named, rank = label_named(heading.text)
            if named == label and any(table.names(column)):
                ranks[column] = rank
    return min(ranks, key=ranks.__getitem__, default=None)


def _read(table: Table, layout: Layout, column: int, label: str) -> Labels:
    values: list[Any]
    if label == "weight":
        values = table.read(column, lambda cell: _weight(table, cell))
    else:
        values = [None if name in ("", "-") else name for name in table.names(column)]
    stated = {job: stated_once(table, layout, job, column, values, label)[1] for job in layout.rows}
    table.used.add(column)
    if key_of(table.headings[column].stated or table.headings[column].text) != label:
        table.note(f"Column {table.title(column)} was read as each job's {label}.")
    if label != "weight":
        _warn_of_spellings(table, column, [name for name in dict.fromkeys(stated.values()) if name])
    return {job: value for job, value in stated.items() if value is not None}


def _weight(table: Table, cell: object) -> float | None:
    if is_blank(cell) or cell == "-":
        return None
    return checked_weight(table.numbers.amount(cell))


def _warn_of_spellings(table: Table, column: int, names: list[str]) -> None:
    if alike := alike_names(names):
        table.warn(
            f"{listed(alike)} in column {table.title(column)} differ only in case or spacing, and were kept apart."
        )


def _fill_in_weights(table: Table, layout: Layout, weights: Labels, customers: Labels) -> None:
    """One of a customer's jobs is enough to state its weight."""
    of_customer = {customers[job]: weight for job, weight in weights.items() if job in customers}
    for job, customer in customers.items():
        if customer in of_customer:
            weights.setdefault(job, of_customer[customer])
    if others := [job for job in layout.rows if job not in weights]:
        table.note(f"A job without a weight has the weight 1: {listed(others)}.")
