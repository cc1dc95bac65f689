"""Choosing the grid's step. docs/times.md has the rules."""

import itertools
import math
from collections.abc import Collection
from typing import NamedTuple

from gpuvar._model.grid.accuracy import PROMISED_ERROR, Accuracy, Rounding
from gpuvar._model.grid.extent import Extent, Needs, extent_of, round_steps
from gpuvar._model.grid.law_grids import LawGrids
from gpuvar._model.grid.rounding import StatedTimes
from gpuvar._model.grid.shift_steps import FINER_FOR_LAWS, step_for_shifts
from gpuvar._model.job import Job
from gpuvar._model.steps import distance, last_step_by, most_moved
from gpuvar._model.times import as_float, is_discrete_triangle
from gpuvar._support.errors import InputError
from gpuvar._support.limits import EASY_SPREAD, EASY_WIDTH, FINEST_STEP, LARGEST_TIME

# A common divisor of whole times serves as the step if it is at most this many times the finest easy step.
COARSEST_DIVISOR = 3
# Scenarios are worked through twice as fast while no path has more steps than 16 bits hold.
_SHORT_PATH = 65_535
# Where it costs nothing, an average time gets this many steps, so that a schedule can tell the jobs apart.
_STEPS_IN_A_TIME = 10
# And the makespan's standard deviation gets this many, so that half a step moves a probability by at most a point.
_STEPS_IN_A_DEVIATION = 20
_NO_ROUNDING = Rounding(step=1.0)


class Gridded(NamedTuple):
    """Jobs on their grid."""

    step: float
    jobs: tuple[Job, ...]  # with their laws placed on it
    rounding: Rounding
    accuracy: Accuracy | None  # if there are laws


def put_on_grid(jobs: tuple[Job, ...], wanted: float | None, needs: Needs) -> Gridded:
    """Check the wanted step, or choose one, and place the laws on it."""
    extent = extent_of(jobs, needs)
    if wanted is not None:
        wanted = check_resolution(wanted)
        extent.check_fits(wanted)
    if not extent.laws:
        if wanted is None and needs.has_closed_hours:
            wanted = step_for_shifts(_step_for_stated_times(extent.values, extent), extent, (), laws=None)
        rounding = _summed_rounding(jobs, extent, wanted)
        return Gridded(rounding.step, jobs, rounding, accuracy=None)
    grids = LawGrids(jobs, extent)
    step = wanted or _step_for_laws(grids, extent)
    if wanted is None and needs.has_closed_hours:
        step = step_for_shifts(step, extent, (), grids, FINER_FOR_LAWS)
    return Gridded(step, grids.jobs_at(step), _rounding(extent, step), grids.at(step).accuracy)


def check_resolution(resolution: object) -> float:
    step = as_float(resolution)
    if not FINEST_STEP <= step <= LARGEST_TIME:
        raise InputError(f"resolution {resolution!r} is not a usable step; give a positive number such as 1 or 0.5")
    return step


def step_for_question(
    gridded: Gridded, needs: Needs, risk: float, dates: Collection[float], marks: Collection[float]
) -> float:
    """The step that a question with this risk and these dates needs, in place of an automatic one.

    `marks` are the times at which machines open and close.
    It stays as it is if it serves, or if a time would change its meaning on another.
    """
    step, jobs, _, accuracy = gridded
    misses_tails = accuracy is not None and risk < accuracy.least_risk
    misses_dates = accuracy is None and most_moved(map(abs, dates), step) > 0
    misses_marks = most_moved(marks, step) > 0
    if not (misses_tails or misses_dates or misses_marks):
        return step
    if any(is_discrete_triangle(time) for job in jobs for time in job.times):
        return step
    extent = extent_of(jobs, needs)
    if needs.has_closed_hours:
        laws = accuracy and LawGrids(jobs, extent)
        for_both = step_for_shifts(step, extent, [*marks, *map(abs, dates)], laws)
        return step_for_shifts(step, extent, marks, laws) if most_moved(marks, for_both) else for_both
    if misses_tails:  # a coarser step, on which the laws' tails reach far enough
        return LawGrids(jobs, extent).step_for_risk(round_steps(step), risk) or step
    return _step_for_dates(extent, step, dates)


def _step_for_dates(extent: Extent, step: float, dates: Collection[float]) -> float:
    """The coarsest step up to `step` that holds the times and these dates, or the finest that holds the times."""
    extent.total += max(map(abs, dates))
    steps = [step, *(finer for finer in _steps_down(step, extent.least_step()) if _holds_exactly(extent.times, finer))]
    wanted = extent.values.union(map(abs, dates))
    return next((step for step in steps if _holds_exactly(wanted, step)), steps[-1])


def _summed_rounding(jobs: tuple[Job, ...], extent: Extent, wanted: float | None) -> Rounding:
    """The rounding of jobs without laws. An automatic step is refined until the sum keeps the promise, if any does."""
    rounding = _rounding(extent, wanted or _step_for_stated_times(extent.values, extent))
    if not rounding.times:
        return rounding
    stated = StatedTimes(jobs)
    errors = {}
    for step in [rounding.step, *([] if wanted else _steps_down(rounding.step, extent.least_step()))]:
        errors[step] = stated.error(step)
        if errors[step] <= PROMISED_ERROR * stated.least_mean:
            break
    # A finer step is slower, so it must gain more than binary noise.
    step = next(step for step, error in errors.items() if math.isclose(error, min(errors.values())))
    rounding = _rounding(extent, step)
    return rounding._replace(error=errors[step], least_mean=stated.least_mean) if rounding.times else rounding


def _step_for_stated_times(values: set[float], extent: Extent) -> float:
    """The coarsest step up to 1 that holds every time exactly; if that is too much work, the finest easy one."""
    least_easy = extent.least_step(EASY_WIDTH, EASY_SPREAD)
    # Scenarios cost about the same however wide the times are, so there times are held as far as the limits allow.
    least = least_easy if extent.convolved else extent.least_step()
    are_whole = all(map(float.is_integer, values))
    if are_whole and least <= 1:
        return 1.0
    finest_easy = next(round_steps(least_easy))
    for step in _steps_down(max(min(1, max(values)), finest_easy), least):
        if _holds_exactly(values, step):
            return step
    if are_whole:
        divisor = math.gcd(*map(int, values))  # quarter hours in minutes, say
        if least <= divisor and (divisor <= COARSEST_DIVISOR * finest_easy or not extent.convolved):
            return float(divisor)
    # A date such as a third of a day is on no step, and need not take the times off theirs.
    return next((step for step in _steps_down(finest_easy, least) if _holds_exactly(extent.times, step)), finest_easy)


def _steps_down(most: float, least: float) -> list[float]:
    """The round steps from `most` down to `least`."""
    return list(itertools.takewhile(lambda step: step <= most, round_steps(least)))[::-1]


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


def _rounding(extent: Extent, step: float) -> Rounding:
    """The most that the grid moves a stated time or date."""
    if step == 1 and not extent.dues and all(map(float.is_integer, extent.values)):
        return _NO_ROUNDING  # as in most bulk runs
    due_moves = [distance(due, last_step_by(due, step), step) for due in extent.dues]
    return Rounding(step, times=most_moved(extent.times | extent.releases, step), dues=max(due_moves, default=0.0))
