"""The published method: forward branching, Eq. 12 at inner nodes and Eq. 7 at leaves. It prunes on ties."""

import numpy as np

from gpuvar._backends.protocol import FRONT
from gpuvar._backends.requests.two_machines import VAR, Makespans, Paths
from gpuvar._model.question import Question
from gpuvar._search.budget import BatchSizer
from gpuvar._search.frontier import Frontier, Nodes, batch_limit, children_of, root
from gpuvar._search.incumbent import Incumbent
from gpuvar._search.steps import Steps, ask
from gpuvar._search.two_machines.goals.var import VarGoal
from gpuvar._search.two_machines.precedence import Precedence, twins
from gpuvar._search.two_machines.root_bound import bounding_paths
from gpuvar._search.two_machines.search import TwoMachineSearch
from gpuvar._support.arrays import Floats, Ints

# The result depends on the order of the search, so the batches do not depend on the clock. One node at a time is the
# paper's depth-first order. A search that outlasts this many dives goes on in growing batches.
_SINGLE_DIVES = 4
_LARGEST_BATCH = 256
# The column of the answer to `Paths` that takes the minimum of the path CDFs.
_BY_MINIMUM = 0


class PathBoundSearch(TwoMachineSearch):
    """The search for the order with the least estimate, which is its VaR by Eq. 7 and is never above the true one."""

    def __init__(self, question: Question) -> None:
        super().__init__(question)
        self._goal = VarGoal(self)
        self._frontier = Frontier()
        self._child_batches = BatchSizer(self.budget)
        self._estimate = np.inf  # the least so far
        self._estimated_order = self.johnson

    def steps(self) -> Steps[None]:
        # Something to return if time runs out before the first leaf.
        yield from self._goal.evaluate(self.johnson[None])
        precedence = Precedence(twins(self.grid), self.pinned)
        parents: Nodes | None = root(self.johnson, prefix=min(len(self.pinned), self.grid.jobs - 1))
        rounds = 0
        while parents is not None:
            yield from self._expand(parents, precedence)
            rounds += 1
            self.raise_bound(min(self._estimate, self._frontier.least_score()))
            parents = self._frontier.pop(self._batch_size(rounds), cutoff=self._estimate - 1)
        # The method's answer is its own order, even where one met on the way is better.
        measures = yield Makespans(orders=self._estimated_order[None], risk=self._goal.risk)
        self.incumbent = Incumbent(value=float(measures[0, VAR]), order=self._estimated_order)
        self.lower_bound = self._estimate

    def closing_steps(self) -> Steps[None]:
        for path in bounding_paths(self.grid, self.pinned):
            self.raise_bound(self._goal.bound(path))
        yield from super().closing_steps()

    def status(self, stopped: str | None) -> str:
        # A run that was cut short is not the method's answer, even if the root bound happens to meet its order.
        return stopped or super().status(None)

    def _batch_size(self, rounds: int) -> int:
        growing = max(1, rounds - _SINGLE_DIVES * self.grid.jobs)
        memory_limit = batch_limit(self.grid.jobs, self.budget.share.frontier_bytes)
        return min(growing, _LARGEST_BATCH, memory_limit)

    def _expand(self, parents: Nodes, precedence: Precedence) -> Steps[None]:
        """Bound the children at the front. The best leaf may lower the estimate, and inner nodes under it stay open."""
        parent, position = np.nonzero(precedence.marks(parents) & (1 << FRONT))
        end = np.full_like(parent, FRONT)
        bounds = yield from self._bounds(parents, parent=parent, position=position, end=end)
        is_leaf = parents.prefix[parent] == self.grid.jobs - 1
        self.leaves += int(is_leaf.sum())
        if is_leaf.any() and bounds[is_leaf].min() < self._estimate:
            best = np.flatnonzero(is_leaf)[bounds[is_leaf].argmin()]
            self._estimate = float(bounds[best])
            self._estimated_order = parents.orders[parent[best]]
            yield from self._goal.evaluate(self._estimated_order[None])
        kept = ~is_leaf & (bounds < self._estimate)
        self._frontier.push(parents, parent=parent[kept], position=position[kept], back=end[kept], scores=bounds[kept])

    def _bounds(self, parents: Nodes, parent: Ints, position: Ints, end: Ints) -> Steps[Floats]:
        """The published bound of each child, asked for in as many requests as the clock needs."""
        bounds = np.zeros(len(parent))
        done = 0
        while done < len(bounds):
            part = slice(done, done + self._child_batches.size())
            children = children_of(
                parents, parent=parent[part], position=position[part], back=end[part], scores=bounds[part]
            )
            count = len(children.orders)
            request = Paths(orders=children.orders, prefix=children.prefix, risk=self._goal.risk)
            answer = yield from self._child_batches.timed(count, ask(request))
            bounds[part] = answer[:, _BY_MINIMUM]
            done += count
            self.nodes += count
        return bounds
