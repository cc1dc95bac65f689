"""A first try at proving a VaR with no preparation. Most instances need only a handful of nodes."""

import numpy as np

from gpuvar._backends.requests.two_machines import Children
from gpuvar._search.steps import Steps
from gpuvar._search.two_machines.goals.var import VarGoal
from gpuvar._search.two_machines.precedence import BOTH_ENDS, Precedence, twins
from gpuvar._search.two_machines.search import TwoMachineSearch
from gpuvar._search.two_machines.tree import Tree

# Root bounds, dominance and local search cost about as much as this many nodes.
_MOST_NODES = 24
# Beyond these numbers of jobs, a small tree and then even the root costs more than they do.
_MOST_TREE_JOBS = 60
_MOST_ROOT_JOBS = 500

_NOTHING_FIXED = np.zeros(1, np.int64)
_ROOT_SCORE = np.zeros(1)
_ALL_MARKED = np.full((1, _MOST_ROOT_JOBS), BOTH_ENDS, np.uint8)


def proves_quickly(search: TwoMachineSearch, goal: VarGoal) -> Steps[bool]:
    """Whether a few nodes prove that no order beats the incumbent, which they may improve on the way."""
    if len(search.pinned) or search.grid.jobs > _MOST_ROOT_JOBS:
        return False
    if (yield from _root_proves(search, goal)):
        return True
    if search.grid.jobs > _MOST_TREE_JOBS:
        return False
    return (yield from _small_trees_prove(search, goal))


def _root_proves(search: TwoMachineSearch, goal: VarGoal) -> Steps[bool]:
    """Whether the root has no child left at one end. That settles most instances, so no tree is set up for it."""
    orders = search.johnson[None]
    threshold = int(search.value) - 1
    cutoff = goal.cutoff(threshold)
    scores = yield Children(
        orders=orders,
        prefix=_NOTHING_FIXED,
        suffix=_NOTHING_FIXED,
        marks=_ALL_MARKED[:, : search.grid.jobs],
        scores=_ROOT_SCORE,
        threshold=threshold,
        excess=goal.excess,
        cutoff=cutoff,
        tolerance=goal.tolerance(threshold),
        seconds_left=search.budget.seconds_left,
    )
    search.nodes += 1
    at_front, at_back = scores[0].tolist()
    return min(at_front) > cutoff or min(at_back) > cutoff


def _small_trees_prove(search: TwoMachineSearch, goal: VarGoal) -> Steps[bool]:
    """Whether the tree one step under the incumbent's VaR closes in time. A better incumbent starts a new tree."""
    precedence = Precedence(twins(search.grid), search.pinned)
    while search.nodes < _MOST_NODES:
        tree = Tree(search, goal, precedence, threshold=int(search.value) - 1)
        while tree.is_open and tree.threshold < search.value and search.nodes < _MOST_NODES:
            yield from tree.step()
            is_below_root = tree.nodes > 1
            if tree.is_open and is_below_root:
                yield from goal.evaluate(tree.last_batch.orders[:1])
        if not tree.is_open and tree.threshold < search.value:
            return True
    return False
