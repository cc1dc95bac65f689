"""What the listed and the sampled search share: local search and trees take turns until the bounds meet."""

from abc import ABC, abstractmethod
from typing import Any

import numpy as np

from gpuvar._model.question import Question
from gpuvar._model.result import relative_gap
from gpuvar._model.times import to_unit
from gpuvar._search.frontier import root
from gpuvar._search.scenarios.goals.cvar import CvarGoal
from gpuvar._search.scenarios.goals.goal import Goal
from gpuvar._search.scenarios.goals.late import LateGoal
from gpuvar._search.scenarios.goals.mean import MeanGoal
from gpuvar._search.scenarios.goals.var import VarGoal
from gpuvar._search.scenarios.improve import Improver
from gpuvar._search.scenarios.judge import Judge
from gpuvar._search.scenarios.model import ScenarioModel
from gpuvar._search.scenarios.pruning import Pruning
from gpuvar._search.scenarios.tally import mean_makespan
from gpuvar._search.scenarios.targets import Attempt, Targets
from gpuvar._search.scenarios.tree import Tree
from gpuvar._search.scenarios.twins import Twins
from gpuvar._search.search import Search
from gpuvar._search.steps import Steps
from gpuvar._support.arrays import Orders

GOALS: dict[str, type[Goal]] = {"var": VarGoal, "cvar": CvarGoal, "mean": MeanGoal, "late": LateGoal}

# Local search's share of the time while it still finds better orders, and once it has stopped finding them.
_SHARE, _STALE_SHARE = 0.6, 0.15
# It has stopped when it has gone without a gain for as long as it took to make the last, and this many epochs more.
_PATIENT_EPOCHS = 8


class ScenarioSearch(Search, ABC):
    """Values and bounds are outcomes of the `model`, or probabilities."""

    judge: Judge
    improver: Improver

    def __init__(self, question: Question) -> None:
        super().__init__(question)
        self.model = ScenarioModel(question)
        self.goal = GOALS[question.options.objective](question, self.model)
        self.lower_bound = self.goal.least_value()
        self.targets = Targets()
        self._twins = Twins(self.grid.traits(), question.first)
        self._improving_is_due_at = 0.0  # in seconds of the search
        self._is_lateness_time = question.options.measure == "lateness" and question.options.objective != "late"
        # Until the search ends, the busiest machine's mean load stands in for the mean makespan, which is no less.
        self.mean_makespan = float(self.grid.mean.sum(axis=0).max()) if self._is_lateness_time else None

    @abstractmethod
    def pruning(self, target: float) -> Pruning:
        """What a tree may drop when it is to show that no order is under the target."""

    @abstractmethod
    def follow(self, tree: Tree, attempt: Attempt) -> Steps[None]:
        """Search the tree, and raise the lower bound if it ends."""

    def size(self) -> int:
        return 1 << 18

    def first_order(self) -> Orders:
        """Something to return at once: after the pinned jobs, by release date, and then by due date."""
        free_jobs = np.delete(np.arange(self.grid.jobs, dtype=np.int32), self.question.first)
        shop = self.model.shop
        by_dates = free_jobs[np.lexsort((-shop.delivery[free_jobs], shop.release[free_jobs]))]
        return np.concatenate([self.question.first, by_dates])

    @property
    def has_choice(self) -> bool:
        return self.grid.jobs - len(self.question.first) > 1

    @property
    def improving_is_stale(self) -> bool:
        return self.improver.epochs >= 2 * self.improver.epoch_of_last_gain + _PATIENT_EPOCHS

    def improve(self) -> Steps[None]:
        """One epoch of local search, after which the trees get their share of the time."""
        before = self.budget.seconds_spent
        yield from self.improver.epoch()
        share = _STALE_SHARE if self.improving_is_stale else _SHARE
        self._improving_is_due_at = before + (self.budget.seconds_spent - before) / share

    def improve_if_due(self) -> Steps[None]:
        if self.has_choice and self.budget.seconds_spent >= self._improving_is_due_at:
            yield from self.improve()

    def attempt(self, goal: float) -> Steps[None]:
        """Plan one tree between the lower bound and the goal, and search it."""
        tree_share = 1 - (_STALE_SHARE if self.improving_is_stale else _SHARE / 2)
        grain = self.goal.grain(self.value)
        attempt = self.targets.plan(self.lower_bound, goal, grain, tree_share * self.budget.seconds_left)
        attempt = attempt._replace(target=self.goal.rounded(attempt.target))
        pinned = min(len(self.question.first), self.grid.jobs - 1)
        tree = Tree(self, root(self.incumbent.order, pinned), self._twins, self.pruning(attempt.target))
        yield from self.follow(tree, attempt)

    def prove(self, target: float, tree: Tree) -> None:
        """Take the target of a tree that has ended as the lower bound."""
        if target > self.lower_bound:
            self.targets.ended(target - self.lower_bound, tree.seconds_spent)
            self.lower_bound = target

    def measure_mean_makespan(self) -> Steps[None]:
        if self._is_lateness_time:
            self.mean_makespan = yield from mean_makespan(self.model, np.array(self.best_order(), np.int32))

    def bound_within_gap(self, upper_bound: float, gap: float) -> float:
        """The lower bound that leaves just this gap."""
        return upper_bound - gap * (upper_bound if self.mean_makespan is None else self.mean_makespan)

    def gap(self) -> float:
        return relative_gap(self.value, min(self.lower_bound, self.value), self.mean_makespan)

    def in_unit(self, value: float) -> float:
        is_time = self.question.options.objective != "late"
        return self.question.in_unit(value - self.model.shift if is_time else value)

    def result_details(self) -> dict[str, Any]:
        if self.mean_makespan is None:
            return {}
        return {"mean_makespan": to_unit(self.mean_makespan, self.question.instance.resolution)}
