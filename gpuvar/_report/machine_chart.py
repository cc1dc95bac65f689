"""The Gantt chart of a dispatched shop: a row for each machine, in one scenario.

Which machine takes a job differs between scenarios, so no mean of it could be drawn.
"""

from __future__ import annotations

import heapq
from collections import defaultdict
from typing import TYPE_CHECKING, Any

import numpy as np

from gpuvar._report import axes

if TYPE_CHECKING:
    from matplotlib.artist import Artist
    from matplotlib.axes import Axes

    from gpuvar._analysis.bookings import Booking, MachineLog, Scenario
    from gpuvar._model.calendar import Clock
    from gpuvar._model.shop import Shop

# From a start to an end in grid steps, and from a top to a bottom in rows.
Box = tuple[float, float, float, float]

# In inches: a row, and the axis with the legend.
_ROW_HEIGHT, _FRAME_HEIGHT = 0.26, 1.9
# The share of its row that a bar fills, and the rows that a stage with batches or without a limit takes.
_THICKNESS, _SHARED_ROWS = 0.8, 2
# With more customers than this, the colours show the place on the list, in so many bands.
_MOST_CUSTOMERS, _BANDS = 12, 5
# In inches: a narrower closed period would only grey the chart, and narrower bars would be lost in their outlines.
_NARROWEST_CLOSURE, _NARROWEST_OUTLINED = 0.025, 0.03
# In points, and the width of a character of that size in inches.
_NAME_SIZE, _NAME_CHARACTER = 7, 0.062
# In inches: what the names of the rows take from a figure's width.
_MARGIN = 1.0
# A close view is as long as this many operations of the median length.
_CLOSE_VIEW = 40
_CLOSED = "#e4e4e4"


def height(scenario: Scenario) -> float:
    """In inches."""
    return _FRAME_HEIGHT + _ROW_HEIGHT * sum(_rows_of(scenario.shop, log) for log in scenario.machines)


def close_view(scenario: Scenario) -> tuple[float, float] | None:
    """The first stretch of the plan in which single jobs can be told apart, in steps, unless that is most of it."""
    bookings = [booking for log in scenario.machines for booking in log.bookings]
    if not bookings:
        return None
    start = min(booking.start for booking in bookings)
    length = _CLOSE_VIEW * float(np.median([booking.end - booking.start for booking in bookings]))
    return (start, start + length) if 2 * length < _end(scenario) else None


def draw(scenario: Scenario, clock: Clock, ax: Axes | None, view: tuple[float, float] | None = None) -> Axes:
    """The whole plan, or the `view` from one step to another."""
    ax, shop = axes.prepared(ax, height(scenario)), scenario.shop
    low, high = view or (0, 1.01 * _end(scenario) or 1)
    chart = _Chart(ax, shop.step, low, high)
    tops = np.append(0, np.cumsum([_rows_of(shop, log) for log in scenario.machines]))
    bars: list[tuple[Booking, Box]] = []
    changeovers: list[Box] = []
    closures: list[Box] = []
    for log, top, bottom in zip(scenario.machines, tops.tolist(), tops[1:].tolist(), strict=False):
        gap = (1 - _THICKNESS) / 2
        own = _in_lanes(shop, log, top + gap, bottom - gap)
        _name_jobs(chart, shop, own, log)
        bars += own
        changeovers += [(start, end, top + gap, bottom - gap) for start, end in log.changeovers]
        closures += [(start, end, top, bottom) for start, end in log.closed[log.closed[:, 0] < high].tolist()]
        if top and not log.machine:
            ax.axhline(top, color="#bbbbbb", linewidth=0.5, zorder=6)

    entries = _draw_work(chart, scenario, bars)
    if changeovers:
        entries.append((chart.boxes(changeovers, facecolor="black", zorder=3), "changeover"))
    # Work pauses while its machine is closed, so the closed periods lie over it.
    if wide := [box for box in closures if chart.inches(box) >= _NARROWEST_CLOSURE]:
        has_others = any(box[1] <= high and chart.inches(box) < _NARROWEST_CLOSURE for box in closures if box[0] > low)
        entries.append((chart.boxes(wide, facecolor=_CLOSED, zorder=4), "closed for long" if has_others else "closed"))

    names = [_row_name(ax, shop, log) for log in scenario.machines]
    ax.set_yticks((tops[:-1] + tops[1:]) / 2, names, fontsize="small")
    ax.tick_params(axis="y", length=0)
    ax.set(xlim=(low * shop.step, high * shop.step), ylim=(tops[-1], 0))
    axes.time_axis(ax, clock, "time")
    if not shop.is_fixed:
        ax.set_xlabel(f"{ax.get_xlabel()}, in one typical run")
    if entries:
        axes.legend(ax, entries)
    return ax


