"""The figures of the report and of `gpuvar.plot`."""

from __future__ import annotations

from itertools import cycle
from typing import TYPE_CHECKING

import numpy as np

from gpuvar._model.objectives import objective_name
from gpuvar._support.errors import InputError
from gpuvar._support.words import number, percent, printable

if TYPE_CHECKING:
    from matplotlib.artist import Artist
    from matplotlib.axes import Axes

    from gpuvar._analysis.compare import Comparison
    from gpuvar._analysis.evaluate import Evaluation
    from gpuvar._analysis.schedule import Schedule
    from gpuvar._model.cdf import Cdf
    from gpuvar._model.result import Result


# From Okabe and Ito's palette, which stays distinct for colour-blind readers.
_BLUE, _ORANGE, _RED, _GREEN, _SKY, _GREY = "#0072b2", "#e69f00", "#d55e00", "#009e73", "#56b4e9", "#555555"
_MOST_LABELS, _LONGEST_LABEL = 30, 24


def _axes(ax: Axes | None, height: float = 4.0) -> Axes:
    if ax is None:
        from matplotlib import pyplot

        ax = pyplot.subplots(figsize=(8, height), layout="constrained")[1]
    ax.spines[["top", "right"]].set_visible(False)
    return ax


def gantt_height(jobs: int) -> float:
    return min(2.0 + 0.2 * jobs, 7.0)


def comparison_height(orders: int) -> float:
    return 1.5 + 0.45 * orders


def _label(text: str) -> str:
    """The user's words, short, and with the dollar signs that would start a formula escaped."""
    text = printable(text)
    if len(text) > _LONGEST_LABEL:
        text = f"{text[: _LONGEST_LABEL - 9]}\u2026{text[-8:]}"
    return text.replace("$", r"\$")


def _legend(ax: Axes, entries: list[tuple[Artist, str]], place: str) -> None:
    handles, labels = zip(*entries, strict=True)
    ax.legend(handles, labels, loc=place, fontsize="small", frameon=False)  # type: ignore[call-overload]


def _expect(item: object, kind: str, maker: str) -> None:
    if type(item).__name__ != kind:
        raise InputError(
            f"this plot draws a gpuvar.{kind}, not a {type(item).__name__}; give what gpuvar.{maker} returns"
        )


def distribution(evaluation: Evaluation, ax: Axes | None = None) -> Axes:
    """The makespan's exact CDF and probabilities, with VaR, CVaR, any deadline, and the envelope of Eq. 7 and 8."""
    _expect(evaluation, "Evaluation", "evaluate")
    ax, step, risk = _axes(ax), evaluation.resolution, evaluation.risk
    exact = evaluation._cdfs[0]
    lower, upper = evaluation._cdfs[1:] or (exact, exact)
    low, high = lower.quantile(min(0.001, 1 - risk)) - 1, upper.quantile(1 - min(0.001, risk / 5)) + 2
    if evaluation.deadline is not None and 2 * low - high < evaluation.deadline / step < 2 * high - low:
        due = round(evaluation.deadline / step)  # one further off would squeeze the curve; the legend still gives it
        low, high = min(low, due - 2), max(high, due + 2)
    steps = np.arange(low, high + 1)

    def values(cdf: Cdf) -> np.ndarray:
        return np.where(steps < cdf.low, 0, cdf.values[(steps - cdf.low).clip(0, len(cdf.values) - 1)])

    times, chances = steps * step, np.diff(values(exact), prepend=1 - exact.tail(low - 1))
    shape = ax.fill_between(times, 0.4 * chances / chances.max(), step="mid", color="#d9d9d9", linewidth=0)
    envelope = ax.fill_between(times, values(upper), values(lower), step="post", color=_SKY, alpha=0.4, linewidth=0)
    entries: list[tuple[Artist, str]] = [
        (ax.step(times, values(exact), where="post", color=_BLUE)[0], evaluation.method),
        *([(envelope, "path bounds (Eq. 7 and 8)")] if lower is not upper else []),
        (shape, "probability of each date (scaled)"),
    ]
    for objective, colour, style in (("var", _RED, "-"), ("cvar", _ORANGE, "--")):
        value = getattr(evaluation, objective)
        name = f"{objective_name(objective, risk, None)}: {number(value)}"
        entries.append((ax.axvline(value, color=colour, linestyle=style), name))
    if evaluation.deadline is not None and evaluation.late is not None:
        line = ax.axvline(evaluation.deadline, color=_GREEN, linestyle="-.")
        entries.append((line, f"deadline {number(evaluation.deadline)}: {percent(evaluation.late)} late"))
    ax.axhline(1 - risk, color=_GREY, linewidth=0.5, linestyle=":")
    ax.set(xlim=(times[0], times[-1]), ylim=(0, 1.02), xlabel=evaluation.measure, ylabel="probability")
    ax.yaxis.set_major_formatter("{x:.0%}")
    ax.legend(*zip(*entries, strict=True), loc="upper left", fontsize="small", framealpha=0.9, edgecolor="none")
    return ax


