"""Simulated annealing on lists. It proves nothing, so none of its choices can make a result wrong.

A step tries many moves of each chain at once. They race against their chain on common scenarios: each lap doubles the
scenarios, and a move drops out once it looks worse. Every race has other scenarios. A list that won on some was lucky
in them, and would hold up the search if it could keep them.
"""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from gpuvar._backends.requests.dispatch import ListOutcomes
from gpuvar._search.dispatch.model import DispatchModel
from gpuvar._search.dispatch.moves import random_moves
from gpuvar._search.scenarios.model_search import ModelSearch
from gpuvar._search.steps import Steps
from gpuvar._support.arrays import Floats, Ints, Orders
from gpuvar._support.limits import MAX_SAMPLE_TIMES

# The scenarios of the first lap, which fill one vector.
_FIRST_LAP = 16
# Gains get smaller as the search goes on, so races get longer: by a scenario whenever it has made so many runs a job.
_RUNS_FOR_A_SCENARIO = 6
# A move drops out when it is worse than allowed by the first figure of standard errors, and wins early by the second.
_LOSES_BY, _WINS_BY = 0.25, 3.0
# Fewer scenarios say too little of a move's own noise to end its race early.
_FEWEST_TO_FINISH = 64
# The times that a first lap reads on each thread, which is a few milliseconds' work, and the limits on its moves.
_TIMES_IN_A_LAP, _FEWEST_MOVES, _MOST_MOVES = 1 << 20, 16, 1024
# The host makes the moves, and could not keep more blocks than this busy.
_WIDEST = 16
# The temperature is steered so that this share of the moves is worse and yet allowed: at first, and at last. With many
# scenarios, their noise already lets worse moves through.
_FIXED_SHARES, _NOISY_SHARES = (0.04, 0.002), (0.003, 0.0003)
# A step changes the temperature by this share for each multiple by which that is missed, up to the second figure.
_STEERING, _MOST_MISSED = 0.05, 5
# With one scenario a step has so many moves that one chain could take only a few of those that pass.
_FIXED_CHAINS = 32
# The judge gets this share of the time, and is asked no more often than every so many seconds.
_JUDGE_SHARE, _LEAST_SECONDS_UNJUDGED = 0.05, 0.1
# Races take their scenarios from at least this share of the judge's, however small the risk.
_LEAST_SHARE = 0.1
# A listed shop's scenarios are drawn by their probabilities, at least so many times.
_FEWEST_DRAWN = 4096


class _Race(NamedTuple):
    rises: Floats  # (moves,): of the mean loss over the chain's, or infinity for a move that dropped out
    usual_change: float  # the mean size of a move's change in the first lap