class _Chart:
    """Axes that show the steps from `low` to `high`."""

    def __init__(self, ax: Axes, step: float, low: float, high: float) -> None:
        self.ax, self.step, self.low, self.high = ax, step, low, high
        self._inches_in_step = (axes.width(ax) - _MARGIN) / (high - low)

    def inches(self, box: Box) -> float:
        """The width of the part that is in view."""
        return (min(box[1], self.high) - max(box[0], self.low)) * self._inches_in_step

    def boxes(self, boxes: list[Box], linewidth: float = 0, **style: Any) -> Artist:
        """Draw them as one shape, which is far quicker to write and to show than thousands."""
        from matplotlib.patches import PathPatch
        from matplotlib.path import Path

        start, end, top, bottom = np.array([box for box in boxes if self.inches(box) > 0]).reshape(-1, 4).T
        start, end = start * self.step, end * self.step
        corners = np.stack([[start, top], [end, top], [end, bottom], [start, bottom]]).transpose(2, 0, 1)
        # `add_patch` would go through every corner to find the limits, which are set anyway.
        return self.ax.add_artist(PathPatch(Path.make_compound_path_from_polys(corners), linewidth=linewidth, **style))


def _end(scenario: Scenario) -> int:
    return max((booking.end for log in scenario.machines for booking in log.bookings), default=0)


def _rows_of(shop: Shop, log: MachineLog) -> int:
    stage = shop.stages[log.stage]
    return _SHARED_ROWS if stage.is_unlimited or stage.batch > 1 else 1


def _row_name(ax: Axes, shop: Shop, log: MachineLog) -> str:
    stage = shop.stages[log.stage]
    name = axes.label(ax, stage.name) + (f" {log.machine + 1}" if stage.machine_count > 1 else "")
    return f"{name}\n({stage.batch} places)" if stage.batch > 1 else name


def _in_lanes(shop: Shop, log: MachineLog, top: float, bottom: float) -> list[tuple[Booking, Box]]:
    """A box for each booking. Jobs that are there together have a lane each, so a batch shows how full it is."""
    lanes, free, busy = [], list[int](), list[tuple[int, int]]()
    for booking in log.bookings:
        while busy and busy[0][0] <= booking.start:
            heapq.heappush(free, heapq.heappop(busy)[1])
        lanes.append(heapq.heappop(free) if free else len(busy))
        heapq.heappush(busy, (booking.end, lanes[-1]))
    each = (bottom - top) / max(len(free) + len(busy), min(shop.stages[log.stage].batch, len(shop.jobs)))
    return [
        (booking, (booking.start, booking.end, top + lane * each, top + (lane + 1) * each))
        for booking, lane in zip(log.bookings, lanes, strict=True)
    ]


def _draw_work(chart: _Chart, scenario: Scenario, bars: list[tuple[Booking, Box]]) -> list[tuple[Artist, str]]:
    """The bars in their jobs' colours, and the legend's entries for them."""
    kind_of_job, kinds = _kinds(scenario)
    by_kind = defaultdict(list)
    for booking, box in bars:
        by_kind[kind_of_job[booking.job]].append(box)
    widths = [inches for _, box in bars if (inches := chart.inches(box)) > 0]
    is_roomy = bool(widths) and np.median(widths) >= _NARROWEST_OUTLINED
    entries = []
    for kind, (name, colour) in enumerate(kinds):
        shape = chart.boxes(by_kind[kind], 0.3 * is_roomy, facecolor=colour, edgecolor="white", zorder=2)
        entries.append((shape, axes.label(chart.ax, name)))
    # A line along the foot of a bar leaves its colour and its name in view.
    if rework := [(*box[:2], (box[2] + 3 * box[3]) / 4, box[3]) for booking, box in bars if booking.is_rework]:
        entries.append((chart.boxes(rework, facecolor="#b00020", zorder=3), "rework (at the foot)"))
    return entries


def _kinds(scenario: Scenario) -> tuple[list[int], list[tuple[str, Any]]]:
    """A number for each job, and the name and colour of each number: its customer, or else its place on the list."""
    shop, jobs = scenario.shop, len(scenario.order)
    names = shop.groups.names
    if len(names) <= _MOST_CUSTOMERS:
        return shop.groups.of_job.tolist(), [(name, axes.colour(at, len(names))) for at, name in enumerate(names)]
    places = scenario.order.argsort()
    band = places * _BANDS // jobs
    spans = [places[band == at] + 1 for at in range(_BANDS)]
    kinds = [(f"no. {span.min()} to {span.max()}", axes.colour(at, _BANDS)) for at, span in enumerate(spans)]
    return band.tolist(), kinds


def _name_jobs(chart: _Chart, shop: Shop, bars: list[tuple[Booking, Box]], log: MachineLog) -> None:
    """Write a job's name on each of a machine's bars that has room for it before the machine closes."""
    closings = np.append(log.closed[:, 0], chart.high)
    for booking, (start, end, top, bottom) in bars:
        if start >= chart.high or bottom - top < _THICKNESS / 2:
            continue
        name = shop.jobs[booking.job].name
        end = min(end, chart.high, closings[log.closed[:, 0].searchsorted(start)])
        if chart.inches((start, end, top, bottom)) >= _NAME_CHARACTER * len(name):
            middle = (max(start, chart.low) + end) / 2 * chart.step, (top + bottom) / 2
            text = axes.label(chart.ax, name)
            chart.ax.text(*middle, text, fontsize=_NAME_SIZE, ha="center", va="center", zorder=5, in_layout=False)
