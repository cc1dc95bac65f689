"""What the listed and the sampled search share: local search and trees take turns until the bounds meet."""

from abc import ABC, abstractmethod
from typing import NamedTuple

import numpy as np

from gpuvar._model.question import Question
from gpuvar._search.frontier import root
from gpuvar._search.scenarios.improve import Improver
from gpuvar._search.scenarios.model import ScenarioModel
from gpuvar._search.scenarios.model_search import ModelSearch
from gpuvar._search.scenarios.pruning import Pruning
from gpuvar._search.scenarios.targets import Attempt, Targets
from gpuvar._search.scenarios.tree import Tree
from gpuvar._search.scenarios.twins import Twins
from gpuvar._search.steps import Steps
from gpuvar._support.arrays import Orders

# Local search is stale when it has gone without a gain for as long as its last took, and this many epochs more.
_PATIENT_EPOCHS = 8


class ImprovingShares(NamedTuple):
    """Local search's share of a search's time."""

    while_gaining: float
    when_stale: float


class ScenarioSearch(ModelSearch, ABC):
    """A search of a plain line."""

    model: ScenarioModel
    improver: Improver
    improving_shares: ImprovingShares

    def __init__(self, question: Question) -> None:
        super().__init__(question, ScenarioModel(question))
        self.targets = Targets()
        self._twins = Twins(question.twins(), question.first)
        self._improving_is_due_at = 0.0  # in seconds of the search

    @abstractmethod
    def pruning(self, target: float) -> Steps[Pruning]:
        """What a tree may drop when it is to show that no order is under the target."""

    @abstractmethod
    def after_leaves(self, leaves: Orders, target: float) -> Steps[float]:
        """Deal with complete orders that a tree could not rule out. Returns the target that it can still prove."""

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
