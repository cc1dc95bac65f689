"""The Gantt chart of a dispatched shop: a row for each machine, in one scenario.

Which machine takes a job differs between scenarios, so no mean of it could be drawn.
"""

from __future__ import annotations

import heapq
from typing import TYPE_CHECKING, Any, NamedTuple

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
# In rows: what is left free over and under a bar, what a name needs, and a machine that holds several jobs at once.
_GAP, _NAME_HEIGHT, _SHARED_ROWS = 0.1, 0.4, 2
# With more customers than this, the colours show the place on the list, in so many bands.
_MOST_CUSTOMERS, _BANDS = 12, 5
# In inches: a narrower closed period would only grey the chart, and narrower bars would be lost in their outlines.
_NARROWEST_CLOSURE, _NARROWEST_OUTLINED = 0.025, 0.03
# In points, and the width of a character of that size in inches.
_NAME_SIZE, _NAME_CHARACTER = 7, 0.062
# In inches: what the names of the rows take from a figure's width.
_MARGIN = 1.0
# In inches: the bar of an operation of the median length, in a close view.
_CLOSE_BAR = 0.2
_CLOSED, _REWORK = "#e4e4e4", "#b00020"


def height(scenario: Scenario) -> float:
    """In inches."""
    return _FRAME_HEIGHT + _ROW_HEIGHT * sum(_rows_of(scenario.shop, log) for log in scenario.machines)


def needs_close_view(scenario: Scenario) -> bool:
    """Whether the plan is too long for single jobs to be told apart."""
    return bool(_bookings(scenario)) and 2 * _close_view(scenario, axes.WIDE)[1] < _end(scenario)


def draw(scenario: Scenario, clock: Clock, ax: Axes | None, *, is_close: bool = False) -> Axes:
    """The whole plan, or with `is_close` its first stretch."""
    ax, shop = axes.prepared(ax, height(scenario)), scenario.shop
    low, high = _close_view(scenario, axes.width(ax)) if is_close else (0, 1.01 * _end(scenario) or 1)
    chart, scenario = _Chart(ax, shop.step, low, high), _before(scenario, high)
    kinds = _kinds(scenario)
    tops = np.append(0, np.cumsum([_rows_of(shop, log) for log in scenario.machines]))
    bars: list[tuple[Booking, Box]] = []
    changeovers: list[Box] = []
    closures: list[Box] = []
    for log, top, bottom in zip(scenario.machines, tops.tolist(), tops[1:].tolist(), strict=False):
        own = _in_lanes(shop, log, top + _GAP, bottom - _GAP)
        _name_jobs(chart, shop, own, log, kinds)
        bars += own
        changeovers += [(start, end, top + _GAP, bottom - _GAP) for start, end in log.changeovers]
        closures += [(start, end, top, bottom) for start, end in log.closed.tolist()]
        if top and not log.machine:
            ax.axhline(top, color="#bbbbbb", linewidth=0.5, zorder=6)

    entries = _draw_work(chart, bars, kinds)
    if changeovers:
        entries.append((chart.boxes(changeovers, facecolor="black", zorder=3), "changeover"))
    # Work pauses while its machine is closed, so the closed periods lie over it.
    if wide := [box for box in closures if chart.inches(box) >= _NARROWEST_CLOSURE]:
        has_others = any(low < box[0] < box[1] <= high and chart.inches(box) < _NARROWEST_CLOSURE for box in closures)
        entries.append((chart.boxes(wide, facecolor=_CLOSED, zorder=4), "long closure" if has_others else "closed"))

    names = [_row_name(ax, shop, log) for log in scenario.machines]
    ax.set_yticks((tops[:-1] + tops[1:]) / 2, names, fontsize="small")
    ax.tick_params(axis="y", length=0)
    ax.set(xlim=(low * shop.step, high * shop.step), ylim=(tops[-1], 0))
    axes.time_axis(ax, clock, "time")
    if not shop.is_fixed:
        ax.set_xlabel(f"{ax.get_xlabel()}, in a typical run")
    if entries:
        axes.legend(ax, entries)
    return ax


class _Kind(NamedTuple):
    """What a colour stands for."""

    name: str
    colour: Any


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

        start, end, top, bottom = np.array(boxes).T
        start, end = start * self.step, end * self.step
        corners = np.stack([[start, top], [end, top], [end, bottom], [start, bottom]]).transpose(2, 0, 1)
        # `add_patch` would go through every corner to find the limits, which are set anyway.
        return self.ax.add_artist(PathPatch(Path.make_compound_path_from_polys(corners), linewidth=linewidth, **style))


def _bookings(scenario: Scenario) -> list[Booking]:
    return [booking for log in scenario.machines for booking in log.bookings]


def _end(scenario: Scenario) -> int:
    return max((booking.end for booking in _bookings(scenario)), default=0)


