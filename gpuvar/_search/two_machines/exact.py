"""The default method: an exact value for every incumbent, and a proof that nothing is better."""

from functools import cached_property

import numpy as np

from gpuvar._model.question import Question
from gpuvar._model.series import Series
from gpuvar._search.steps import Steps
from gpuvar._search.two_machines.dominance import dominance
from gpuvar._search.two_machines.goals import GOALS
from gpuvar._search.two_machines.goals.smooth import SmoothGoal
from gpuvar._search.two_machines.goals.var import VarGoal
from gpuvar._search.two_machines.improve import LocalSearch
from gpuvar._search.two_machines.pivot import best_split, longest_path
from gpuvar._search.two_machines.precedence import Precedence
from gpuvar._search.two_machines.quick_start import proves_quickly
from gpuvar._search.two_machines.root_bound import bounding_paths
from gpuvar._search.two_machines.search import TwoMachineSearch
from gpuvar._search.two_machines.tree import Tree

# A tree with fewer nodes than this is cheap enough for the next threshold to be further off.
_SMALL_TREE = 64


class ExactSearch(TwoMachineSearch):
    """Branch and bound on the exact distribution of the makespan, after cheaper ways to a proof have been tried."""

    def __init__(self, question: Question) -> None:
        super().__init__(question)
        self._goal = GOALS[question.options.objective](self)

    def steps(self) -> Steps[None]:
        yield from self._goal.evaluate(self.johnson[None])
        if self.free_count > 1:
            yield from self._find_optimum()
        self.lower_bound = self.value

    def closing_steps(self) -> Steps[None]:
        self._apply_root_bounds()
        yield from super().closing_steps()

    def _find_optimum(self) -> Steps[None]:
        """Search until the incumbent is known to be optimal."""
        goal = self._goal
        if isinstance(goal, VarGoal) and (yield from proves_quickly(self, goal)):
            return
        self._apply_root_bounds()
        yield None
        yield from self._split_around_longest_path()
        if not self.has_gap:
            return
        precedence = Precedence(dominance(self.grid), self.pinned)
        local_search = LocalSearch(self, goal)
        if isinstance(goal, SmoothGoal):
            yield from self._search_every_threshold(goal, precedence, local_search)
        else:
            yield from self._search_rising_thresholds(precedence, local_search)

    @cached_property
    def _bounding_paths(self) -> list[Series]:
        return list(bounding_paths(self.grid, self.pinned))

    def _apply_root_bounds(self) -> None:
        for path in self._bounding_paths:
            self._raise_bound_with_slack(self._goal.bound(path))

    def _raise_bound_with_slack(self, bound: float) -> None:
        """Raise the lower bound, and all the way to the incumbent's value if it comes within the goal's slack."""
        is_close_enough = bound >= self.value - self._goal.slack
        self.raise_bound(self.value if is_close_enough else bound)

    def _split_around_longest_path(self) -> Steps[None]:
        """Take a bound and an order from the job whose path is the longest in Johnson's order."""
        goal = self._goal
        pivot, path = longest_path(self.grid, self.johnson, pinned_count=len(self.pinned))
        # The best split is no worse than Johnson's own, so it can only help if that path is above the bound.
        if self.lower_bound >= min(self.value, goal.bound(path) - goal.slack):
            return
        split = yield from best_split(
            self.grid, self.johnson, pinned_count=len(self.pinned), pivot=pivot, bound_of=goal.bound, enough=self.value
        )
        yield from goal.evaluate(split.order[None])
        self._raise_bound_with_slack(split.bound)

    def _advance(self, tree: Tree, local_search: LocalSearch) -> Steps[None]:
        """Take one step in the tree, and then give local search its share of the time."""
        yield from tree.step()
        while tree.is_open and local_search.is_due and self.has_gap:
            yield from local_search.step(suggestion=tree.last_batch.orders[0])

    def _search_rising_thresholds(self, precedence: Precedence, local_search: LocalSearch) -> Steps[None]:
        """Rule out VaRs from below, so that a search that is cut short has the best bound that its time could buy.

        Trees grow quickly with their threshold, so the lower ones add little. The stride doubles while they do not.
        """
        stride = 1
        previous_nodes = 1
        while self.has_gap:
            next_bound = int(min(self.lower_bound + stride, self.value))
            tree = Tree(self, self._goal, precedence, threshold=next_bound - 1)
            while tree.is_open and tree.threshold < self.value:
                yield from self._advance(tree, local_search)
            if tree.threshold < self.value:
                self.raise_bound(next_bound)
            grows_slowly = tree.nodes < min(2 * previous_nodes, _SMALL_TREE)
            stride = 2 * stride if grows_slowly else max(1, stride // 2)
            previous_nodes = tree.nodes

    def _search_every_threshold(
        self, goal: SmoothGoal, precedence: Precedence, local_search: LocalSearch
    ) -> Steps[None]:
        """Search the tree of every threshold, the most promising first."""
        paths = self._bounding_paths
        root_bounds = {
            threshold: max(goal.bound_at(path, threshold) for path in paths) for threshold in goal.thresholds(paths)
        }
        for threshold in sorted(root_bounds, key=root_bounds.__getitem__):
            root_bound = root_bounds.pop(threshold)
            later_trees_bound = min(root_bounds.values(), default=np.inf)
            tree = Tree(self, goal, precedence, threshold)
            while tree.is_open and root_bound < self.value - goal.slack and self.has_gap:
                yield from self._advance(tree, local_search)
                tree_bound = max(root_bound, goal.value_of(threshold, tree.least_score()))
                # What was pruned may be better than the incumbent, but by no more than the slack.
                self._raise_bound_with_slack(min(tree_bound, later_trees_bound))
