"""Simulated annealing on lists. It proves nothing, so none of its choices can make a result wrong.

A step tries many moves of each chain at once. They race on common scenarios: each lap doubles the scenarios, and a move
drops out once it is clearly worse than its chain. The scenarios are renewed now and then, so that no chain can fit
itself to them, and a judge with many more then says which list is truly best.
"""

import math

import numpy as np

from gpuvar._backends.requests.dispatch import ListOutcomes
from gpuvar._search.dispatch.model import DispatchModel
from gpuvar._search.dispatch.moves import random_moves
from gpuvar._search.scenarios.model_search import ModelSearch
from gpuvar._search.steps import Steps
from gpuvar._support.arrays import Floats, Ints, Orders

# The scenarios of the first lap, which fill one vector, and of the last.
_FIRST_LAP, _LAST_LAP = 16, 512
# A move drops out when it is worse than allowed by this many standard errors.
_DEVIATIONS = 0.5
# The times that a step's first lap reads, which is about a millisecond's work, and the limits on its moves.
_TIMES_IN_A_LAP, _FEWEST_MOVES, _MOST_MOVES = 1 << 18, 8, 512
# The temperature is steered so that this share of the moves is worse and yet allowed: at first, and at last.
_HOT, _COLD = 0.03, 0.001
_STEERING = 0.05
# How often a round takes new scenarios.
_EPOCHS = 8
# With one scenario, the chains that share a step.
_FIXED_CHAINS = 8
# Outside a goal's ramp, an outcome still counts by this share, so that a list that has left the ramp is guided on.
_LEAK = 0.1
# The hardest scenarios are picked from at most 1 / this times as many, however small the risk.
_LEAST_SHARE = 0.02


class Annealer:
    """The chains of one search, and their temperature."""

    def __init__(self, search: ModelSearch, model: DispatchModel) -> None:
        self.seconds_each = math.inf  # for one list in one scenario
        self._search = search
        self._model = model
        self._random = np.random.default_rng(search.question.options.seed)
        self._is_fixed = len(search.judge.sample.numbers) == 1
        self._temperature = 0.0
        self._runs = 0  # of one list through one scenario
        shop = model.shop
        self._labels = [shop.groups.of_job] * (shop.has_groups and search.question.measure.uses_groups)
        self._labels += [shop.changeovers.family] * ("changeover" in shop.features)

    def cool(self, seconds: float) -> Steps[None]:
        """One round from the incumbent, from hot to cold."""
        search, budget = self._search, self._search.budget
        started, runs_before = budget.seconds_spent, self._runs
        self._chains = np.tile(search.incumbent.order, (_FIXED_CHAINS if self._is_fixed else 1, 1))
        for epoch in range(1, _EPOCHS + 1):
            yield from self._renew_scenarios()
            while True:
                progress = (budget.seconds_spent - started) / seconds
                yield from self._step(allowed_share=_HOT * (_COLD / _HOT) ** min(progress, 1))
                if progress >= epoch / _EPOCHS:
                    break
            yield from search.judge.ranks(self._best[None])
        self.seconds_each = (budget.seconds_spent - started) / (self._runs - runs_before)

    def _renew_scenarios(self) -> Steps[None]:
        """Take scenarios that matter for the goal, and score the chains on them."""
        judge, goal = self._search.judge, self._search.goal
        self._sample, self._scenarios = judge.sample, 1
        if not self._is_fixed:
            self._scenarios = _LAST_LAP
            share = max(goal.relevant_share(judge.best), _LEAST_SHARE)
            drawn = self._random.choice(len(judge.hardness), round(self._scenarios / share), p=judge.weights)
            hardest = drawn[np.argsort(-judge.hardness[drawn], kind="stable")[: self._scenarios]]
            # Twice in a row, so that a race can begin anywhere, and no scenario counts for more than the others.
            self._sample = judge.subset(np.tile(self._random.permutation(hardest), 2))
        self._ramp = goal.search_ramp(judge.best)
        self._losses = yield from self._losses_of(self._chains, 0, self._scenarios)
        self._least_loss = math.inf
        self._note_best()

    def _losses_of(self, orders: Orders, first: int, count: int) -> Steps[Floats]:
        """(orders, count): what the chains descend on, in some of the scenarios."""
        outcomes = yield ListOutcomes(self._sample, orders, self._model.scoring, first, count)
        self._runs += outcomes.size
        if self._is_fixed:
            return outcomes
        return outcomes.clip(self._ramp.base, self._ramp.base + self._ramp.cap) + _LEAK * outcomes

    def _step(self, allowed_share: float) -> Steps[None]:
        """Each chain takes the best of its moves that the temperature allows."""
        search, chains = self._search, self._chains
        first_lap = min(_FIRST_LAP, self._scenarios)
        moves = min(max(_TIMES_IN_A_LAP // (first_lap * self._model.cells), _FEWEST_MOVES), _MOST_MOVES)
        rows = np.arange(len(chains)).repeat(max(moves // len(chains), 1))
        pinned = len(search.question.first)
        orders = random_moves(self._random, chains, rows, pinned, self._labels).applied(chains, rows)
        allowed = self._temperature * self._random.exponential(size=len(rows))
        search.nodes += len(rows)
        search.leaves += len(rows)

        places, losses, typical_rise = yield from self._race(orders, rows, allowed)
        rises = (losses - self._losses[rows[places]]).mean(axis=1)
        passes = np.flatnonzero(rises <= allowed[places])
        # Of several for one chain, the one that is assigned last stays.
        taken = passes[np.argsort((allowed[places] - rises)[passes], kind="stable")]
        chains[rows[places[taken]]] = orders[places[taken]]
        self._losses[rows[places[taken]]] = losses[taken]
        self._note_best()

        excess = np.count_nonzero(rises[passes] > 0) / (allowed_share * len(rows)) - 1
        temperature = self._temperature or allowed_share * typical_rise
        self._temperature = min(temperature * math.exp(-_STEERING * min(excess, 5)), max(typical_rise, temperature))

    def _race(self, orders: Orders, rows: Ints, allowed: Floats) -> Steps[tuple[Ints, Floats, float]]:
        """The places of the moves that last, their losses in all scenarios, and the size of a usual change."""
        scenarios = self._scenarios
        start = 0 if self._is_fixed else _FIRST_LAP * int(self._random.integers(scenarios // _FIRST_LAP))
        current = np.roll(self._losses, -start, axis=1)
        places = np.arange(len(orders))
        losses = yield from self._losses_of(orders, start, min(_FIRST_LAP, scenarios))
        typical = float(np.abs((losses - current[rows, : losses.shape[1]]).mean(axis=1)).mean())
        while (run := losses.shape[1]) < scenarios:
            differences = losses - current[rows[places], :run]
            error = differences.std(axis=1) * math.sqrt(1 / run - 1 / scenarios)
            stays = (differences.mean(axis=1) - _DEVIATIONS * error <= allowed[places]) & (error > 0)
            places, losses = places[stays], losses[stays]
            if not len(places):
                return places, np.zeros((0, scenarios)), typical
            losses = np.hstack([losses, (yield from self._losses_of(orders[places], start + run, run))])
        return places, np.roll(losses, start, axis=1), typical

    def _note_best(self) -> None:
        means = self._losses.mean(axis=1)
        if means.min() < self._least_loss:
            self._least_loss, self._best = float(means.min()), self._chains[means.argmin()].copy()