class Annealer:
    """The chains of one search, and their temperature. A run is one list in one scenario."""

    def __init__(self, search: ModelSearch, model: DispatchModel) -> None:
        self._search = search
        self._model = model
        self._random = np.random.default_rng(search.question.options.seed)
        self._is_fixed = len(search.judge.sample.numbers) == 1
        self.chain_count = _FIXED_CHAINS if self._is_fixed else 1
        self.seconds_for_a_run = math.inf
        self._temperature = 0.0
        self._runs = 0
        self._scenarios_used = len(search.judge.sample.numbers)
        self._judging_seconds = 0.0
        shop = model.shop
        self._labels = [shop.groups.of_job] * (shop.has_groups and search.question.measure.uses_groups)
        self._labels += [shop.changeovers.family] * ("changeover" in shop.features)
        self._renew_pool()

    def cool(self, seconds: float) -> Steps[None]:
        """One round from the incumbent, from hot to cold."""
        search, budget = self._search, self._search.budget
        started, runs_before = budget.seconds_spent, self._runs
        hot, cold = _FIXED_SHARES if self._is_fixed else _NOISY_SHARES
        chains = np.tile(search.incumbent.order, (self.chain_count, 1))
        progress, judged_at = 0.0, started
        while progress < 1:
            yield from self._step(chains, allowed_share=hot * (cold / hot) ** progress)
            progress = (budget.seconds_spent - started) / seconds
            unjudged = max(self._judging_seconds / _JUDGE_SHARE, _LEAST_SECONDS_UNJUDGED)
            if not self._is_fixed and (budget.seconds_spent - judged_at > unjudged or progress >= 1):
                yield from self._judge(chains)
                judged_at = budget.seconds_spent
        self.seconds_for_a_run = (budget.seconds_spent - started) / (self._runs - runs_before)

    def _judge(self, chains: Orders) -> Steps[None]:
        budget = self._search.budget
        started = budget.seconds_spent
        yield from self._search.judge.ranks(chains)
        self._judging_seconds = max(self._judging_seconds, budget.seconds_spent - started)
        self._renew_pool()

    def _renew_pool(self) -> None:
        """Take the scenarios that races choose from: new ones, or for a tail the hardest of the judge's."""
        judge, goal = self._search.judge, self._search.goal
        self._ramp = goal.search_ramp(judge.best)
        available = len(judge.sample.numbers)
        share = max(goal.relevant_share(judge.best), _LEAST_SHARE)
        if self._is_fixed:
            self._pool = judge.sample
            return
        if share == 1 and not self._model.is_listed:
            self._pool = replace(judge.sample, numbers=self._scenarios_used + np.arange(available, dtype=np.uint32))
            self._scenarios_used += available
            return
        drawn = np.arange(available)
        if self._model.is_listed:
            count = min(max(available, _FEWEST_DRAWN), MAX_SAMPLE_TIMES // self._model.cells)
            drawn = self._random.choice(available, count, p=judge.weights)
        kept = max(int(share * len(drawn)), _FIRST_LAP)
        hardest = drawn[np.argsort(-judge.hardness[drawn], kind="stable")[:kept]]
        self._pool = judge.subset(self._random.permutation(hardest))

    def _step(self, chains: Orders, allowed_share: float) -> Steps[None]:
        """Race some moves of each chain, and make the best that the temperature allows, in place."""
        search = self._search
        rows = np.arange(len(chains)).repeat(max(self._moves_in_a_step() // len(chains), 1))
        orders = random_moves(self._random, chains, rows, len(search.question.first), self._labels).applied(
            chains, rows
        )
        allowed = self._temperature * self._random.exponential(size=len(rows))
        search.nodes += len(rows)
        search.leaves += len(rows)

        race = yield from self._race(chains, orders, rows, allowed)
        (passed,) = np.nonzero(race.rises <= allowed)
        best_last = passed[(allowed - race.rises)[passed].argsort(kind="stable")]
        chains[rows[best_last]] = orders[best_last]  # of several for one chain, the last stays
        self._steer(np.count_nonzero(race.rises[passed] > 0) / len(rows), allowed_share, race.usual_change)

    def _moves_in_a_step(self) -> int:
        times_for_a_move = (1 if self._is_fixed else _FIRST_LAP) * self._model.cells * self._model.slowness
        on_one_thread = min(max(_TIMES_IN_A_LAP // times_for_a_move, _FEWEST_MOVES), _MOST_MOVES)
        return on_one_thread * min(self._search.budget.share.width, _WIDEST)

    def _steer(self, share: float, wanted_share: float, usual_change: float) -> None:
        """Cool down if too large a share of the moves was worse and passed, and else warm up, as far as has a use."""
        temperature = self._temperature or wanted_share * usual_change
        steered = temperature * math.exp(-_STEERING * min(share / wanted_share - 1, _MOST_MISSED))
        self._temperature = min(steered, max(usual_change, temperature))

    def _race(self, chains: Orders, orders: Orders, rows: Ints, allowed: Floats) -> Steps[_Race]:
        """It ends with its last lap, or once a clear gain has been found that no other move is likely to beat."""
        length = self._race_length()
        first = _FIRST_LAP * int(self._random.integers((len(self._pool.numbers) - length) // _FIRST_LAP + 1))
        changes = yield from self._changes(chains, orders, rows, first, min(_FIRST_LAP, length))
        if self._is_fixed:
            return _Race(changes[:, 0], usual_change=float(np.abs(changes).mean()))
        race = _Race(np.full(len(orders), np.inf), usual_change=float(np.abs(changes.mean(axis=1)).mean()))
        running = np.arange(len(orders))
        while True:
            run = changes.shape[1]
            mean, error = changes.mean(axis=1), changes.std(axis=1) / math.sqrt(run)
            is_done = (run == length) | ((mean < -_WINS_BY * error) & (run >= _FEWEST_TO_FINISH))
            race.rises[running[is_done]] = mean[is_done]
            stays = ~is_done & (mean - allowed[running] <= _LOSES_BY * error) & (error > 0)
            running, changes = running[stays], changes[stays]
            if not len(running) or race.rises.min() < -_WINS_BY * error.max():
                return race
            lap = min(run, length - run)
            more = yield from self._changes(chains, orders[running], rows[running], first + run, lap)
            changes = np.hstack([changes, more])

    def _race_length(self) -> int:
        available = len(self._pool.numbers)
        wanted = min(self._runs // (_RUNS_FOR_A_SCENARIO * self._model.plant.jobs), available // 2)
        return min(_FIRST_LAP * max(wanted // _FIRST_LAP, 1), available)

    def _changes(self, chains: Orders, orders: Orders, rows: Ints, first: int, count: int) -> Steps[Floats]:
        """(orders, count): how much more each loses than its chain, in some scenarios of the pool."""
        both, judge = np.concatenate([chains, orders]), self._search.judge
        losses = yield ListOutcomes(self._pool, both, self._model.scoring, first, count)
        self._runs += losses.size
        if not self._is_fixed:
            losses = losses.clip(self._ramp.base, self._ramp.base + self._ramp.cap)
        elif losses.min() < judge.best.low:  # with one scenario, that is the incumbent's whole distribution
            yield from judge.ranks(both[losses.argmin()][None])
        return losses[len(chains) :] - losses[rows]