def _close_view(scenario: Scenario, width: float) -> tuple[float, float]:
    """The first and the last step that a figure of this width shows of the plan's start."""
    starts, ends = np.array([(booking.start, booking.end) for booking in _bookings(scenario)]).T
    first, length = starts.min(), np.median(ends - starts) * (width - _MARGIN) / _CLOSE_BAR
    # To end with a shift, if one ends near there, spares a view that is mostly night.
    lengths = scenario.machines[0].closed[:, 0] - first
    lengths = lengths[(length / 2 < lengths) & (lengths < 2 * length)]
    return first, first + (lengths[np.abs(lengths - length).argmin()] if len(lengths) else length)


def _before(scenario: Scenario, step: float) -> Scenario:
    """Only what begins before this step."""
    logs = [
        log._replace(
            bookings=[booking for booking in log.bookings if booking.start < step],
            changeovers=[period for period in log.changeovers if period[0] < step],
            closed=log.closed[log.closed[:, 0] < step],
        )
        for log in scenario.machines
    ]
    return scenario._replace(machines=logs)


def _rows_of(shop: Shop, log: MachineLog) -> int:
    stage = shop.stages[log.stage]
    return _SHARED_ROWS if stage.is_unlimited or stage.batch > 1 else 1


def _row_name(ax: Axes, shop: Shop, log: MachineLog) -> str:
    stage = shop.stages[log.stage]
    name = axes.label(ax, stage.name) + (f" #{log.machine + 1}" if stage.machine_count > 1 else "")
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


def _kinds(scenario: Scenario) -> dict[int, _Kind]:
    """For each job that has work, in the order of the list: its customer, or if those are many its place there.

    A customer has the same colour in every view of a plan, as far as there are colours enough.
    """
    groups, working = scenario.shop.groups, {booking.job for booking in _bookings(scenario)}
    places = {job: place for place, job in enumerate(scenario.order.tolist(), 1) if job in working}
    customers = list(dict.fromkeys(groups.of_job[scenario.order].tolist()))
    if len(customers) > _MOST_CUSTOMERS:
        customers = list(dict.fromkeys(groups.of_job[list(places)].tolist()))
    if len(customers) <= _MOST_CUSTOMERS:
        kinds = {
            group: _Kind(groups.names[group], axes.colour(at, len(customers))) for at, group in enumerate(customers)
        }
        return {job: kinds[groups.of_job[job]] for job in places}
    bands = enumerate(band.tolist() for band in np.array_split(list(places), _BANDS))
    return {
        job: _Kind(f"no. {places[band[0]]} to {places[band[-1]]}", axes.colour(at, _BANDS))
        for at, band in bands
        for job in band
    }


def _draw_work(chart: _Chart, bars: list[tuple[Booking, Box]], kinds: dict[int, _Kind]) -> list[tuple[Artist, str]]:
    """The bars in their jobs' colours, and the legend's entries for them."""
    by_kind: dict[_Kind, list[Box]] = {kind: [] for kind in kinds.values()}
    for booking, box in bars:
        by_kind[kinds[booking.job]].append(box)
    is_roomy = bool(bars) and np.median([chart.inches(box) for _, box in bars]) >= _NARROWEST_OUTLINED
    entries = []
    for kind, boxes in by_kind.items():
        shape = chart.boxes(boxes, 0.3 * is_roomy, facecolor=kind.colour, edgecolor="white", zorder=2)
        entries.append((shape, axes.label(chart.ax, kind.name)))
    # A line along the foot of a bar leaves its colour and its name in view.
    if rework := [(*box[:2], (box[2] + 3 * box[3]) / 4, box[3]) for booking, box in bars if booking.is_rework]:
        entries.append((chart.boxes(rework, facecolor=_REWORK, zorder=3), "rework"))
    return entries


def _name_jobs(
    chart: _Chart, shop: Shop, bars: list[tuple[Booking, Box]], log: MachineLog, kinds: dict[int, _Kind]
) -> None:
    """Write a job's name on each of a machine's bars that has room for it before the machine closes."""
    closings = np.append(log.closed[:, 0], chart.high)
    for booking, (start, end, top, bottom) in bars:
        name = shop.jobs[booking.job].name
        end = min(end, closings[log.closed[:, 0].searchsorted(start)])
        if bottom - top >= _NAME_HEIGHT and chart.inches((start, end, top, bottom)) >= _NAME_CHARACTER * len(name):
            ink = "white" if kinds[booking.job].colour == axes.BLUE else "black"
            middle, text = ((start + end) / 2 * chart.step, (top + bottom) / 2), axes.label(chart.ax, name)
            chart.ax.text(
                *middle, text, color=ink, size=_NAME_SIZE, ha="center", va="center", zorder=5, in_layout=False
            )
