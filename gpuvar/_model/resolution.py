"""Choosing the grid's step. docs/times.md has the rules."""

import itertools
import math
from collections.abc import Sequence
from typing import NamedTuple

from gpuvar._model.accuracy import Accuracy
from gpuvar._model.extent import Extent, measure, round_steps
from gpuvar._model.job import Job
from gpuvar._model.law_grids import LawGrids
from gpuvar._model.steps import distance, last_step_by, most_moved
from gpuvar._model.times import as_float
from gpuvar._support.errors import InputError
from gpuvar._support.limits import EASY_SPREAD, EASY_WIDTH, FINEST_STEP, LARGEST_TIME

# A common divisor of whole times serves as the step if it is at most this many times the finest easy step.
_COARSEST_DIVISOR = 3
# Scenarios are worked through twice as fast while no path has more steps than 16 bits hold.
_SHORT_PATH = 65_535
# Where it costs nothing, an average time gets this many steps, so that a schedule can tell the jobs apart.
_STEPS_IN_A_TIME = 10
# And the makespan's standard deviation gets this many, so that half a step moves a probability by at most a point.
_STEPS_IN_A_DEVIATION = 20


class Settled(NamedTuple):
    """Jobs on their grid."""

    step: float
    jobs: tuple[Job, ...]  # with their laws placed on it
    rounding: float  # the most that it moves a stated time or date
    accuracy: Accuracy | None  # if there are laws


def settle(jobs: Sequence[Job], wanted: float | None) -> tuple[float, float]:
    """The step for these jobs, and the most that it moves a stated time or date."""
    settled = put_on_grid(tuple(jobs), wanted)
    return settled.step, settled.rounding


def put_on_grid(jobs: tuple[Job, ...], wanted: float | None) -> Settled:
    """Check the wanted step, or choose one, and place the laws on it."""
    extent = measure(jobs)
    if wanted is not None:
        wanted = check_resolution(wanted)
        extent.check_fits(wanted)
    if not extent.laws:
        step = wanted or _step_for_stated_times(extent.values, extent)
        return Settled(step, jobs, _rounding(extent, step), accuracy=None)
    grids = LawGrids(jobs, extent)
    step = wanted or _step_for_laws(grids, extent)
    return Settled(step, grids.jobs_at(step), _rounding(extent, step), grids.at(step).accuracy)


def check_resolution(resolution: object) -> float:
    step = as_float(resolution)
    if not FINEST_STEP <= step <= LARGEST_TIME:
        raise InputError(f"resolution {resolution!r} is not a usable step; give a positive number such as 1 or 0.5")
    return step


def _step_for_stated_times(values: set[float], extent: Extent) -> float:
    """The coarsest step up to 1 that holds every time exactly; if that is too much work, the finest easy one."""
    least_easy = extent.least_step(EASY_WIDTH, EASY_SPREAD)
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
    """The coarsest step that keeps the promised error, or a finer one that is handier and costs nothing.

    Where long tails do not fit on such a step, the tails come first: their loss has no bound, and that of rounding has.
    """
    if grids.are_whole:
        step = _step_for_stated_times(extent.values | {1.0}, extent)
        if not grids.at(step).accuracy.error and grids.at(step).is_bearable:
            return step
    steps = round_steps(extent.least_step(spread=EASY_SPREAD))
    coarsest = max(grids.full_width, grids.least_value)
    ladder = [next(steps), *itertools.takewhile(lambda step: step <= coarsest, steps)]
    needed = next(filter(grids.keeps_promise, reversed(ladder)), ladder[0])
    for step in _handier_steps(grids, extent, [step for step in ladder if step <= needed]):
        if grids.keeps_promise(step) and grids.at(step).accuracy.keeps_tails and grids.at(step).is_bearable:
            return step
    return next((step for step in ladder if step >= needed and grids.at(step).is_bearable), ladder[-1])


def _handier_steps(grids: LawGrids, extent: Extent, ladder: list[float]) -> list[float]:
    """Those of some ascending steps that cost nothing and show enough detail, coarsest first."""
    if extent.convolved:
        least = max(extent.least_step(EASY_WIDTH, EASY_SPREAD), grids.full_width / EASY_WIDTH)
    else:
        least = grids.longest_path / _SHORT_PATH
    free = [step for step in ladder if step >= least]
    free = [step for step in free if _holds_exactly(extent.values, step)] or free
    most = min(grids.typical_time / _STEPS_IN_A_TIME, grids.spread / _STEPS_IN_A_DEVIATION)
    if any(extent.values):
        most = min(most, 1)  # as it would be without the laws, since a discrete triangle widens with the step
    return [step for step in reversed(free) if step <= most] or free[:1]


def _holds_exactly(values: set[float], step: float) -> bool:
    return not any(most_moved((value,), step) for value in values)


def _rounding(extent: Extent, step: float) -> float:
    """The most that the grid moves a stated time or date."""
    if step == 1 and not extent.dues and all(map(float.is_integer, extent.values)):
        return 0.0  # as in most bulk runs
    due_moves = [distance(due, last_step_by(due, step), step) for due in extent.dues]
    return max([most_moved(extent.values, step), *due_moves])
