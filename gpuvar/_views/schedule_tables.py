"""A schedule as tables: for people, with runs of a class drawn together in a large plan, and for spreadsheets."""

from dataclasses import dataclass
from functools import cached_property
from itertools import groupby
from typing import Any

from gpuvar._analysis.estimates import Sampling
from gpuvar._model.cdf import LEVELS
from gpuvar._model.grid import chance_bound
from gpuvar._model.names import class_of
from gpuvar._model.terms import Setting
from gpuvar._support.tables import Table
from gpuvar._support.words import rough_percent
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

    @cached_property
    def runs(self) -> list[Row] | None:
        """A row for each run of one class, or None unless that makes a large plan much shorter."""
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
        if with_note and (sentences := caveats(self.sampling, self.setting)):
            notes = ["note", " ".join(sentences), *[None] * (len(rows) - 1)]
            table = [[*cells, note] for cells, note in zip(table, notes, strict=True)]
        return table

    def short(self) -> Table:
        """When each row starts and is done, narrow enough for a phone. Dates in the first year do without it."""
        table = self._table(self.shown_rows, ["m1_start", *_MAIN_DATES], position="no.", m1_start="mean start")
        if dates := self.setting.clock.dates:
            for cells in table.rows:
                cells[2:] = [cell.replace(f" {dates.start.year} ", " ") for cell in cells[2:]]
        return table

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
        return Table([headings[key] for key in keys], cells, name_columns=2, note=self._note(rows))

    def _cell(self, key: str, value: Any) -> str:
        clock = self.setting.clock
        if value is None or key in ("position", "job"):
            return str(value or "")
        if key == "late":
            if self.setting.from_history and value in (0, 1):  # a few observations show no certainty
                return f"{'all' if value else 'none'} in history"
            if value < self.setting.least_risk:
                return f"<{max(chance_bound(value, self.setting.least_risk), 0.01):.0%}"
            return rough_percent(value, is_estimate=bool(self.sampling))
        if clock.dates and key.endswith("_start"):
            return clock.dates.start_text(value)
        if clock.dates or not _is_mean(key):
            return clock.end_text(value)
        is_long = self.rows[-1][f"m{len(self.machines)}_finish"] >= _LONG_SCHEDULE
        return f"{value:.{1 if is_long else 3}f}"

    def _note(self, rows: list[Row]) -> str:
        clock, sentences = self.setting.clock, []
        if clock.unit and not clock.dates:
            sentences.append(f"Times are in {clock.unit}.")
        if rows is self.runs:
            sentences.append("A run is done when its last job is.")
            if "due" in rows[0]:
                sentences.append("It shows its earliest due date, and its greatest chance of being late.")
        return " ".join(sentences + caveats(self.sampling, self.setting))


def caveats(sampling: Sampling | None, setting: Setting) -> list[str]:
    """Why a schedule's dates are not simply exact."""
    sentences = [sampling_text(sampling)] if sampling else []
    if setting.from_history:
        sentences.append(
            "These dates and chances take the history as the whole truth, so they are too sure to promise."
        )
    return sentences


def _is_mean(key: str) -> bool:
    return key.endswith(("_start", "_finish"))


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
