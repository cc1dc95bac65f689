"""The exact search, for a shop whose scenarios can all be listed: fixed times, a scenario table, or few choices."""

import math

import numpy as np

from gpuvar._search.scenarios.goals.cvar import CvarGoal
from gpuvar._search.scenarios.goals.late import LateGoal
from gpuvar._search.scenarios.improve import Improver
from gpuvar._search.scenarios.judge import Judge
from gpuvar._search.scenarios.pruning import FixedPruning, Pruning, TwofoldPruning, listed_pruning
from gpuvar._search.scenarios.search import ImprovingShares, ScenarioSearch
from gpuvar._search.steps import Steps
from gpuvar._support.arrays import Orders


class ListedSearch(ScenarioSearch):
    """Every value is exact, and every bound is proved."""

    # Its trees end in exact evaluations, and so find better orders themselves.
    improving_shares = ImprovingShares(while_gaining=0.3, when_stale=0.08)

    def steps(self) -> Steps[None]:
        sample, weights = self.model.listing
        self.judge = Judge(self, self.goal, sample, weights)
        self.improver = Improver(self, self.goal, self.judge)
        yield from self.judge.ranks(self.first_order()[None])
        if self.has_choice and self.lower_bound < self.value:
            yield from self.improver.start()
            self._sort_scenarios()
            while self.lower_bound < self.value:
                goal = self.target_within_gap(self.value, self.question.target_gap)
                yield from self.attempt(goal if goal > self.lower_bound else self.value)
        self.lower_bound = self.value
        yield from self.closing_steps()

    def least_step(self) -> float:
        """With one scenario every value is a whole number, even a chance."""
        return 1 if len(self.judge.sample.numbers) == 1 else super().least_step()

    def closing_steps(self) -> Steps[None]:
        yield from self.measure_mean_makespan()

    def _sort_scenarios(self) -> None:
        """Put those first that are likeliest to rule a node out: the hard ones, and among them the probable."""
        judge = self.judge
        is_relevant = judge.hardness >= judge.best.quantile(1 - self.goal.relevant_share(judge.best) / 2)
        importance = judge.hardness if judge.weights is None else judge.weights
        positions = np.lexsort((-importance, ~is_relevant))
        self._sorted = judge.subset(positions)
        self._sorted_weights = None if judge.weights is None else judge.weights[positions]

    def pruning(self, target: float) -> Steps[Pruning]:
        yield from ()  # the list is there already
        goal = self.goal
        if len(self._sorted.numbers) == 1:
            highest_outcome = goal.deadline if isinstance(goal, LateGoal) else math.ceil(target) - 1
            return FixedPruning(self._sorted, highest_outcome)
        pruning = listed_pruning(self._sorted, self._sorted_weights, goal.exact_criterion(target, self.judge.best))
        if isinstance(goal, CvarGoal):
            return TwofoldPruning(self._on_incumbents_tail(goal, target), pruning)
        return pruning

    def _on_incumbents_tail(self, goal: CvarGoal, target: float) -> Pruning:
        """Pruning on the incumbent's worst scenarios. It loses nothing, and so also drops the orders that tie."""
        judge = self.judge
        count = len(judge.sample.numbers)
        weights = np.full(count, 1 / count) if judge.weights is None else judge.weights
        tail_weights = goal.tail_weights(judge.best_outcomes, weights)
        (tail,) = np.nonzero(tail_weights)
        return listed_pruning(judge.subset(tail), tail_weights[tail], goal.mean_criterion(target))

    def after_leaves(self, leaves: Orders, target: float) -> Steps[float]:
        """They are evaluated exactly, so each is either ruled out after all, or is the incumbent."""
        yield from self.judge.ranks(leaves)
        return min(target, self.value)
