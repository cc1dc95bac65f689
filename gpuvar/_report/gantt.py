"""The Gantt chart of a schedule."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from gpuvar._report import axes, machine_chart

if TYPE_CHECKING:
    from matplotlib.artist import Artist
    from matplotlib.axes import Axes

    from gpuvar._views.schedule import Schedule

# With more rows only some are named, and with twice as many they have no gaps and no whiskers.
_MOST_LABELS, _SOME_LABELS = 30, 20
# More bars than this are drawn as one shape, which is far quicker to write and to show.
_MOST_SHAPES = 200
# A due date further off than this many times the plan's length would squeeze the bars, and is left out.
_DUE_REACH = 1.5


def height(schedule: Schedule) -> float:
    """In inches. A run needs a lane for each machine."""
    if schedule._typical:
        return machine_chart.height(schedule._typical)
    rows = schedule._tables.shown_rows
    row_height = 0.2 if rows is schedule.rows else max(0.3, 0.08 * len(schedule.machines))
    return min(2.0 + row_height * len(rows), 7.5)


def gantt(schedule: Schedule, ax: Axes | None = None) -> Axes:
    """A row for each job: its mean times on the machines, a whisker to its 95% safe date, and its due date.

    A large plan has a row for each run of a class. Under the priority rule there is a row for each machine instead, in
    one typical scenario, with its batches, changeovers and closed hours.
    """
    axes.expect(schedule, "Schedule", "schedule")
    if schedule._typical:
        return machine_chart.draw(schedule._typical, schedule._setting.clock, ax)
    ax, rows = axes.prepared(ax, height(schedule)), schedule._tables.shown_rows
    entries = [_machine_bars(ax, schedule, rows, machine) for machine in range(len(schedule.machines))]
    entries.append(_safe_dates(ax, schedule, rows))
    end = max(max(row["done_95"], row[f"m{len(schedule.machines)}_finish"]) for row in rows)
    due = [(row["due"], at) for at, row in enumerate(rows) if row.get("due") is not None]
    if due := [(max(date, 0), at) for date, at in due if date <= _DUE_REACH * end]:
        dates, places = zip(*due, strict=True)
        size = 4.5 if len(rows) <= 2 * _MOST_LABELS else 1.5
        (marks,) = ax.plot(dates, places, "D", color="black", markerfacecolor="white", markersize=size, zorder=4)
        entries.append((marks, "due"))
        end = max(end, *dates)

    labels = len(rows) if len(rows) <= _MOST_LABELS else _SOME_LABELS
    shown = np.unique(np.linspace(0, len(rows) - 1, labels).round().astype(int))
    ax.set_yticks(shown, [axes.label(ax, rows[at]["job"]) for at in shown], fontsize="small")
    ax.set(xlim=(0, 1.02 * end or 1), ylim=(len(rows) - 0.4, -0.6))
    axes.time_axis(ax, schedule._setting.clock, "time")
    ax.grid(axis="x", color="#eeeeee")
    ax.set_axisbelow(True)
    axes.legend(ax, entries)
    return ax


def _machine_bars(ax: Axes, schedule: Schedule, rows: list[dict[str, Any]], machine: int) -> tuple[Artist, str]:
    from matplotlib.collections import PolyCollection
    from matplotlib.path import Path

    machines, has_gaps = len(schedule.machines), len(rows) <= 2 * _MOST_LABELS
    thickness = 0.7 if has_gaps else 1.0
    top = np.arange(len(rows)) - thickness / 2
    if rows is not schedule.rows:  # a run is on several machines at once
        thickness /= machines
        top += machine * thickness
    start, finish = (np.array([row[f"m{machine + 1}_{event}"] for row in rows]) for event in ("start", "finish"))
    corners = np.stack([[start, top], [finish, top], [finish, top + thickness], [start, top + thickness]])
    shapes = corners.transpose(2, 0, 1)
    # The outline keeps a bar visible when it is thinner than a pixel.
    bars = PolyCollection(list(shapes), color=axes.colour(machine, machines), linewidth=0.5, zorder=2)
    if len(rows) > _MOST_SHAPES:
        joined = Path.make_compound_path_from_polys(shapes)
        bars.set_verts_and_codes([joined.vertices], [joined.codes])  # type: ignore[list-item]
    return ax.add_collection(bars), axes.label(ax, schedule.machines[machine])


def _safe_dates(ax: Axes, schedule: Schedule, rows: list[dict[str, Any]]) -> tuple[Artist, str]:
    machines = len(schedule.machines)
    finish, safe = ([row[key] for row in rows] for key in (f"m{machines}_finish", "done_95"))
    places = np.arange(len(rows)) + (0 if rows is schedule.rows else 0.35 * (1 - 1 / machines))
    if len(rows) > 2 * _MOST_LABELS:
        return ax.plot(safe, places, color=axes.RED, linewidth=0.7, zorder=3)[0], "95% safe"
    ax.plot(safe, places, "|", color=axes.RED, markersize=6, zorder=3)
    return ax.hlines(places, finish, safe, color=axes.RED, linewidth=1.2, zorder=3), "95% safe"
