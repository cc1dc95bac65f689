"""The default method: an exact value for every incumbent, and a proof that nothing is better."""

from functools import cached_property

import numpy as np

from gpuvar._backends.protocol import BACK, FRONT
from gpuvar._backends.requests.two_machines import Children
from gpuvar._model.question import Question
from gpuvar._model.series import Series
from gpuvar._search.steps import Steps
from gpuvar._search.two_machines.goals import GOALS, SmoothGoal
from gpuvar._search.two_machines.improve import Improver
from gpuvar._search.two_machines.pivot import best_split, longest_path
from gpuvar._search.two_machines.precedence import Precedence, dominance, twins
from gpuvar._search.two_machines.root_bound import path_floors
from gpuvar._search.two_machines.search import TwoMachineSearch
from gpuvar._search.two_machines.tree import Tree

# Most instances need a handful of nodes. Root bounds, dominance and local search cost about this many.
_QUICK_NODES = 24
# Beyond these numbers of jobs, a node and then even the root costs more than they do.
_QUICK_JOBS, _ROOT_JOBS = 60, 500
_NONE, _NO_SCORE = np.zeros(1, np.int64), np.zeros(1)


class ExactSearch(TwoMachineSearch):
    def __init__(self, question: Question) -> None:
        super().__init__(question)
        self._goal = GOALS[question.options.objective](self)

    def steps(self) -> Steps[None]:
        goal = self._goal
        yield from goal.evaluate(self.johnson[None])
        if self.grid.jobs - len(self.question.first) > 1 and not (yield from self._settled_quickly()):
            yield from self.closing_steps()
            yield None
            yield from self._split_around_longest_path()
            if self.lower_bound < self.value:
                precedence = Precedence(dominance(self.grid), self.question.first)
                improver = Improver(self, goal)
                if isinstance(goal, SmoothGoal):
                    yield from self._close_all(goal, precedence, improver)
                else:
                    yield from self._climb(precedence, improver)
        self.lower_bound = self.value

    @cached_property
    def _floors(self) -> list[Series]:
        return list(path_floors(self.grid, self.question.first))

    def closing_steps(self) -> Steps[None]:
        yield from ()
        for series in self._floors:
            self._prove(self._goal.floor(series))

    def _prove(self, bound: float) -> None:
        self.raise_bound(self.value if bound >= self.value - self._goal.slack else bound)

    def _settled_quickly(self) -> Steps[bool]:
        """Try for a VaR one step under the incumbent's, with no preparation."""
        goal, order = self._goal, self.johnson[None]
        if isinstance(goal, SmoothGoal) or len(self.question.first) or self.grid.jobs > _ROOT_JOBS:
            return False
        # The root alone settles most instances, so it is asked without the cost of setting up a tree.
        threshold = int(self.value) - 1
        cutoff, marks = goal.cutoff(threshold), np.full(order.shape, 1 << FRONT | 1 << BACK, np.uint8)
        limits = cutoff, goal.tolerance(threshold), self.budget.seconds_left
        scores = yield Children(order, _NONE, _NONE, marks, _NO_SCORE, threshold, False, *limits)
        self.nodes += 1
        if max(map(min, scores[0].tolist())) > cutoff:
            return True
        if self.grid.jobs > _QUICK_JOBS:
            return False
        precedence = Precedence(twins(self.grid), self.question.first)
        while self.nodes < _QUICK_NODES:
            tree = Tree(self, goal, precedence, int(self.value) - 1)
            while tree.open and tree.threshold < self.value and self.nodes < _QUICK_NODES:
                yield from tree.step()
                if tree.open and tree.nodes > 1:
                    yield from goal.evaluate(tree.latest.orders[:1])
            if not tree.open and tree.threshold < self.value:
                return True
        return False

    def _split_around_longest_path(self) -> Steps[None]:
        """The best split is no worse than Johnson's own, so this can only help if that path is above the bound."""
        pinned, goal = len(self.question.first), self._goal
        pivot, path = longest_path(self.grid, self.johnson, pinned)
        if self.lower_bound < min(self.value, goal.floor(path) - goal.slack):
            bound, order = yield from best_split(self.grid, self.johnson, pinned, pivot, goal.floor, self.value)
            yield from goal.evaluate(order[None])
            self._prove(bound)

    def _advance(self, tree: Tree, improver: Improver) -> Steps[None]:
        yield from tree.step()
        while tree.open and improver.due and self.lower_bound < self.value:
            yield from improver.step(tree.latest.orders)

    def _climb(self, precedence: Precedence, improver: Improver) -> Steps[None]:
        """Rule out VaRs from below, so that a search that is cut short has the best bound that its time could buy.

        Trees grow quickly with their threshold, so the lower ones add little. The stride doubles while they do not.
        """
        stride, last_nodes = 1, 1
        while self.lower_bound < self.value:
            tree = Tree(self, self._goal, precedence, int(min(self.lower_bound + stride, self.value)) - 1)
            while tree.open and tree.threshold < self.value:
                yield from self._advance(tree, improver)
            if tree.threshold < self.value:
                self.raise_bound(tree.threshold + 1)
            stride = 2 * stride if tree.nodes < 2 * last_nodes and tree.nodes < 64 else max(1, stride // 2)
            last_nodes = tree.nodes

    def _close_all(self, goal: SmoothGoal, precedence: Precedence, improver: Improver) -> Steps[None]:
        """Search the tree of every threshold, the most promising first."""
        floors = {t: max(goal.floor_at(series, t) for series in self._floors) for t in goal.thresholds(self._floors)}
        for threshold in sorted(floors, key=floors.__getitem__):
            floor = floors.pop(threshold)
            others = min(floors.values(), default=np.inf)
            tree = Tree(self, goal, precedence, threshold)
            while tree.open and floor < self.value - goal.slack and self.lower_bound < self.value:
                yield from self._advance(tree, improver)
                # What was pruned may be better than the incumbent by the slack, and `_prove` allows for just that.
                self._prove(min(others, max(floor, goal.value_of(threshold, tree.least_score()))))
