"""Checking many raw instances and choosing their steps at once, by the rules of `resolution` and `rounding`.

Points are (instances, jobs, 2, 3), in the user's unit. An instance that is bad, too large, or in need of a finer step
is only told apart here. It is left to `Instance`, which has the words and the remedies for it.
"""

import itertools

import numpy as np

from gpuvar._model.grid.accuracy import Rounding
from gpuvar._model.grid.extent import round_steps
from gpuvar._model.grid.paths import along_paths, least_makespans
from gpuvar._model.grid.resolution import COARSEST_DIVISOR
from gpuvar._model.grid.rounding import BLENDED, DEVIATIONS
from gpuvar._model.steps import all_to_steps, distances
from gpuvar._support.arrays import Flags, Floats
from gpuvar._support.limits import (
    EASY_SPREAD,
    EASY_WIDTH,
    FINEST_STEP,
    LARGEST_TIME,
    MAX_GRID_POINTS,
    MAX_SPREAD,
    MAX_TOTAL,
    MAX_WIDTH,
)

# The step of an instance that is left to `Instance`.
NO_STEP = 0.0
_ROUND_STEPS = np.array(list(itertools.takewhile(lambda step: step <= LARGEST_TIME, round_steps(FINEST_STEP))))
# Sums are taken in another order here. With this margin, a step that keeps their limits here keeps them there too.
_MARGIN = 1 + 1e-12
_ALL_TIMES = (1, 2, 3)


def steps_of(points: Floats, wanted: float | None) -> Floats:
    """(instances,): the step of each, or NO_STEP. `wanted` is a checked step, or None to choose."""
    steps = np.full(len(points), NO_STEP)
    is_valid = _are_valid(points)
    valid = points if is_valid.all() else points[is_valid]
    if wanted is None:
        steps[is_valid] = _automatic_steps(valid)
    else:
        fits = _MARGIN * _least_steps(valid, MAX_WIDTH, MAX_SPREAD) <= wanted
        steps[is_valid] = np.where(fits, wanted, NO_STEP)
    return steps


def _are_valid(points: Floats) -> Flags:
    """(instances,). NaN fails every comparison."""
    low, mode, high = np.moveaxis(points, -1, 0)
    return ((low >= 0) & (low <= mode) & (mode <= high) & (high <= LARGEST_TIME)).all(axis=(1, 2))


def _least_steps(points: Floats, most_width: int, most_spread: int) -> Floats:
    """(instances,): `Extent.least_step` of each."""
    low, mode, high = np.moveaxis(points, -1, 0)
    left, right, widths = mode - low, high - mode, high - low
    variances = (left * left + left * right + right * right) / 18
    by_sums = (
        np.sqrt(variances.sum(axis=1).max(axis=1)) / most_spread,
        high.sum(axis=(1, 2)) / MAX_TOTAL,
        widths.sum(axis=(1, 2)) / MAX_GRID_POINTS,
    )
    by_width = widths.max(axis=(1, 2)) / most_width
    return np.maximum(by_width, _MARGIN * np.max(by_sums, axis=0)).clip(FINEST_STEP)


def _automatic_steps(points: Floats) -> Floats:
    """(instances,): the coarsest step up to 1 that holds every time; if that is too much work, the finest easy one."""
    least = _least_steps(points, EASY_WIDTH, EASY_SPREAD)
    are_whole = (points == np.floor(points)).all(axis=_ALL_TIMES)
    steps = np.where(are_whole & (least <= 1), 1.0, NO_STEP)
    if steps.all():
        return steps
    finest_easy = _ROUND_STEPS[_ROUND_STEPS.searchsorted(least)]
    coarsest = np.maximum(np.minimum(points.max(axis=_ALL_TIMES), 1), finest_easy)
    for step in _ROUND_STEPS[(finest_easy.min() <= _ROUND_STEPS) & (coarsest.max() >= _ROUND_STEPS)][::-1]:
        tried = np.flatnonzero((steps == NO_STEP) & (finest_easy <= step) & (step <= coarsest))
        for jobs in (slice(1), slice(None)):  # the first job alone rules out most steps
            tried = tried[~distances(points[tried, jobs], step).any(axis=_ALL_TIMES)]
        steps[tried] = step

    whole = np.flatnonzero((steps == NO_STEP) & are_whole)
    divisors = np.gcd.reduce(points[whole].astype(np.int64), axis=_ALL_TIMES)
    serves = (least[whole] <= divisors) & (divisors <= COARSEST_DIVISOR * finest_easy[whole])
    steps[whole[serves]] = divisors[serves]
    return np.where(steps == NO_STEP, finest_easy, steps)


def roundings_of(points: Floats, step: float) -> dict[int, Rounding]:
    """By instance, what the step does to those whose times it does not hold. The estimate is that of `StatedTimes`."""
    most_moves = distances(points, step).max(axis=_ALL_TIMES)
    moved = np.flatnonzero(most_moves)
    points = points[moved]
    moves = all_to_steps(points, step) * step - points
    at_worst = np.maximum(along_paths(moves.max(axis=3)), along_paths(-moves.min(axis=3)))
    shifts = moves.mean(axis=3)
    shift = np.maximum(along_paths(shifts), along_paths(-shifts))
    scatter = DEVIATIONS * np.sqrt(along_paths(BLENDED * moves.var(axis=3)))
    errors = np.minimum(at_worst, shift + scatter)
    means = points.mean(axis=3)
    least_means = least_makespans(means, np.zeros_like(means))
    rows = zip(moved.tolist(), most_moves[moved].tolist(), errors.tolist(), least_means.tolist(), strict=True)
    return {number: Rounding(step, times=most, error=error, least_mean=mean) for number, most, error, mean in rows}
