"""The probabilities that each kind of time gives to the grid's points."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from gpuvar._model.steps import to_steps
from gpuvar._model.times.families import DEEPEST_CUT, Law
from gpuvar._model.times.tails import mean_excess
from gpuvar._support.arrays import Floats, Ints

# An edge between two grid points lies this far before the middle, so that a law's mass at a half goes up.
_HALF = 0.5 - 1e-6
# The most mass that is moved to a cut to keep the mean. More would change the VaR at ordinary risks.
_MOST_MOVED = 4 * DEEPEST_CUT
# Rounding a law that spans many steps moves its mean by less than this share of one, which is left alone.
_LEAST_NUDGE = 0.02


class Shape(NamedTuple):
    """A distribution on the grid, counted from its lowest point."""

    pmf: bytes  # float64, and so comparable and hashable
    size: int
    mean: float


class PlacedLaw(NamedTuple):
    """A law on the grid, and what its upper cut did to it."""

    low: int
    shape: Shape
    early_cut_mass: float  # the probability of the tail that the last point stands for, if it was too long to fit
    lost_mean: float  # by how much the cut lowered the mean, in the user's unit
    nudge: float  # the share of its mass that was moved by a step, to undo a shift of the mean by rounding


def table_shape(steps: Ints, chances: Floats | tuple[float, ...]) -> tuple[int, Shape]:
    """The lowest of some grid points, and their distribution from there."""
    low = int(steps.min())
    return low, _shape(np.bincount(steps - low, chances).astype(np.float64))


@lru_cache(maxsize=2048)
def triangle_shape(rise: int, fall: int) -> Shape:
    """The discrete triangle with `rise` points up to its mode and `fall` from it. Both count the mode."""
    return _shape(np.concatenate([np.arange(1, rise + 1) / rise, np.arange(fall - 1, 0, -1) / fall]))


def place_law(law: Law, step: float, widest: int) -> PlacedLaw:
    """Give each grid point the law's mass that is nearest to it, over at most `widest` steps."""
    low, full_high = to_steps(law.outline.low, step), to_steps(law.outline.high, step)
    high = min(full_high, low + widest)
    edges = (np.arange(low, high + 1) + _HALF) * step  # the upper one of each point
    beyond = law.survival(edges)
    weights = np.maximum(np.append(1, beyond[:-1]) - np.append(beyond[:-1], 0), 0)
    cut_mass, lost_steps = float(beyond[-1]), 0.0
    if cut_mass > 0 and high > low:
        # The tail now sits half a step before the edge where it begins.
        moved, lost_steps = _make_up_mean(weights, lost=mean_excess(law, edges[-1]) / step + cut_mass / 2)
        cut_mass += moved
    nudge = law.moments()[0] / step - low - float(weights @ np.arange(len(weights)))
    if lost_steps or not _LEAST_NUDGE < abs(nudge) < 1:
        nudge = 0.0
    else:
        low, weights = _nudged(low, weights, nudge)
    first, last = np.flatnonzero(weights)[[0, -1]].tolist()
    return PlacedLaw(
        low=low + first,
        shape=_shape(weights[first : last + 1]),
        early_cut_mass=cut_mass if high < full_high else 0.0,
        lost_mean=lost_steps * step,
        nudge=abs(nudge),
    )


def _make_up_mean(weights: Floats, lost: float) -> tuple[float, float]:
    """Move the mass just before the last point onto it, in place, until the mean has risen by `lost` steps.

    The whole tail then sits at its own mean, which keeps the mean and the CVaR of a makespan. Returns the mass that was
    moved, and the steps that are still lost.
    """
    before = weights[-2::-1]  # a view, from the last point backwards
    distances = np.arange(1, len(weights))
    movable = np.diff(np.minimum(before.cumsum(), _MOST_MOVED), prepend=0)
    gained = np.minimum((movable * distances).cumsum(), lost)
    moved = np.minimum(np.diff(gained, prepend=0) / distances, before)
    before -= moved
    weights[-1] += moved.sum()
    return float(moved.sum()), lost - float(gained[-1])


def _nudged(low: int, weights: Floats, nudge: float) -> tuple[int, Floats]:
    """Move a share of each point's mass to its neighbour, so that the mean changes by `nudge` steps.

    Hundreds of times that are shorter than a step would otherwise all be rounded the same way.
    """
    if nudge > 0:
        return low, np.convolve(weights, [1 - nudge, nudge])
    if low > 0:
        return low - 1, np.convolve(weights, [-nudge, 1 + nudge])
    moved = weights[1:] * min(-nudge / weights[1:].sum(), 1)  # no time goes under zero
    return low, weights + np.append(moved, 0) - np.append(0, moved)


def _shape(weights: Floats) -> Shape:
    pmf = weights / weights.sum()
    return Shape(pmf.tobytes(), len(pmf), float(pmf @ np.arange(len(pmf))))
