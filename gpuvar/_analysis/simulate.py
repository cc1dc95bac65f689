"""Monte Carlo: a check of the exact distribution that shares nothing with it but the grid."""

from bisect import bisect_left
from dataclasses import dataclass
from numbers import Integral

import numpy as np

from gpuvar._model.cdf import TIE
from gpuvar._model.grid import Grid
from gpuvar._model.question import Question
from gpuvar._model.times import to_unit
from gpuvar._support.arrays import Ints, Orders
from gpuvar._support.errors import InputError
from gpuvar._support.words import number, percent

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

    def _text(self) -> str:
        low, high = ("?" if end is None else number(end) for end in (self.var_low, self.var_high))
        interval = f"{percent(self.confidence)} interval {low} to {high}"
        return f"{number(self.var)} ({interval}; {self.scenarios:,} scenarios, seed {self.seed})"


def check_simulation(scenarios: object, seed: object) -> None:
    if not isinstance(scenarios, Integral) or not 1 <= int(scenarios) <= MAX_SCENARIOS:
        raise InputError(f"simulate {scenarios!r} is not a number of scenarios; give 1 to {MAX_SCENARIOS:,}")
    if not isinstance(seed, Integral) or int(seed) < 0:
        raise InputError(f"seed {seed!r} is not valid; give a whole number from 0")


def draw_makespans(grid: Grid, order: Orders, scenarios: int, random: "np.random.Generator") -> Ints:
    first, second = np.zeros((2, scenarios), np.int64)
    for job in order:
        for machine, finish in enumerate((first, second)):
            if machine:
                np.maximum(first, second, out=second)
            low, pmf = grid.time(job, machine)
            finish += low + (pmf.cumsum()[:-1].searchsorted(random.random(scenarios), "right") if len(pmf) > 1 else 0)
    return second


def run_simulation(question: Question, order: Orders, scenarios: int, seed: int) -> Simulation:
    from scipy.special import bdtr

    grid, risk, resolution = question.grid, question.options.risk, question.instance.resolution
    random = np.random.default_rng(seed)
    parts = [
        np.unique(draw_makespans(grid, order, min(_AT_ONCE, scenarios - done), random), return_counts=True)
        for done in range(0, scenarios, _AT_ONCE)
    ]
    times, which = np.unique(np.concatenate([times for times, _ in parts]), return_inverse=True)
    counts = np.bincount(which, np.concatenate([counts for _, counts in parts]))

    def ranked(rank: float) -> float:
        return to_unit(times[counts.cumsum().searchsorted(rank)], resolution)

    def binomial_quantile(level: float) -> int:
        return bisect_left(range(scenarios), level, key=lambda count: bdtr(count, scenarios, 1 - risk))

    # The number of scenarios at or under the true quantile is binomial, so two order statistics enclose it.
    low, high = binomial_quantile((1 - CONFIDENCE) / 2), binomial_quantile((1 + CONFIDENCE) / 2) + 1
    return Simulation(
        scenarios=int(scenarios),
        seed=int(seed),
        var=ranked((1 - risk - TIE) * scenarios),
        var_low=ranked(low) if low >= 1 else None,
        var_high=ranked(high) if high <= scenarios else None,
        confidence=CONFIDENCE,
        mean=to_unit(float(times @ counts) / scenarios, resolution),
    )
