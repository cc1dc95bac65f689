"""Branch and bound at one threshold, from both ends."""

import numpy as np

from gpuvar._backends.requests.two_machines import Children
from gpuvar._search.budget import BatchSizer
from gpuvar._search.frontier import Frontier, Nodes, root
from gpuvar._search.pipeline import Pipeline
from gpuvar._search.steps import Steps
from gpuvar._search.two_machines.branching import kept_children
from gpuvar._search.two_machines.goals.goal import Goal
from gpuvar._search.two_machines.leaves import Leaves
from gpuvar._search.two_machines.precedence import Precedence
from gpuvar._search.two_machines.search import TwoMachineSearch
from gpuvar._support.arrays import Flags, Ints


class Tree:
    """The search for orders whose score at `threshold` is within the goal's cutoff. Those it finds are evaluated."""

    def __init__(self, search: TwoMachineSearch, goal: Goal, precedence: Precedence, threshold: int) -> None:
        self.threshold = threshold
        self.nodes = 0
        self.last_batch = root(search.johnson)
        self._search = search
        self._goal = goal
        self._precedence = precedence
        self._frontier = Frontier()
        self._in_flight: Pipeline[None] = Pipeline(search.budget, self._frontier, BatchSizer(search.budget))
        self._leaves = Leaves(goal)

    @property
    def is_open(self) -> bool:
        """Whether any node is left, counting the root before the first step."""
        return not self.nodes or bool(self._frontier) or bool(self._in_flight)

    def least_score(self) -> float:
        """A lower bound on the score of every order that has not been ruled out. It holds between steps."""
        return min(self._frontier.least_score(), self._in_flight.least_score()) if self.nodes else 0.0

    def step(self) -> Steps[None]:
        """Take a batch of nodes, evaluate its leaves and expand the others. Their children may come a step later."""
        batch = self._next_batch()
        if batch is not None:
            yield from self._hand_out(batch)
        if self._in_flight.is_due:
            yield from self._in_flight.take_back()

    def _hand_out(self, batch: Nodes) -> Steps[None]:
        self.last_batch = batch
        self.nodes += len(batch.scores)
        self._search.nodes += len(batch.scores)
        is_leaf = batch.prefix + batch.suffix >= self._search.grid.jobs - 1
        if is_leaf.any():
            yield from self._evaluate(batch.where(is_leaf))
            batch = batch.where(~is_leaf)
        if len(batch.scores):
            yield from self._in_flight.hand_out(batch, self._expand(batch))

    def _next_batch(self) -> Nodes | None:
        if not self.nodes:
            return self.last_batch  # the root
        count = self._in_flight.batch_size(self._search.grid.jobs)
        return self._frontier.pop(count, self._goal.cutoff(self.threshold))

    def _evaluate(self, leaves: Nodes) -> Steps[None]:
        def is_in_doubt(rows: Ints) -> Flags:
            return leaves.scores[rows] <= self._goal.cutoff(self.threshold)

        yield from self._leaves.evaluate(leaves.orders, np.arange(len(leaves.scores)), is_in_doubt)

    def _expand(self, nodes: Nodes) -> Steps[None]:
        """Score the children at both ends, and keep those of one end: either end's children cover the node."""
        cutoff = self._goal.cutoff(self.threshold)
        request = Children(
            orders=nodes.orders,
            prefix=nodes.prefix,
            suffix=nodes.suffix,
            marks=self._precedence.marks(nodes),
            scores=nodes.scores,
            threshold=self.threshold,
            excess=self._goal.excess,
            cutoff=cutoff,
            tolerance=self._goal.tolerance(self.threshold),
            seconds_left=self._search.budget.seconds_left,
        )
        scores = yield request
        self._frontier.push(nodes, *kept_children(scores, cutoff))
