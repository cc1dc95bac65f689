"""Comparing orders on one fixed set of scenarios, and keeping the best as the incumbent."""

from dataclasses import replace

import numpy as np

from gpuvar._backends.requests.scenarios import Sample
from gpuvar._model.cdf import Cdf
from gpuvar._search.incumbent import Incumbent
from gpuvar._search.scenarios.goals.goal import Goal
from gpuvar._search.scenarios.tally import cdf_of
from gpuvar._search.search import Search
from gpuvar._search.steps import Steps
from gpuvar._support.arrays import Floats, Orders

# Limits on one request: the outcomes that come back, and the times that are read.
_OUTCOMES_AT_ONCE, _TIMES_AT_ONCE = 1 << 20, 1 << 28
_MOST_REMEMBERED = 10_000
# The share of the hardness that the orders of the latest judgement make up.
_LATEST_SHARE = 0.5


class Judge:
    """Ranks orders on `sample`. For a listed shop that is every scenario, and the values are exact."""

    best: Cdf  # the incumbent's outcomes, once there is one
    best_outcomes: Floats  # (scenarios,): the same, by scenario
    hardness: Floats  # (scenarios,): the mean outcome of the orders judged lately

    def __init__(self, search: Search, goal: Goal, sample: Sample, weights: Floats | None) -> None:
        self.sample = sample
        self.weights = weights
        self.best_rank = np.inf
        self._search = search
        self._goal = goal
        self._ranks: dict[bytes, float] = {}

    def ranks(self, orders: Orders) -> Steps[Floats]:
        """Each order's rank, where lower is better. One that beats the incumbent takes its place."""
        if len(self._ranks) > _MOST_REMEMBERED:
            self._ranks.clear()
        unknown = list({order.tobytes(): order for order in orders if order.tobytes() not in self._ranks}.values())
        scenarios = len(self.sample.numbers)
        at_once = max(1, min(_OUTCOMES_AT_ONCE, _TIMES_AT_ONCE // len(self.sample.laws.cells)) // scenarios)
        for start in range(0, len(unknown), at_once):
            yield from self._judge(np.array(unknown[start : start + at_once]))
        return np.array([self._ranks[order.tobytes()] for order in orders])

    def subset(self, positions: np.ndarray) -> Sample:
        """The scenarios at these positions of the sample."""
        return replace(self.sample, numbers=self.sample.numbers[positions])

    def _judge(self, orders: Orders) -> Steps[None]:
        outcomes = yield self._goal.model.outcomes(self.sample, orders)
        latest = outcomes.mean(axis=0)
        is_first = self.best_rank == np.inf
        self.hardness = latest if is_first else self.hardness + _LATEST_SHARE * (latest - self.hardness)
        for order, row in zip(orders, outcomes, strict=True):
            cdf = cdf_of(row, self.weights)
            value, rank = self._goal.value(cdf), self._goal.rank(cdf)
            self._ranks[order.tobytes()] = rank
            if is_first or (value, rank) < (self._search.value, self.best_rank):
                self.best, self.best_outcomes, self.best_rank = cdf, row, rank
                self._search.incumbent = Incumbent(value, order.copy())
                is_first = False
