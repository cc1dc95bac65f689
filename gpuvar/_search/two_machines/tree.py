"""Branch and bound at one threshold, from both ends."""

import numpy as np

from gpuvar._backends.requests.two_machines import Children
from gpuvar._search.budget import BatchSizer
from gpuvar._search.frontier import Frontier, Nodes, batch_limit, root
from gpuvar._search.steps import Steps, ask
from gpuvar._search.two_machines.goals import Goal
from gpuvar._search.two_machines.precedence import Precedence
from gpuvar._search.two_machines.search import TwoMachineSearch


class Tree:
    def __init__(self, search: TwoMachineSearch, goal: Goal, precedence: Precedence, threshold: int) -> None:
        self.threshold = threshold
        self.nodes = 0
        self.latest = root(search.johnson)  # the batch last popped
        self._search, self._goal, self._precedence = search, goal, precedence
        self._frontier = Frontier()
        self._expanding, self._evaluating = BatchSizer(search.budget), BatchSizer(search.budget)

    @property
    def open(self) -> bool:
        return not self.nodes or bool(self._frontier)

    def least_score(self) -> float:
        """Between steps: no order that has not been ruled out scores less."""
        return self._frontier.least_score() if self.nodes else 0.0

    def step(self) -> Steps[None]:
        search, jobs = self._search, self._search.grid.jobs
        count = min(self._expanding.size(), batch_limit(jobs, search.budget.share.frontier_bytes))
        nodes = self._frontier.pop(count, self._goal.cutoff(self.threshold)) if self.nodes else self.latest
        if nodes is None:
            return
        self.latest = nodes
        self.nodes += len(nodes.scores)
        search.nodes += len(nodes.scores)
        complete = nodes.prefix + nodes.suffix >= jobs - 1
        if complete.any():
            yield from self._evaluate(nodes.where(complete))
            nodes = nodes.where(~complete)
        if len(nodes.scores):
            yield from self._expand(nodes)

    def _evaluate(self, leaves: Nodes) -> Steps[None]:
        self._search.leaves += len(leaves.scores)
        while len((leaves := leaves.where(leaves.scores <= self._goal.cutoff(self.threshold))).scores):
            orders = leaves.orders[: self._evaluating.size()]
            yield from self._evaluating.timed(len(orders), self._goal.evaluate(orders))
            leaves = leaves.where(slice(len(orders), None))

    def _expand(self, nodes: Nodes) -> Steps[None]:
        goal, threshold = self._goal, self.threshold
        cutoff = goal.cutoff(threshold)
        marks = self._precedence.marks(nodes)
        limits = cutoff, goal.tolerance(threshold), self._search.budget.seconds_left
        request = Children(*nodes[:3], marks, nodes.scores, threshold, goal.excess, *limits)
        scores = yield from self._expanding.timed(len(marks), ask(request))
        # Either end's children cover the node. Take the end with fewer, and of equals the one with the higher scores.
        alive = scores <= cutoff
        back = (alive - 1e-6 * (alive * scores) / (abs(cutoff) + 1e-9)).sum(axis=2).argmin(axis=1)
        parent, position = np.nonzero(alive[np.arange(len(back)), back])
        back = back[parent]
        self._frontier.push(nodes, parent, position, back, scores[parent, back, position])