def gantt(schedule: Schedule, ax: Axes | None = None) -> Axes:
    """A row for each job: its mean times on the machines, and a whisker to the date that is 95% safe for it."""
    from matplotlib.collections import PolyCollection

    _expect(schedule, "Schedule", "schedule")
    rows, count = schedule.rows, len(schedule.rows)
    ax = _axes(ax, gantt_height(count))
    at, few = np.arange(count), count <= 2 * _MOST_LABELS
    column = {key: np.array([row[key] for row in rows]) for key in rows[0] if key != "job"}
    entries: list[tuple[Artist, str]] = []
    for machine, (name, colour) in enumerate(zip(schedule.machines, cycle((_BLUE, _ORANGE, _GREEN, _SKY, _GREY))), 1):
        start, finish, half = column[f"m{machine}_start"], column[f"m{machine}_finish"], 0.35 if few else 0.5
        corners = np.stack([[start, at - half], [finish, at - half], [finish, at + half], [start, at + half]])
        # The outline keeps a bar visible when it is thinner than a pixel.
        bars = PolyCollection(list(corners.transpose(2, 0, 1)), color=colour, linewidth=0 if few else 0.8, zorder=2)
        entries.append((ax.add_collection(bars), f" {_label(name)}, mean times"))
    finish, safe = column[f"m{len(schedule.machines)}_finish"], column["done_95"]
    if few:
        ax.plot(safe, at, "|", color=_RED, markersize=6, zorder=3)
        entries.append((ax.hlines(at, finish, safe, color=_RED, linewidth=1.2, zorder=3), " 95% safe"))
    else:
        entries.append((ax.plot(safe, at, color=_RED, linewidth=0.7, zorder=3)[0], " 95% safe"))
    shown = np.unique(np.linspace(0, count - 1, count if count <= _MOST_LABELS else 20).round().astype(int))
    ax.set_yticks(shown, [_label(rows[index]["job"]) for index in shown], fontsize="small")
    ax.set(xlim=(0, 1.02 * max(safe.max(), finish.max()) or 1), ylim=(count - 0.4, -0.6), xlabel="time")
    ax.grid(axis="x", color="#eeeeee")
    ax.set_axisbelow(True)
    _legend(ax, entries, "upper right")
    return ax


def progress(result: Result, ax: Axes | None = None) -> Axes:
    """The incumbent and the lower bound over the time of the search."""
    _expect(result, "Result", "solve")
    ax = _axes(ax, 3.2)
    seconds, values, bounds = np.array([*result._history, (result.seconds, result.value, result.lower_bound)]).T
    bounds[(bounds == 0) & (result.lower_bound > 0)] = np.nan  # no bound yet
    entries: list[tuple[Artist, str]] = [
        (ax.step(seconds, values, "o-", where="post", color=_BLUE, markersize=4)[0], "best order so far"),
        (ax.step(seconds, bounds, "s--", where="post", color=_ORANGE, markersize=3)[0], "lower bound"),
    ]
    ax.fill_between(seconds, bounds, values, step="post", color=_SKY, alpha=0.15, linewidth=0)
    if seconds[-1] > 30 * seconds[0] > 0:
        ax.set_xscale("log")
    else:
        ax.set_xlim(left=0)
    ax.ticklabel_format(axis="y", useOffset=False)
    ax.set(xlabel="seconds", ylabel=objective_name(result.objective, result.risk, result.deadline, result.measure))
    _legend(ax, entries, "best")
    return ax


def comparison(orders: Comparison, ax: Axes | None = None) -> Axes:
    """A row for each order: where its makespan falls, its median and its VaR."""
    _expect(orders, "Comparison", "compare")
    ax = _axes(ax, comparison_height(len(orders)))
    at, best = np.arange(len(orders)), orders["best"]
    levels = (0.01, 0.25, 0.5, 0.75, 0.99)
    low, first, median, third, high = np.array([[order.quantile(p) for p in levels] for order in orders.values()]).T
    values = [order.var for order in orders.values()]
    entries: list[tuple[Artist, str]] = [
        (ax.hlines(at, low, high, color=_SKY, linewidth=2), "1% to 99%"),
        (ax.hlines(at, first, third, color=_BLUE, linewidth=8), "middle half"),
        (ax.plot(values, at, "D", color=_RED)[0], objective_name("var", best.risk, None)),
    ]
    ax.plot(median, at, "|", color="white", markersize=8)
    ax.axvline(best.var, color=_RED, linewidth=0.6, linestyle=":")
    for row, value in enumerate(values):
        ax.annotate(number(value), (value, row), (4, 5), textcoords="offset points", fontsize="small")
    ax.set_yticks(at, [_label(label) for label in orders])
    ax.set(ylim=(len(orders) - 0.5, -0.7), xlabel=best.measure)
    ax.legend(
        *zip(*entries, strict=True),
        loc="lower center",
        bbox_to_anchor=(0.5, 1),
        ncols=3,
        fontsize="small",
        frameon=False,
    )
    return ax
