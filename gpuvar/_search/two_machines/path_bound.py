"""The published method: forward branching, Eq. 12 at inner nodes and Eq. 7 at leaves. It prunes on ties."""

import numpy as np

from gpuvar._backends.protocol import FRONT
from gpuvar._backends.requests.two_machines import VAR, Makespans, Paths
from gpuvar._search.budget import BatchSizer
from gpuvar._search.frontier import Frontier, Nodes, batch_limit, children_of, root
from gpuvar._search.incumbent import Incumbent
from gpuvar._search.steps import Steps, ask
from gpuvar._search.two_machines.goals import VarGoal
from gpuvar._search.two_machines.precedence import Precedence, twins
from gpuvar._search.two_machines.root_bound import path_floors
from gpuvar._search.two_machines.search import TwoMachineSearch
from gpuvar._support.arrays import Floats, Ints

# The result depends on the order of the search, so the batches do not depend on the clock. One node at a time is the
# paper's depth-first order. A search that outlasts this many dives goes on in batches, up to the second figure.
_SINGLE_DIVES, _MOST_PARENTS = 4, 256


class PathBoundSearch(TwoMachineSearch):
    def steps(self) -> Steps[None]:
        goal, jobs = VarGoal(self), self.grid.jobs
        yield from goal.evaluate(self.johnson[None])  # something to return if time runs out before the first leaf
        precedence, frontier, pace = (
            Precedence(twins(self.grid), self.question.first),
            Frontier(),
            BatchSizer(self.budget),
        )
        parents: Nodes | None = root(self.johnson, min(len(self.question.first), jobs - 1))
        estimate, order, rounds = np.inf, self.johnson, 0
        while parents is not None:
            parent, position = np.nonzero(precedence.marks(parents) & 1 << FRONT)
            front = np.zeros_like(parent)
            bounds = yield from self._bounds(parents, parent, position, pace)
            complete = parents.prefix[parent] == jobs - 1
            self.leaves += int(complete.sum())
            if complete.any() and bounds[complete].min() < estimate:
                best = np.flatnonzero(complete)[bounds[complete].argmin()]
                estimate, order = float(bounds[best]), parents.orders[parent[best]]
                yield from goal.evaluate(order[None])
            inner = ~complete & (bounds < estimate)
            frontier.push(parents, parent[inner], position[inner], front[inner], bounds[inner])
            rounds += 1
            count = min(
                max(1, rounds - _SINGLE_DIVES * jobs),
                _MOST_PARENTS,
                batch_limit(jobs, self.budget.share.frontier_bytes),
            )
            self.raise_bound(min(estimate, frontier.least_score()))
            parents = frontier.pop(count, estimate - 1)
        # The method's answer is its own order, even where one met on the way is better.
        value = (yield Makespans(order[None], self.question.options.risk))[0, VAR]
        self.incumbent, self.lower_bound = Incumbent(float(value), order), estimate

    def _bounds(self, parents: Nodes, parent: Ints, position: Ints, pace: BatchSizer) -> Steps[Floats]:
        bounds = np.zeros(len(parent))
        done = 0
        while done < len(bounds):
            part = slice(done, done + pace.size())
            nodes = children_of(parents, parent[part], position[part], np.zeros_like(parent[part]), bounds[part])
            request = Paths(nodes.orders, nodes.prefix, self.question.options.risk)
            bounds[part] = (yield from pace.timed(len(nodes.prefix), ask(request)))[:, 0]
            done += len(nodes.prefix)
            self.nodes += len(nodes.prefix)
        return bounds

    def status(self, stopped: str | None) -> str:
        """A run that was cut short is not the method's answer, even if the root bound happens to meet its order."""
        return stopped or super().status(None)

    def closing_steps(self) -> Steps[None]:
        yield from ()
        for series in path_floors(self.grid, self.question.first):
            self.raise_bound(VarGoal(self).floor(series))
