"""The probabilities that each kind of time gives to the grid's points."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from gpuvar._model.families import DEEPEST_CUT, Law
from gpuvar._model.steps import to_steps
from gpuvar._model.tails import mean_excess
from gpuvar._support.arrays import Floats, Ints

# An edge between two grid points lies this far before the middle, so that a law's mass at a half goes up.
_HALF = 0.5 - 1e-6
# The most mass that is moved to a cut to keep the mean. More would change the VaR at ordinary risks.
_MOST_MOVED = 4 * DEEPEST_CUT


class Shape(NamedTuple):
    """A distribution on the grid, counted from its lowest point."""

    pmf: bytes  # float64, and so comparable and hashable
    size: int
    mean: float


class PlacedLaw(NamedTuple):
    """A law on the grid, and what its upper cut did to it."""

    low: int
    shape: Shape
    cut_mass: float  # the probability of the tail that was replaced by the last point
    lost_mean: float  # by how much that lowered the mean, in the user's unit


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
    low = to_steps(law.outline.low, step)
    high = min(to_steps(law.outline.high, step), low + widest)
    beyond = law.survival((np.arange(low, high + 1) + _HALF) * step)
    weights = np.maximum(-np.diff(beyond[:-1], prepend=1, append=0), 0)
    cut_mass, lost_steps = float(beyond[-1]), 0.0
    if cut_mass > 0 and high > low:
        moved, lost_steps = _make_up_mean(weights, mean_excess(law, high * step) / step)
        cut_mass += moved
    first, last = np.flatnonzero(weights)[[0, -1]].tolist()
    shape = _shape(weights[first : last + 1])
    return PlacedLaw(low=low + first, shape=shape, cut_mass=cut_mass, lost_mean=lost_steps * step)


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


def _shape(weights: Floats) -> Shape:
    pmf = weights / weights.sum()
    return Shape(pmf.tobytes(), len(pmf), float(pmf @ np.arange(len(pmf))))
