"""The figures of a search and of a comparison."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from gpuvar._analysis.rivals import BY_DUE_DATE_AND_FAMILY, BY_FAMILY
from gpuvar._model.terms import Terms
from gpuvar._report import axes
from gpuvar._support.words import number

if TYPE_CHECKING:
    from matplotlib.artist import Artist
    from matplotlib.axes import Axes

    from gpuvar._model.result import Result
    from gpuvar._views.comparison import Comparison

PROGRESS_HEIGHT = 3.2
# These labels would be cut short on a phone.
_TWO_LINES = {
    BY_DUE_DATE_AND_FAMILY: BY_DUE_DATE_AND_FAMILY.replace(" and", "\nand"),
    BY_FAMILY: BY_FAMILY.replace(", ", ",\n"),
}


def comparison_height(orders: int) -> float:
    return 1.5 + 0.45 * orders


def progress(result: Result, ax: Axes | None = None) -> Axes:
    """The incumbent and the lower bound over the time of the search."""
    axes.expect(result, "Result", "solve")
    ax, terms = axes.prepared(ax, PROGRESS_HEIGHT), Terms.of(result)
    seconds, values, bounds = np.array([*result._history, (result.seconds, result.value, result.lower_bound)]).T
    if not terms.measure.is_signed:
        bounds[(bounds == 0) & (result.lower_bound > 0)] = np.nan  # no bound yet
    entries: list[tuple[Artist, str]] = [
        (ax.step(seconds, values, "o-", where="post", color=axes.BLUE, markersize=4)[0], "best order so far"),
        (ax.step(seconds, bounds, "s--", where="post", color=axes.ORANGE, markersize=3)[0], "lower bound"),
    ]
    ax.fill_between(seconds, bounds, values, step="post", color=axes.SKY, alpha=0.15, linewidth=0)
    if seconds[-1] > 30 * seconds[0] > 0:
        ax.set_xscale("log")
    else:
        ax.set_xlim(left=0)
    ax.ticklabel_format(axis="y", useOffset=False)
    name = terms.name(result.objective)
    ax.set(xlabel="seconds", ylabel=name if result.objective == "late" else terms.clock.titled(name))
    axes.legend(ax, entries)
    return ax


def comparison(orders: Comparison, ax: Axes | None = None) -> Axes:
    """A row for each order: where its outcome falls, its median and its VaR."""
    axes.expect(orders, "Comparison", "compare")
    ax, terms = axes.prepared(ax, comparison_height(len(orders))), Terms.of(orders["best"])
    at = np.arange(len(orders))
    levels = (0.01, 0.25, 0.5, 0.75, 0.99)
    low, first, median, third, high = np.array([[order.quantile(p) for p in levels] for order in orders.values()]).T
    values = [order.var for order in orders.values()]
    entries: list[tuple[Artist, str]] = [
        (ax.hlines(at, low, high, color=axes.SKY, linewidth=2), "1% to 99%"),
        (ax.hlines(at, first, third, color=axes.BLUE, linewidth=8), "middle half"),
        (ax.plot(values, at, "D", color=axes.RED)[0], terms.plain_name("var").lower()),
    ]
    ax.plot(median, at, "|", color="white", markersize=8)
    ax.axvline(orders["best"].var, color=axes.RED, linewidth=0.6, linestyle=":")
    if not terms.has_dates:
        for row, value in enumerate(values):
            ax.annotate(number(value), (value, row), (4, 5), textcoords="offset points", fontsize="small")
    ax.set_yticks(at, [_TWO_LINES.get(label) or axes.label(ax, label) for label in orders], fontsize="small")
    ax.set_ylim(len(orders) - 0.5, -0.7)
    axes.measure_axis(ax, terms)
    axes.legend(ax, entries)
    return ax
