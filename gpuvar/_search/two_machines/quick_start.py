"""The first try at a proof for one instance. It takes the steps of `first_proofs`, and so ends as a bulk run does."""

import numpy as np

from gpuvar._backends.requests.two_machines import Children
from gpuvar._model.grid import stack_of
from gpuvar._search.steps import Steps
from gpuvar._search.two_machines.first_proofs import floors_of, root_nodes, serves
from gpuvar._search.two_machines.goals.goal import Goal
from gpuvar._search.two_machines.narrow_trees import NarrowTrees
from gpuvar._search.two_machines.search import TwoMachineSearch
from gpuvar._search.two_machines.stack_vars import is_light
from gpuvar._search.two_machines.standing import Standing
from gpuvar._support.arrays import Floats

# A floor adds up the times one by one, for about a fifth of (the sum of their widths x the span) multiply-adds. Beyond
# this product, or this many jobs, the sums by halves in `root_bound` are quicker.
_MOST_FLOOR_WORK = 1e8
_MOST_ROOT_JOBS = 500
# On a CPU, the nodes between two looks at the time limit.
_MOST_ROWS = 64


def proves_quickly(search: TwoMachineSearch, goal: Goal) -> Steps[bool]:
    """Whether the cheap proofs show that no order beats Johnson's, or a better one that they find on the way."""
    if not search.nodes:  # otherwise a bulk run has tried them, and this search goes on from there
        yield from _try_first_proofs(search)
    if search.has_gap and not np.array_equal(search.incumbent.order, search.johnson):
        yield from goal.evaluate(search.incumbent.order[None])  # the trees' tolerance follows from its near miss
    return not search.has_gap


def _try_first_proofs(search: TwoMachineSearch) -> Steps[None]:
    question, grid = search.question, search.grid
    if not serves(question) or grid.jobs > _MOST_ROOT_JOBS or grid.size.sum() * grid.span > _MOST_FLOOR_WORK:
        return
    values = np.array([search.value])
    bounds = yield from floors_of(search.johnson[None], values, question)
    search.nodes = root_nodes(question)
    if bounds[0] < search.value and question.options.objective == "var" and is_light(grid.jobs, grid.span):
        standing = Standing(stack_of([grid]))
        standing.begin(slice(None), values, floors=bounds, nodes=search.nodes)
        bounds = yield from _search_narrow_tree(search, standing)
    search.raise_bound(float(bounds[0]))


def _search_narrow_tree(search: TwoMachineSearch, standing: Standing) -> Steps[Floats]:
    """Returns the standing's lower bounds. The search is kept up to date, since it may be cut short at any request."""
    share = search.budget.share
    most_rows = share.nodes if share.on_device else min(share.nodes, _MOST_ROWS)
    steps = NarrowTrees(standing, search.question.options.risk, most_rows).search(np.zeros(1, np.int64))
    request = next(steps, None)
    while request is not None:
        if isinstance(request, Children):
            request.seconds_left = search.budget.seconds_left
        answer = yield request
        try:
            request = steps.send(answer)
        except StopIteration:
            request = None
        search.offer(standing.orders[0], float(standing.values[0]))
        search.nodes, search.leaves = int(standing.nodes[0]), int(standing.leaves[0])
    return standing.lower_bounds
