"""A schedule as tables: for people, with runs of a class drawn together in a large plan, and for spreadsheets."""

from itertools import groupby
from typing import TYPE_CHECKING, Any

from gpuvar._analysis.estimates import sampling_of
from gpuvar._model.cdf import LEVELS
from gpuvar._model.names import class_of
from gpuvar._support.tables import Table
from gpuvar._support.words import counted, rough_percent

if TYPE_CHECKING:
    from gpuvar._analysis.schedule import Schedule

Row = dict[str, Any]

# A plan of up to this many jobs can be read job by job.
_FEW_JOBS = 30
# From this mean makespan on, one decimal of a mean time is enough.
_LONG_SCHEDULE = 20
# The probabilities of the dates that a short table has.
_MAIN_LEVELS = (50, 95)


def run_rows(plan: "Schedule") -> list[Row] | None:
    """A row for each run of one class, or None unless that makes a large plan much shorter.

    A run starts with its first job and is done with its last. Its due date is the earliest, and its chance of being
    late is the greatest.
    """
    groups = [list(rows) for _, rows in groupby(plan.rows, lambda row: class_of(row["job"]) or row["position"])]
    if len(plan.rows) <= _FEW_JOBS or 2 * len(groups) > len(plan.rows):
        return None
    return [_run_row(rows) for rows in groups]


def _run_row(rows: list[Row]) -> Row:
    first, last = rows[0], rows[-1]
    if first is last:
        return first
    run = last | {key: value for key, value in first.items() if key.endswith(("_start", "_start_date"))}
    run["position"] = f"{first['position']} to {last['position']}"
    run["job"] = f"{len(rows)} \u00d7 {class_of(first['job'])}"
    if with_due_dates := [row for row in rows if row.get("due") is not None]:
        most_urgent = min(with_due_dates, key=lambda row: row["due"])
        run |= {key: value for key, value in most_urgent.items() if key.startswith("due")}
        run["late"] = max(row["late"] for row in with_due_dates)
    return run


def headings(plan: "Schedule") -> dict[str, str]:
    """The heading of each key of the rows."""
    names = {"position": "position", "job": "job", "due": "due", "late": "chance late"}
    names |= {f"done_{level}": f"done {level}%" for level in LEVELS}
    for number, machine in enumerate(plan.machines, 1):
        names |= {f"m{number}_{event}": f"{machine} mean {event}" for event in ("start", "finish")}
    names |= {f"{key}_date": f"{name} date" for key, name in names.items()}
    return {key: names[key] for key in plan.rows[0]}


def sheet(plan: "Schedule", rows: list[Row]) -> list[list[object]]:
    """The headings and the values of some rows. Estimates are marked in the table, since a CSV has no other place."""
    table: list[list[object]] = [list(headings(plan).values()), *(list(row.values()) for row in rows)]
    if sampling := sampling_of(plan):
        table[0].append("note")
        table[1].append(sampling.text())
        for cells in table[2:]:
            cells.append(None)
    return table


def short_table(plan: "Schedule", rows: list[Row]) -> Table:
    """When each row starts and is done, narrow enough for a phone. Dates in the plan's first year do without it."""
    keys = ["m1_start", *(f"done_{level}" for level in _MAIN_LEVELS)]
    table = _table(plan, rows, keys, renamed={"position": "no.", "m1_start": "mean start"})
    if dates := plan._setting.clock.dates:
        for cells in table.rows:
            cells[2:] = [cell.replace(f" {dates.start.year} ", " ") for cell in cells[2:]]
    return table


def dates_table(plan: "Schedule", rows: list[Row]) -> Table:
    """Each row's safe dates. Calendar dates are so wide that only the main ones fit a terminal."""
    return _table(plan, rows, [f"done_{level}" for level in (_MAIN_LEVELS if plan._setting.clock.dates else LEVELS)])


def full_table(plan: "Schedule", rows: list[Row]) -> Table:
    """Each row's mean times on every machine, and its safe dates."""
    means = [key for key in rows[0] if key.endswith(("_start", "_finish"))]
    return _table(plan, rows, [*means, *(f"done_{level}" for level in LEVELS)])


def bottleneck_table(plan: "Schedule") -> Table:
    scenarios = plan._bottleneck_scenarios
    rows = [[machine, rough_percent(share, is_estimate=bool(scenarios))] for machine, share in plan.bottleneck.items()]
    note = f"These shares are estimated from {counted(scenarios, 'scenario')}." if scenarios else ""
    return Table(["Machine", "How often the bottleneck"], rows, note=note)


def _table(plan: "Schedule", rows: list[Row], keys: list[str], renamed: dict[str, str] | None = None) -> Table:
    keys = ["position", "job", *keys, *(("due", "late") if "due" in rows[0] else ())]
    names = headings(plan) | (renamed or {})
    cells = [[_cell(plan, key, row[key]) for key in keys] for row in rows]
    return Table([names[key] for key in keys], cells, name_columns=2, note=_note(plan, rows))


def _cell(plan: "Schedule", key: str, value: Any) -> str:
    clock = plan._setting.clock
    if value is None or key in ("position", "job"):
        return str(value or "")
    if key == "late":
        return rough_percent(value, is_estimate=plan.method == "sampled")
    if clock.dates and key.endswith("_start"):
        return clock.dates.start_text(value)
    if clock.dates or not key.endswith(("_start", "_finish")):
        return clock.end_text(value)
    is_long = plan.rows[-1][f"m{len(plan.machines)}_finish"] >= _LONG_SCHEDULE
    return f"{value:.{1 if is_long else 3}f}"


def _note(plan: "Schedule", rows: list[Row]) -> str:
    clock, sentences = plan._setting.clock, []
    if clock.unit and not clock.dates:
        sentences.append(f"Times are in {clock.unit}.")
    if len(rows) < len(plan.rows):
        sentences.append("A run is done when its last job is.")
        if "due" in rows[0]:
            sentences.append("It shows its earliest due date, and its greatest chance of being late.")
    if sampling := sampling_of(plan):
        sentences.append(sampling.text())
    if plan._setting.from_history:
        sentences.append("These dates take the history as the whole truth.")
    return " ".join(sentences)
