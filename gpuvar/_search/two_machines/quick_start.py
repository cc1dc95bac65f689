"""The first try at a proof for one instance. It takes the steps of `first_proofs`, and so ends as a bulk run does."""

import numpy as np

from gpuvar._backends.requests.two_machines import Children
from gpuvar._model.grid import stack_of
from gpuvar._search.steps import Stepper, Steps
from gpuvar._search.two_machines.first_proofs import floors_of, root_nodes, serves
from gpuvar._search.two_machines.narrow_trees import NarrowTrees
from gpuvar._search.two_machines.search import TwoMachineSearch
from gpuvar._search.two_machines.stack_state import StackState
from gpuvar._search.two_machines.stack_vars import is_light
from gpuvar._search.two_machines.stages import ProofStage, ProofStages

# A floor adds up the times one by one, for about a fifth of (the sum of their widths x the span) multiply-adds. Beyond
# this product, or this many jobs, the sums by halves in `root_bound` are quicker.
_MOST_FLOOR_WORK = 1e8
_MOST_ROOT_JOBS = 500
# On a CPU, the nodes between two looks at the time limit.
_MOST_ROWS = 64


def try_first_proofs(search: TwoMachineSearch, stages: ProofStages) -> Steps[None]:
    """Try to show that no order beats Johnson's, or a better one that is found on the way."""
    question, grid = search.question, search.grid
    if not serves(question) or grid.jobs > _MOST_ROOT_JOBS or grid.size.sum() * grid.span > _MOST_FLOOR_WORK:
        return
    values = np.array([search.value])
    if ProofStage.FLOOR in stages:
        floors = yield from floors_of(search.johnson[None], values, question)
        search.raise_bound(float(floors[0]))
        search.nodes = root_nodes(question)
    suits_a_tree = question.options.objective == "var" and is_light(grid.jobs, grid.span)
    if search.has_gap and suits_a_tree and ProofStage.NARROW_TREE in stages:
        state = StackState(stack_of([grid]))
        state.begin(slice(None), values, floors=np.array([search.lower_bound]), nodes=search.nodes)
        yield from _search_narrow_tree(search, state)


def _search_narrow_tree(search: TwoMachineSearch, state: StackState) -> Steps[None]:
    """The search is kept up to date, since it may be cut short at any request."""
    share = search.budget.share
    most_rows = share.nodes if share.on_device else min(share.nodes, _MOST_ROWS)
    stepper = Stepper(NarrowTrees(state, search.question.options.risk, most_rows).search(np.zeros(1, np.int64)))
    for request in stepper:
        search.adopt(state.findings(0))
        if isinstance(request, Children):
            request.seconds_left = search.budget.seconds_left
        stepper.answer = yield request
    search.adopt(state.findings(0))
