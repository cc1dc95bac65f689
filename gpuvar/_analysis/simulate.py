"""Monte Carlo: a check of an exact distribution that shares nothing with it but the grid."""

from bisect import bisect_left
from dataclasses import dataclass
from numbers import Integral

import numpy as np

from gpuvar._model.cdf import TIE, Cdf
from gpuvar._model.grid import Grid
from gpuvar._model.question import Question
from gpuvar._model.shop import Property
from gpuvar._model.steps import to_unit
from gpuvar._support.arrays import Ints, Orders
from gpuvar._support.errors import InputError

MAX_SCENARIOS = 100_000_000
CONFIDENCE = 0.95
# Scenarios drawn at once: their arrays stay in the processor's cache.
_AT_ONCE = 1 << 15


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
    random = np.random.default_rng(question.options.seed)
    parts = [
        np.unique(_draw_outcomes(question, order, min(_AT_ONCE, scenarios - done), random), return_counts=True)
        for done in range(0, scenarios, _AT_ONCE)
    ]
    steps, counts = (np.concatenate(column) for column in zip(*parts, strict=True))
    low = int(steps.min())
    return Cdf.from_weights(low, np.bincount(steps - low, counts))


def simulation_of(question: Question, sample: Cdf, scenarios: int) -> Simulation:
    """What a sample of so many scenarios says of the VaR and the mean."""
    from scipy.special import bdtr

    risk, resolution = question.options.risk, question.instance.resolution

    def ranked(rank: float) -> float:
        counts_up_to = np.rint(sample.values * scenarios)
        return to_unit(sample.step_at(int(counts_up_to.searchsorted(rank))), resolution)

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
        mean=to_unit(sample.mean, resolution),
    )


def _draw_outcomes(question: Question, order: Orders, scenarios: int, random: "np.random.Generator") -> Ints:
    question.shop.require(Property.PLAIN_LINE, "the Monte Carlo check")
    grid = question.instance._grid
    draws = _Draws(grid, scenarios, random)
    free = [np.full(scenarios, ready) for ready in question.shop.ready]
    assert question.measure.is_longest_path  # so the outcome is that of the worst job, and no finish need be kept
    scoring, outcomes = question.measure.scoring(question.shop), None
    for job in order.tolist():
        arrival = 0 if grid.release is None else grid.release[job]
        for machine in range(grid.machines):
            arrival = free[machine] = np.maximum(arrival, free[machine]) + draws.time(job, machine)
        worst = scoring.outcomes(np.array([job]), free[-1][None]).astype(np.int64)
        outcomes = worst if outcomes is None else np.maximum(outcomes, worst)
    assert outcomes is not None
    return outcomes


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
