"""Choosing the grid's step. docs/times.md has the rules."""

import itertools
import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from gpuvar._model.accuracy import LawGrids
from gpuvar._model.extent import Extent, measure, round_steps
from gpuvar._model.job import Job
from gpuvar._model.steps import distance, last_step_by, to_steps
from gpuvar._model.times import as_float
from gpuvar._support.errors import InputError
from gpuvar._support.limits import FINEST_STEP, LARGEST_TIME

# An automatic grid stays this small, in steps, so that an exact evaluation takes milliseconds to tenths of a second.
_EASY_WIDTH = 200
_EASY_SPREAD = 400
# A common divisor of whole times serves as the step if it is at most this many times the finest easy step.
_COARSEST_DIVISOR = 3


class Settled(NamedTuple):
    """Jobs on their grid."""

    step: float
    jobs: tuple[Job, ...]  # with their laws placed on it
    notes: tuple[str, ...]  # on what the grid did to the times


def settle(jobs: Sequence[Job], wanted: float | None) -> tuple[float, tuple[str, ...]]:
    """The step for these jobs, and the notes on what it does to them."""
    settled = put_on_grid(tuple(jobs), wanted)
    return settled.step, settled.notes


def put_on_grid(jobs: tuple[Job, ...], wanted: float | None) -> Settled:
    """Check the wanted step, or choose one, and place the laws on it."""
    extent = measure(jobs)
    if wanted is not None:
        wanted = check_resolution(wanted)
        extent.check_fits(wanted)
    if not extent.laws:
        step = wanted or _step_for_stated_times(extent)
        return Settled(step, jobs, _rounding_notes(extent, step))
    grids = LawGrids(jobs, extent)
    step = wanted or _step_for_laws(grids, extent)
    return Settled(step, grids.jobs_at(step), (*grids.notes_at(step), *_rounding_notes(extent, step)))


def check_resolution(resolution: object) -> float:
    step = as_float(resolution)
    if not FINEST_STEP <= step <= LARGEST_TIME:
        raise InputError(f"resolution {resolution!r} is not a usable step; give a positive number such as 1 or 0.5")
    return step


def _step_for_stated_times(extent: Extent) -> float:
    """The coarsest step up to 1 that holds every time exactly; if that is too much work, the finest easy one."""
    values = extent.values
    least_easy = extent.least_step(_EASY_WIDTH, _EASY_SPREAD)
    are_whole = all(map(float.is_integer, values))
    # Scenarios cost the same however wide the times are, so whole times stay whole as far as the limits allow.
    if are_whole and (least_easy if extent.convolved else extent.least_step()) <= 1:
        return 1.0
    steps = round_steps(least_easy)
    finest = next(steps)
    coarsest = min(1, max(values))
    candidates = [finest, *itertools.takewhile(lambda step: step <= coarsest, steps)]
    for step in reversed(candidates):
        if _holds_exactly(values, step):
            return step
    if are_whole:
        divisor = math.gcd(*map(int, values))  # quarter hours in minutes, say
        if least_easy <= divisor <= _COARSEST_DIVISOR * finest:
            return float(divisor)
    return finest


def _step_for_laws(grids: LawGrids, extent: Extent) -> float:
    if grids.are_whole:
        return _step_for_stated_times(replace(extent, values=extent.values | {1.0}))
    return next(round_steps(extent.least_step(_EASY_WIDTH * 4, _EASY_SPREAD)))


def _holds_exactly(values: set[float], step: float) -> bool:
    return not any(distance(value, to_steps(value, step), step) for value in values)


def _rounding_notes(extent: Extent, step: float) -> tuple[str, ...]:
    """A note on how far the grid moves the stated times and dates, if it does."""
    if step == 1 and not extent.dues and all(map(float.is_integer, extent.values)):
        return ()  # as in most bulk runs
    moves = [distance(value, to_steps(value, step), step) for value in extent.values]
    moves += [distance(due, last_step_by(due, step), step) for due in extent.dues]
    if not any(moves):
        return ()
    return (f"Times were rounded to multiples of {step:g}, by at most {max(moves):.3g}.",)
