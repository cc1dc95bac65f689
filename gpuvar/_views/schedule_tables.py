"""A schedule as tables: for people, with runs of a class drawn together in a large plan, and for spreadsheets."""

from dataclasses import dataclass
from functools import cached_property
from itertools import groupby
from typing import Any

from gpuvar._analysis.estimates import Sampling
from gpuvar._model.calendar import Clock
from gpuvar._model.cdf import LEVELS
from gpuvar._model.customers import Group, by_due_date
from gpuvar._model.names import class_of
from gpuvar._model.shop import IN_ORDER
from gpuvar._model.terms import TOO_SURE, Setting
from gpuvar._support.tables import Table
from gpuvar._support.words import counted, percent
from gpuvar._views.evaluation import sampling_text

Row = dict[str, Any]

# A plan of up to this many jobs can be read job by job.
_FEW_JOBS = 30
# From this mean makespan on, one decimal of a mean time is enough.
_LONG_SCHEDULE = 20
_DATES = [f"done_{level}" for level in LEVELS]
_MAIN_DATES = ["done_50", "done_95"]


@dataclass(frozen=True)
class ScheduleTables:
    """The layouts of a schedule's `rows`."""

    machines: tuple[str, ...]
    rows: list[Row]
    sampling: Sampling | None
    setting: Setting
    rule: str
    mean_scenarios: int | None  # under the priority rule, those behind the mean times

    @cached_property
    def runs(self) -> list[Row] | None:
        """A row for each run of one class, or None unless that makes a large plan much shorter.

        A priority list has none, since a run's last job need not be the last of it to be done.
        """
        if self.rule != IN_ORDER:
            return None
        groups = [list(rows) for _, rows in groupby(self.rows, lambda row: class_of(row["job"]) or row["position"])]
        if len(self.rows) <= _FEW_JOBS or 2 * len(groups) > len(self.rows):
            return None
        return [_run_row(rows) for rows in groups]

    @property
    def shown_rows(self) -> list[Row]:
        return self.runs or self.rows

    def sheet(self, rows: list[Row], *, with_note: bool = True) -> list[list[object]]:
        """The headings and the values. What they rest on is noted in the table, so that it is passed on with them."""
        table: list[list[object]] = [list(self._headings().values()), *(list(row.values()) for row in rows)]
        if with_note and (sentences := self._caveats(has_means=True)):
            notes = ["note", " ".join(sentences), *[None] * (len(rows) - 1)]
            table = [[*cells, note] for cells, note in zip(table, notes, strict=True)]
        return table

    def short(self) -> Table:
        """When each row starts and is done, narrow enough for a phone. Dates in the first year do without it."""
        rows = self.shown_rows
        if self.rule != IN_ORDER:  # a route may begin at any stage
            rows = [row | {"m1_start": min(_means(row), default=None)} for row in rows]
        table = self._table(rows, ["m1_start", *_MAIN_DATES], position="no.", m1_start="mean start")
        return without_first_year(table, self.setting.clock)

    def dates(self) -> Table:
        """Each row's safe dates. Calendar dates are so wide that only the main ones fit a terminal."""
        return self._table(self.shown_rows, _MAIN_DATES if self.setting.clock.dates else _DATES)

    def full(self, rows: list[Row]) -> Table:
        """Each row's mean times on every machine, and its safe dates."""
        return self._table(rows, [*filter(_is_mean, rows[0]), *_DATES])

    def _headings(self) -> dict[str, str]:
        """The heading of each key of the rows."""
        names = {"position": "position", "job": "job", "due": "due", "late": "chance late"}
        names |= {f"done_{level}": f"done {level}%" for level in LEVELS}
        for number, machine in enumerate(self.machines, 1):
            names |= {f"m{number}_{event}": f"{machine} mean {event}" for event in ("start", "finish")}
        names |= {f"{key}_date": f"{name} date" for key, name in names.items()}
        return {key: names[key] for key in self.rows[0]}

    def _table(self, rows: list[Row], keys: list[str], **other_headings: str) -> Table:
        keys = ["position", "job", *keys, *(("due", "late") if "due" in rows[0] else ())]
        headings = self._headings() | other_headings
        cells = [[self._cell(key, row[key]) for key in keys] for row in rows]
        return Table([headings[key] for key in keys], cells, name_columns=2, note=self._note(rows, keys))

    def _cell(self, key: str, value: Any) -> str:
        clock = self.setting.clock
        if value is None or key in ("position", "job"):
            return str(value or "")
        if key == "late":
            return self.setting.chance_cell(value, is_estimate=bool(self.sampling))
        if clock.dates and key.endswith("_start"):
            return clock.dates.start_text(value)
        if clock.dates or not _is_mean(key):
            return clock.end_text(value)
        return f"{value:.{self._decimals}f}"

    @cached_property
    def _decimals(self) -> int:
        return 1 if any(time >= _LONG_SCHEDULE for row in self.rows for time in _means(row)) else 3

    def _caveats(self, has_means: bool) -> list[str]:
        sentences = caveats(self.sampling, self.setting)
        if has_means and self.rule != IN_ORDER:
            if self.sampling and self.mean_scenarios and self.mean_scenarios < self.sampling.scenarios:
                sentences.append(f"The means come from the first {counted(self.mean_scenarios, 'scenario')}.")
            if self.setting.clock.is_wall_clock and not self.setting.is_certain:
                sentences.append("Means are taken in clock time, so one can fall in closed hours.")
        return sentences

    def _note(self, rows: list[Row], keys: list[str]) -> str:
        clock, sentences = self.setting.clock, []
        if clock.unit and not clock.dates:
            sentences.append(f"Times are in {clock.unit}.")
        if rows is self.runs:
            sentences.append("A run is done when its last job is.")
            if "due" in rows[0]:
                sentences.append("It shows its earliest due date, and its greatest chance of being late.")
        return " ".join(sentences + self._caveats(has_means=any(map(_is_mean, keys))))


def without_first_year(table: Table, clock: Clock) -> Table:
    """The table with shorter dates, in which the year of the plan's start goes without saying."""
    if clock.dates is None:
        return table
    year, names = f" {clock.dates.start.year} ", table.name_columns
    rows = [[*cells[:names], *(cell.replace(year, " ") for cell in cells[names:])] for cells in table.rows]
    return table._replace(rows=rows)


def customers_sheet(groups: list[Group], risk: float, clock: Clock) -> tuple[list[object], ...]:
    """The headings and the values of `groups`, with calendar dates too if the plan has a start."""
    safe, dates = f"done {percent(1 - risk)}", clock.dates
    table: list[list[object]] = [["customer", "due", safe, "chance late", *["due date", f"{safe} date"] * bool(dates)]]
    for group in by_due_date(groups):
        times = [group["due"], group["promise"]]
        moments = [None if time is None else dates.shown_end(time) for time in times] if dates else []
        table.append([group["name"], *times, group["late"], *moments])
    return tuple(table)


def caveats(sampling: Sampling | None, setting: Setting) -> list[str]:
    """Why a schedule's dates are not simply exact."""
    sentences = [sampling_text(sampling)] if sampling else []
    if setting.from_history:
        sentences.append(TOO_SURE)
    return sentences


def _is_mean(key: str) -> bool:
    return key.endswith(("_start", "_finish"))


def _means(row: Row) -> list[float]:
    """Its mean times at the stages that the job visits."""
    return [time for key, time in row.items() if _is_mean(key) and time is not None]


def _run_row(rows: list[Row]) -> Row:
    """A run starts with its first job and is done with its last. It has the earliest due date and the greatest risk."""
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
