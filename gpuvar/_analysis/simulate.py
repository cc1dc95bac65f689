"""Monte Carlo: a check of an exact distribution that draws its own times, and its own rework.

On a plain line it also has its own recursion, and so shares only the grid and the measure's formula with what it
checks. Any other shop is run by the backend, so there it checks the listing of the scenarios and not the priority rule.
"""

from bisect import bisect_left
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial, reduce
from numbers import Integral

import numpy as np

from gpuvar._model.cdf import TIE, Cdf, SparseCdf
from gpuvar._model.grid import Grid
from gpuvar._model.question import Question
from gpuvar._model.shop import Property, Shop
from gpuvar._model.steps import to_unit
from gpuvar._support.arrays import Floats, Ints, Orders
from gpuvar._support.errors import InputError

MAX_SCENARIOS = 100_000_000
CONFIDENCE = 0.95
# Scenarios drawn at once: their arrays stay in the processor's cache.
_AT_ONCE = 1 << 15
# Where all the times or finishes of a scenario are held together, no more than this many are.
_MOST_TIMES = 1 << 21


@dataclass(frozen=True)
class Simulation:
    """`var_low` and `var_high` hold the true VaR with at least `confidence`. None means too few scenarios to say."""

    scenarios: int
    seed: int
    var: float
    var_low: float | None
    var_high: float | None
    confidence: float
    mean: float


def check_scenario_count(scenarios: object) -> None:
    if not isinstance(scenarios, Integral) or not 1 <= int(scenarios) <= MAX_SCENARIOS:
        raise InputError(f"simulate {scenarios!r} is not a number of scenarios; give 1 to {MAX_SCENARIOS:,}")


def simulated_cdf(question: Question, order: Orders, scenarios: int) -> Cdf:
    """The order's outcomes in so many scenarios from NumPy's generator."""
    shop, random = question.shop, np.random.default_rng(question.options.seed)
    shop.require(Property.DISPATCHABLE, "the Monte Carlo check")
    draw, at_once = _source_of_outcomes(question, order, random)
    points = counts = np.zeros(0, np.int64)
    for done in range(0, scenarios, at_once):
        outcomes = draw(min(at_once, scenarios - done)).astype(np.int64)
        points, places = np.unique(np.append(points, outcomes), return_inverse=True)
        counts = np.bincount(places, np.append(counts, np.ones(len(outcomes)))).astype(np.int64)
    return SparseCdf.of_points(points, counts)


def simulation_of(question: Question, sample: Cdf, scenarios: int) -> Simulation:
    """What a sample of so many scenarios says of the VaR and the mean."""
    from scipy.special import bdtr

    risk, step = question.options.risk, question.outcome_step

    def ranked(rank: float) -> float:
        counts_up_to = np.rint(sample.values * scenarios)
        return to_unit(sample.step_at(int(counts_up_to.searchsorted(rank))), step)

    def binomial_quantile(level: float) -> int:
        return bisect_left(range(scenarios), level, key=lambda count: bdtr(count, scenarios, 1 - risk))

    # The number of scenarios at or under the true quantile is binomial, so two order statistics enclose it.
    low, high = binomial_quantile((1 - CONFIDENCE) / 2), binomial_quantile((1 + CONFIDENCE) / 2) + 1
    return Simulation(
        scenarios=int(scenarios),
        seed=question.options.seed,
        var=ranked((1 - risk - TIE) * scenarios),
        var_low=ranked(low) if low >= 1 else None,
        var_high=ranked(high) if high <= scenarios else None,
        confidence=CONFIDENCE,
        mean=to_unit(sample.mean, step),
    )


def _source_of_outcomes(
    question: Question, order: Orders, random: "np.random.Generator"
) -> tuple[Callable[[int], Floats], int]:
    """What gives the outcomes of so many new scenarios, and how many to ask it for at once."""
    shop, scoring = question.shop, question.measure.scoring(question.shop)
    line = partial(_line_finishes, question, order, random)

    def worst_job(count: int) -> Floats:
        pairs = zip(order[:, None], line(count), strict=True)
        return reduce(np.maximum, (scoring.outcomes(job, finish[None]) for job, finish in pairs))

    if shop.is_plain_line and question.measure.is_longest_path:  # then no finish need be kept
        return worst_job, _AT_ONCE
    at_once = min(_AT_ONCE, max(_MOST_TIMES // shop.operations.stage.size, 1))
    if shop.is_plain_line:
        return lambda count: scoring.outcomes(order, np.array(list(line(count)))), at_once
    from gpuvar._analysis.dispatching import Dispatcher

    run = Dispatcher(question, order).finishes
    return lambda count: scoring.outcomes(order, run(_operation_times(shop, random, count))[order]), at_once


def _line_finishes(question: Question, order: Orders, random: "np.random.Generator", scenarios: int) -> Iterator[Ints]:
    """When each job of the order leaves a plain line."""
    grid = question.instance._grid
    draws = _Draws(grid, scenarios, random)
    free = [np.full(scenarios, ready) for ready in question.shop.ready]
    for job in order.tolist():
        arrival = 0 if grid.release is None else grid.release[job]
        for machine in range(grid.machines):
            arrival = free[machine] = np.maximum(arrival, free[machine]) + draws.time(job, machine)
        yield free[-1]


def _operation_times(shop: Shop, random: "np.random.Generator", scenarios: int) -> Ints:
    """(jobs, columns, scenarios). After each round of rework a coin decides on the next."""
    operations = shop.operations
    times = np.zeros((*operations.origin.shape, scenarios), np.int64)
    draws = _Draws(shop.grid, scenarios, random)
    for job, column in np.argwhere((operations.origin >= 0) & (operations.round == 0)).tolist():
        times[job, column] = draws.time(job, int(operations.origin[job, column]))
    for loop in operations.loops:
        is_repeated = np.ones(scenarios, bool)
        for columns in loop.columns.tolist():
            is_repeated &= random.random(scenarios) < loop.chance
            draws = _Draws(shop.grid, scenarios, random)
            for column in columns:
                times[loop.job, column] = is_repeated * draws.time(loop.job, int(operations.origin[loop.job, column]))
    return times


class _Draws:
    """The times of some scenarios, each drawn when it is asked for. Times that depend on one another share a case."""

    def __init__(self, grid: Grid, scenarios: int, random: "np.random.Generator") -> None:
        self._grid = grid
        self._scenarios = scenarios
        self._random = random
        self._joint_of_cell = {
            cell: (number, row) for number, draw in enumerate(grid.joint) for row, cell in enumerate(draw.cells)
        }
        self._cases: dict[int, Ints] = {}  # by joint draw

    def time(self, job: int, machine: int) -> Ints | int:
        joint = self._joint_of_cell.get(job * self._grid.machines + machine)
        if joint is None:
            low, pmf = self._grid.time(job, machine)
            return low + self._choose(pmf) if len(pmf) > 1 else low
        number, row = joint
        draw = self._grid.joint[number]
        if number not in self._cases:
            self._cases[number] = self._choose(draw.chances)
        return draw.outcomes[row, self._cases[number]]

    def _choose(self, chances: np.ndarray) -> Ints:
        return chances.cumsum()[:-1].searchsorted(self._random.random(self._scenarios), "right")
