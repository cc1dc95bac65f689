"""One short tree, a step under the incumbent's VaR, for a shop whose nodes are too slow for `narrow_trees`.

On so fine a grid the dominance rules take longer than the few nodes that most proofs need.
"""

from gpuvar._model.grid import Grid
from gpuvar._search.steps import Steps
from gpuvar._search.two_machines.goals.goal import Goal
from gpuvar._search.two_machines.narrow_trees import MOST_NODE_SECONDS, node_seconds
from gpuvar._search.two_machines.precedence import Precedence, twins
from gpuvar._search.two_machines.tree import Tree

# A tree that has not died out by either of these mostly goes on for long.
_MOST_NODES, _MOST_SECONDS = 24, 0.2
# With slower nodes or more jobs, even the root may cost more than the dominance rules.
_SLOWEST_NODE_SECONDS, _MOST_JOBS = 1.0, 60


def is_worth_probing(grid: Grid) -> bool:
    """Whether the shop's nodes are too slow for a narrow tree, and yet quicker than the dominance rules."""
    seconds = float(node_seconds(grid.jobs, grid.span))
    return MOST_NODE_SECONDS < seconds <= _SLOWEST_NODE_SECONDS and grid.jobs <= _MOST_JOBS


def probe(goal: Goal) -> Steps[None]:
    """Raise the lower bound to the incumbent's VaR, if a few nodes show that no order is better."""
    search = goal.search
    threshold = int(search.value) - 1
    tree = Tree(search, goal, Precedence(twins(search.grid), search.pinned), threshold)
    give_up_at = search.budget.seconds_spent + _MOST_SECONDS
    while tree.is_open and tree.nodes < _MOST_NODES and search.budget.seconds_spent < give_up_at:
        yield from tree.step()
    # A better order ends the tree too, and then proves nothing.
    if not tree.is_open and threshold < search.value:
        search.raise_bound(search.value)
