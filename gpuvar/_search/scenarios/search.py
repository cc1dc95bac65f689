"""What the listed and the sampled search share: local search and trees take turns until the bounds meet."""

from abc import ABC, abstractmethod
from typing import Any, NamedTuple

import numpy as np

from gpuvar._model.question import Question
from gpuvar._model.result import relative_gap
from gpuvar._model.steps import to_unit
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

# Local search is stale when it has gone without a gain for as long as its last took, and this many epochs more.
_PATIENT_EPOCHS = 8
# The driver takes in about 16 such searches for each thread. Each soon holds some megabytes of scenarios.
_INTAKE_SIZE = 1 << 18


class ImprovingShares(NamedTuple):
    """Local search's share of a search's time."""

    while_gaining: float
    when_stale: float


class ScenarioSearch(Search, ABC):
    """Values and bounds are outcomes of the `model`, or probabilities."""

    judge: Judge
    improver: Improver
    improving_shares: ImprovingShares
    holds_much_memory = True

    def __init__(self, question: Question) -> None:
        super().__init__(question)
        self.model = ScenarioModel(question)
        self.goal = GOALS[question.options.objective](question, self.model)
        self.lower_bound = self.goal.least_value()
        self.targets = Targets()
        self._twins = Twins(question.shop.twins(), question.first)
        self._improving_is_due_at = 0.0  # in seconds of the search
        self._gap_needs_makespan = question.measure.is_signed and question.options.objective != "late"
        # Until the search ends, the busiest machine's mean load stands in for the mean makespan, which is no less.
        self.mean_makespan = float(self.grid.mean.sum(axis=0).max()) if self._gap_needs_makespan else None

    @abstractmethod
    def pruning(self, target: float) -> Steps[Pruning]:
        """What a tree may drop when it is to show that no order is under the target."""

    @abstractmethod
    def after_leaves(self, leaves: Orders, target: float) -> Steps[float]:
        """Deal with complete orders that a tree could not rule out. Returns the target that it can still prove."""

    def size(self) -> int:
        return _INTAKE_SIZE

    def least_step(self) -> float:
        """The least step between targets that is worth a tree."""
        return self.goal.least_step(self.value)

    def first_order(self) -> Orders:
        """Something to return at once: after the pinned jobs, by release date, or for lateness by due date."""
        free_jobs = np.delete(np.arange(self.grid.jobs, dtype=np.int32), self.question.first)
        line = self.model.line
        by_dates = free_jobs[np.lexsort((line.release[free_jobs], -line.delivery[free_jobs]))]
        return np.concatenate([self.question.first, by_dates])

    @property
    def has_choice(self) -> bool:
        return self.grid.jobs - len(self.question.first) > 1

    @property
    def improving_is_stale(self) -> bool:
        return self.improver.epochs >= 2 * self.improver.epoch_of_last_gain + _PATIENT_EPOCHS

    @property
    def _improving_share(self) -> float:
        shares = self.improving_shares
        return shares.when_stale if self.improving_is_stale else shares.while_gaining

    def improve(self) -> Steps[None]:
        """One epoch of local search, after which the trees get their share of the time."""
        before = self.budget.seconds_spent
        yield from self.improver.epoch()
        self._improving_is_due_at = before + (self.budget.seconds_spent - before) / self._improving_share

    def improve_if_due(self) -> Steps[None]:
        if self.has_choice and self.budget.seconds_spent >= self._improving_is_due_at:
            yield from self.improve()

    def attempt(self, goal: float) -> Steps[None]:
        """Search one tree with a target between the lower bound and the goal, and raise the bound if it ends."""
        attempt = self.targets.plan(self.lower_bound, goal, self.least_step(), self._seconds_for_trees())
        target = self.goal.rounded(attempt.target)
        # Some job must be open, for the tree to have a node.
        start = root(self.incumbent.order, prefix=min(len(self.question.first), self.grid.jobs - 1))
        tree = Tree(self, start, self._twins, (yield from self.pruning(target)))
        while tree.is_open:
            leaves = yield from tree.step()
            self.leaves += len(leaves)
            if len(leaves):
                attempt = attempt._replace(target=(yield from self.after_leaves(leaves, target)))
            if tree.is_open:
                yield from self.improve_if_due()
                attempt = self._revised(attempt, tree)
            if self.goal.rounded(attempt.target) < target:
                target = self.goal.rounded(attempt.target)
                if target <= self.lower_bound:
                    return
                tree.pruning = yield from self.pruning(target)
        dive_seconds = self.grid.jobs * self.budget.share.latency
        self.targets.ended(target - self.lower_bound, tree.seconds_spent, dive_seconds)
        self.lower_bound = target

    def _revised(self, attempt: Attempt, tree: Tree) -> Attempt:
        """The attempt with a lower target, if a better order has been found or the tree is taking too long."""
        attempt = attempt._replace(target=min(attempt.target, self.value))
        if tree.seconds_spent <= attempt.seconds:
            return attempt
        least_step = self.least_step()
        return self.targets.lowered(
            attempt, self.lower_bound, least_step, tree.seconds_spent, self._seconds_for_trees()
        )

    def _seconds_for_trees(self) -> float:
        return (1 - self._improving_share) * self.budget.seconds_left

    def measure_mean_makespan(self) -> Steps[None]:
        if self._gap_needs_makespan:
            self.mean_makespan = yield from mean_makespan(self.model, np.array(self.best_order(), np.int32))

    def target_within_gap(self, upper_bound: float, gap: float) -> float:
        """The least lower bound that leaves no more than this gap."""
        scale = upper_bound if self.mean_makespan is None else self.mean_makespan
        return -self.goal.rounded(gap * scale - upper_bound)

    def gap(self) -> float:
        return relative_gap(self.value, min(self.lower_bound, self.value), self.mean_makespan)

    def in_unit(self, value: float) -> float:
        is_time = self.question.options.objective != "late"
        return self.question.in_unit(value - self.model.shift if is_time else value)

    def result_details(self) -> dict[str, Any]:
        if self.mean_makespan is None:
            return {}
        return {"mean_makespan": to_unit(self.mean_makespan, self.question.instance.resolution)}
