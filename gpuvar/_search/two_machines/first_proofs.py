"""The cheap proofs, for all instances of a stack at once. Most instances need no more.

1. Single paths put a floor under all orders, and mostly tell the VaR of Johnson's order.
2. Where they do not, or for another objective, its value is worked out exactly. If that meets the floor, it is best.
3. For a VaR, the instances that are still open get `narrow_trees`.
"""

import numpy as np

from gpuvar._backends.requests.brackets import FLOOR, Brackets
from gpuvar._backends.requests.two_machines import CVAR, LATE, MEAN, VAR, Makespans
from gpuvar._model.question import Question
from gpuvar._search.steps import Steps
from gpuvar._search.two_machines.goals.smooth import slack_of
from gpuvar._search.two_machines.narrow_trees import NarrowTrees
from gpuvar._search.two_machines.stack_state import StackState
from gpuvar._search.two_machines.stack_vars import MOST_RISK, floors_and_vars, rough_error
from gpuvar._search.two_machines.stages import ALL_STAGES, ProofStage, ProofStages
from gpuvar._support.arrays import Floats, Orders

_MEASURES = {"var": VAR, "cvar": CVAR, "mean": MEAN, "late": LATE}
# A floor under a smooth objective must come within the slack of its value, so next to nothing may be trimmed.
_SMOOTH_TOLERANCE = 1e-15
# Trees grow together for one instance in this many rows of a request. More would hold back the results of hard ones.
_ROWS_PER_TREE = 4


def serves(question: Question) -> bool:
    """Whether the question is of a kind that these proofs answer."""
    options = question.options
    is_plain = question.method == "exact" and not question.by_scenarios and not options.first
    return is_plain and options.objective in _MEASURES and options.risk <= MOST_RISK and question.grid.jobs > 1


def root_nodes(question: Question) -> int:
    """The nodes that a floor counts as. That of a VaR stands for the root of its tree."""
    return int(question.options.objective == "var")


def first_proofs(
    state: StackState, question: Question, most_rows: int, stages: ProofStages = ALL_STAGES
) -> Steps[None]:
    """Improve the state. `question` is that of any of the instances, and a request holds `most_rows` at most."""
    risk, is_var = question.options.risk, question.options.objective == "var"
    for first in range(0, state.stack.instances, most_rows):
        some = slice(first, first + most_rows)
        orders = state.johnson[some]
        if is_var:
            floors, values = yield from floors_and_vars(orders, risk, to_beat=np.inf)
        else:
            floors, values = yield from _floors_and_smooth_values(orders, question)
        if ProofStage.FLOOR not in stages:
            floors = np.zeros_like(floors)
        state.begin(some, values, floors, nodes=root_nodes(question))
    if not is_var or ProofStage.NARROW_TREE not in stages:
        return
    trees = NarrowTrees(state, risk, most_rows)
    still_open = np.flatnonzero(~state.is_proved)
    at_once = max(1, most_rows // _ROWS_PER_TREE)
    for first in range(0, len(still_open), at_once):
        yield from trees.search(still_open[first : first + at_once])


def floors_of(orders: Orders, values: Floats, question: Question) -> Steps[Floats]:
    """The floor under all orders of each order's jobs. One that proves that order's value best becomes that value."""
    risk, measure = question.options.risk, _MEASURES[question.options.objective]
    tolerance, slack = (rough_error(risk), 0.0) if measure == VAR else (_SMOOTH_TOLERANCE, slack_of(question))
    bounds = yield Brackets(
        orders=orders, risk=risk, tolerance=tolerance, measure=measure, threshold=question.deadline_steps
    )
    return np.where(bounds[:, FLOOR] >= values - slack, values, bounds[:, FLOOR])


def _floors_and_smooth_values(orders: Orders, question: Question) -> Steps[tuple[Floats, Floats]]:
    measures = yield Makespans(orders=orders, risk=question.options.risk, threshold=question.deadline_steps)
    values = measures[:, _MEASURES[question.options.objective]]
    return (yield from floors_of(orders, values, question)), values
