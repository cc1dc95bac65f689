"""Three-point estimates read as continuous triangles, beside the default discrete reading.

A discrete triangle has mass at both ends, so it is wider than the continuous one by about a step on each side. Where a
step is large beside the estimates, the answer depends on which one the planner meant.
"""

import math
import random
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from gpuvar._analysis.outcomes import loaded_evaluator, outcomes_of
from gpuvar._analysis.sampling import (
    LEAST_TAIL,
    Draw,
    cells_of,
    quantile,
    scenario_count,
    share_over,
    simulate,
    times_at,
)
from gpuvar._model.instance import Instance
from gpuvar._model.question import Question, pose
from gpuvar._model.steps import to_steps, to_unit
from gpuvar._model.times import Time, Triangular, from_three_points, is_discrete_triangle, points
from gpuvar._support.arrays import Floats, Orders

# The share of a value by which the two readings must differ to be worth a sentence.
NOTABLE = 0.01
# Probabilities must also be this far apart, since a small one changes by over 1% of itself with any change at all.
_NOTABLE_CHANCE = 0.001
# These give a VaR at 95% a standard error of 0.03 standard deviations of the makespan. A large shop gets fewer, and
# needs fewer: its makespan varies less beside its size.
_SCENARIOS, _LEAST_SCENARIOS, _MOST_TIMES = 5_000, 200, 2_000_000


class Readings(NamedTuple):
    """One order's value under both readings, in the user's unit or as a probability."""

    discrete: float
    continuous: float  # an estimate, with the digits that it deserves
    differ: bool  # by over 1%, and by more than the estimate's own error


def both_readings(question: Question, order: Orders, value: float) -> Readings | None:
    """Set the order's `value`, as a result gives it, beside its value with continuous triangles.

    None if no time is a discrete triangle, for `regret`, which uses only their ends, and for a risk that is too small
    to simulate in a shop that cannot be convolved.
    """
    options = question.options
    times = (time for job in question.instance.jobs for time in job.times)
    if options.objective == "regret" or not any(map(is_discrete_triangle, times)):
        return None
    scenarios = scenario_count(question, usual=_SCENARIOS, least=_LEAST_SCENARIOS, most_times=_MOST_TIMES)
    tail = min(options.risk, 1 - options.risk) if options.objective in ("var", "cvar") else 1
    if tail * scenarios >= LEAST_TAIL:
        continuous, error, mean_makespan = _simulated(question, order, scenarios)
    elif not question.by_scenarios:
        continuous, error, mean_makespan = _convolved(question, order)
    else:
        return None
    scale = mean_makespan if question.measure.is_signed and options.objective != "late" else value
    least_difference = max(NOTABLE * abs(scale), 3 * error, _NOTABLE_CHANCE if options.objective == "late" else 0)
    return Readings(
        discrete=value,
        continuous=round(continuous, -math.floor(math.log10(2 * error))) if error else continuous,
        differ=abs(continuous - value) > least_difference,
    )


def _three_points(question: Question, time: Triangular) -> tuple[float, ...]:
    """The points as stated. Where rounding has its own warning, as rounded: its error is not due to the reading."""
    instance = question.instance
    if instance._rounding.is_fine:
        return points(time)
    return tuple(to_steps(point, instance.resolution) * instance.resolution for point in points(time))


def _simulated(question: Question, order: Orders, scenarios: int) -> tuple[float, float, float]:
    """The continuous value, its standard error and the mean makespan, in the user's unit."""
    options, step = question.options, question.instance.resolution
    outcomes, mean_makespan = simulate(question, order, _continuous_draw(question), scenarios)
    outcomes *= question.outcome_step
    if options.objective == "late":
        late = share_over(outcomes, options.deadline or 0)
        return late, math.sqrt(max(late * (1 - late), 1 / scenarios) / scenarios), mean_makespan * step
    var = quantile(outcomes, 1 - options.risk)
    if options.objective == "var":
        level_error = math.sqrt(options.risk * (1 - options.risk) / scenarios)
        low, high = (quantile(outcomes, 1 - options.risk + sign * level_error) for sign in (-1, 1))
        return var, (high - low) / 2, mean_makespan * step
    terms = outcomes if options.objective == "mean" else var + np.maximum(outcomes - var, 0) / options.risk
    return float(terms.mean()), float(terms.std()) / math.sqrt(scenarios), mean_makespan * step


def _continuous_draw(question: Question) -> Draw:
    """A source of times in steps, where the triangles are continuous and not rounded."""
    (grid, places, *_), step = cells_of(question), question.instance.resolution
    triangles = {
        number * grid.machines + column: _three_points(question, time)
        for number, job in enumerate(question.instance.jobs)
        for column, place in enumerate(places[number].tolist())
        # Fixed times too, which a continuous reading need not round.
        if place >= 0 and isinstance(time := job.times[place], Triangular)
    }
    cells = list(triangles)
    other_cells = np.delete(np.arange(grid.mean.size), cells)
    low, mode, high = np.array(list(triangles.values())).T[:, :, None] / step
    source = random.Random(question.options.seed)  # importing NumPy's would take longer than the simulation

    def draw(count: int) -> Floats:
        bits = np.frombuffer(source.randbytes(4 * grid.mean.size * count), "<u4").reshape(-1, count)
        if not len(other_cells):
            return _triangle_draws(low, mode, high, bits)
        times = times_at(grid, bits / 2**32, other_cells)
        times[cells] = _triangle_draws(low, mode, high, bits[cells])
        return times

    return draw


def _triangle_draws(low: Floats, mode: Floats, high: Floats, bits: np.ndarray) -> Floats:
    """A draw from a continuous triangle for each 32 random bits, which are (triangles, scenarios).

    For two independent uniform levels, low + (mode - low) x the greater + (high - mode) x the lesser has that law. It
    needs no root and no branch, and so takes a fraction of the time of the quantile function.
    """
    one, other = bits.astype(np.uint16), (bits >> 16).astype(np.uint16)
    rise, fall = (mode - low) / 2**16, (high - mode) / 2**16
    times = rise * np.maximum(one, other)
    times += fall * np.minimum(one, other)
    times += low + (rise + fall) / 2  # each level stands for the middle of its interval
    return times


def _convolved(question: Question, order: Orders) -> tuple[float, float, float]:
    """As `_simulated` for a VaR or a CVaR, on a grid that is fine enough for continuous triangles."""
    jobs = [job._with_times([_continuous(question, time) for time in job.times]) for job in question.instance.jobs]
    fine = pose(Instance(jobs), replace(question.options, resolution=None))
    (outcome,) = outcomes_of(fine, order[None], loaded_evaluator(fine), sampling=None, with_paths=0)
    cdf, risk, step = outcome.cdf, question.options.risk, fine.instance.resolution
    value = cdf.quantile(1 - risk) if question.options.objective == "var" else cdf.cvar(risk)
    return to_unit(value, step), step / math.sqrt(12), to_unit(cdf.mean, step)


def _continuous(question: Question, time: Time) -> Time:
    return from_three_points("continuous", *_three_points(question, time)) if isinstance(time, Triangular) else time
