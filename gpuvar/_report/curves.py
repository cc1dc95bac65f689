"""The chance that an order is done by each date."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from gpuvar._model.objectives import value_text
from gpuvar._model.shop import IN_ORDER
from gpuvar._model.terms import Terms
from gpuvar._report import axes
from gpuvar._report.lead import Lead, moment

if TYPE_CHECKING:
    from matplotlib.artist import Artist
    from matplotlib.axes import Axes

    from gpuvar._model.cdf import Cdf
    from gpuvar._support.arrays import Floats, Ints
    from gpuvar._views.evaluation import Evaluation

HEIGHT = 3.8
# The probability beyond each end of a curve.
_UNSEEN = 0.001
# A sum, or the clock time of a dispatched shop, can range over billions of steps, and is drawn at this many points.
_MOST_POINTS = 300


def distribution(evaluation: Evaluation, ax: Axes | None = None) -> Axes:
    """The CDF with the VaR, the CVaR and any deadline, over each date's probability, which has an axis of its own.

    Where the published path bounds apply, they are two thin lines.
    """
    axes.expect(evaluation, "Evaluation", "evaluate")
    ax, terms = axes.prepared(ax, HEIGHT + 0.6), Terms.of(evaluation)
    cdf, *path_bounds = evaluation._cdfs
    steps = _shown_steps(evaluation, evaluation._cdfs)
    times, met = steps * evaluation._outcome_step, cdf.at(steps)
    stride, point = steps[1] - steps[0], terms.measure.words.point
    point = point if stride == 1 else "range"
    chances = np.diff(met, prepend=1 - cdf.tail(steps[0] - stride))
    name = f"estimate from {evaluation.scenarios:,} scenarios" if terms.is_estimate else "exact"
    entries: list[tuple[Artist, str]] = [
        (ax.step(times, met, where="post", color=axes.BLUE, linewidth=2)[0], name),
        (_histogram(ax, times, chances, point), f"each {point} (right axis)"),
    ]
    if path_bounds:
        bounds = np.column_stack([bound.at(steps) for bound in path_bounds])
        lines = ax.step(times, bounds, where="post", color=axes.GREY, linewidth=0.6)
        entries.append((lines[0], "path bounds (Eq. 7 and 8)"))
    for objective, colour, style in (("var", axes.RED, "-"), ("cvar", axes.ORANGE, "--")):
        value = getattr(evaluation, objective)
        text = f"{terms.name(objective)}: {terms.clock.with_unit(value_text(objective, value))}"
        entries.append((ax.axvline(value, color=colour, linestyle=style), text))
    if evaluation.deadline is not None and evaluation.late is not None:
        line, text = _deadline(ax, terms)
        entries.append((line, f"{text}, {terms.text('late', evaluation.late)} late"))
    return _finished(ax, terms, times, entries)


def promise_curve(evaluation: Evaluation, lead: Lead, ax: Axes) -> Axes:
    """The planner's figure: the curve, the promise and any deadline. A history has a second curve, which leads."""
    ax, terms, step = axes.prepared(ax, HEIGHT), Terms.of(evaluation), evaluation._outcome_step
    cdf, allowance = evaluation._cdfs[0], lead.allowance
    promise = allowance.date if allowance else evaluation.upper_bound
    levels = np.linspace(_UNSEEN, 1 - _UNSEEN, 400)
    cautious = [allowance.date_at(level) for level in levels] if allowance else []
    steps = _shown_steps(evaluation, [cdf], also=[promise, *cautious])
    times = steps * step
    (curve,) = ax.step(times, cdf.at(steps), where="post", color=axes.BLUE, linewidth=2)
    entries: list[tuple[Artist, str]] = []
    if allowance:
        curve.set(color=axes.GREY, linewidth=1)
        (cautious_curve,) = ax.plot(cautious, levels, color=axes.BLUE, linewidth=2)
        entries += [(cautious_curve, "allowing for the short history"), (curve, "if the history is the whole truth")]
    label = "promise" if lead.has_promise else "not to be promised"
    entries.append((ax.axvline(promise, color=axes.RED), f"{label}: {moment(terms, promise)}"))
    if evaluation.deadline is not None:
        entries.append(_deadline(ax, terms))
    return _finished(ax, terms, times, entries)


def _shown_steps(evaluation: Evaluation, cdfs: Sequence[Cdf], also: Sequence[float] = ()) -> Ints:
    """The grid points that the curves rise over, and that reach the times in `also`."""
    risk, step = evaluation.risk, evaluation._outcome_step
    ends = [cdf.quantile(level) for cdf in cdfs for level in (min(_UNSEEN, 1 - risk), 1 - min(_UNSEEN, risk / 5))]
    ends += [round(time / step) for time in also]
    low, high = min(ends) - 1, max(ends) + 2
    # A deadline that is further off would squeeze the curve. The legend still gives it.
    if evaluation.deadline is not None and 2 * low - high < evaluation.deadline / step < 2 * high - low:
        due = round(evaluation.deadline / step)
        margin = max((high - low) // 30, 2)
        low, high = min(low, due - margin), max(high, due + margin)
    if evaluation.rule == IN_ORDER and Terms.of(evaluation).measure.is_longest_path:
        return np.arange(low, high + 1)
    stride = math.ceil((high - low) / _MOST_POINTS)
    margin = 3 * (stride > 1)  # keeps a leap at either end off the frame
    return stride * np.arange(low // stride - margin, high // stride + margin + 1)


def _histogram(ax: Axes, times: np.ndarray, chances: Floats, point: str) -> Artist:
    """The probability of each `point`, such as a date, behind the curves."""
    from matplotlib.ticker import PercentFormatter

    own = ax.twinx()
    ax.figure.sca(ax)  # so that pyplot's functions go on acting on the main axes
    own.set_zorder(ax.get_zorder() - 1)
    ax.patch.set_visible(False)
    own.spines[["top", "left"]].set_visible(False)
    own.set_ylim(0, min(1.5 * chances.max(), 1.02))
    own.set_ylabel(f"probability of just that {point}", color=axes.GREY)
    own.tick_params(axis="y", colors=axes.GREY)
    own.yaxis.set_major_formatter(PercentFormatter(1))
    return own.fill_between(times, chances, step="mid", color="#e2e2e2", linewidth=0)


def _deadline(ax: Axes, terms: Terms) -> tuple[Artist, str]:
    deadline = terms.deadline or 0
    text = terms.measure.deadline_label(deadline, partial(moment, terms))
    return ax.axvline(deadline, color=axes.GREEN, linestyle="-."), text


def _finished(ax: Axes, terms: Terms, times: np.ndarray, entries: list[tuple[Artist, str]]) -> Axes:
    ax.axhline(1 - terms.risk, color=axes.GREY, linewidth=0.5, linestyle=":")
    ax.set(xlim=(times[0], times[-1]), ylim=(0, 1.02), ylabel=terms.measure.words.chance_axis)
    if not terms.measure.is_time:  # no count is negative
        ax.set_xlim(left=max(times[0], (times[0] - times[1]) * 0.6))
    ax.yaxis.set_major_formatter("{x:.0%}")
    axes.measure_axis(ax, terms)
    axes.legend(ax, entries)
    return ax
