"""All that a bulk run needs of this engine: the first proofs for a stack, and a search for each instance left open."""

from gpuvar._model.question import Question
from gpuvar._search.search import Search
from gpuvar._search.steps import Steps
from gpuvar._search.two_machines.exact import ExactSearch
from gpuvar._search.two_machines.first_proofs import first_proofs, serves
from gpuvar._search.two_machines.stack_state import StackState
from gpuvar._search.two_machines.stack_vars import cost_of, is_light
from gpuvar._search.two_machines.stages import ALL_STAGES, ProofStages

__all__ = ["StackState", "can_stack", "is_light", "prove_stack", "search_after"]

# The `cost_of` an order for each node of the evaluator's batch size. Heavier ones go in smaller requests, so that none
# keeps Ctrl-C waiting.
_USUAL_COST = 1e8
# The features that change nothing in the result of a makespan. A customer, for one, gets a date there.
_STACKABLE = {"due", "family", "weight"}


def can_stack(question: Question) -> bool:
    """Whether its instance can go through the first proofs in a stack."""
    if not question.shop.features <= _STACKABLE:
        return False
    return serves(question) and bool(is_light(question.grid.jobs, question.grid.span))


def prove_stack(
    state: StackState, question: Question, batch_size: int, stages: ProofStages = ALL_STAGES
) -> Steps[None]:
    """The first proofs, in requests that suit an evaluator's `batch_size`. `question` is that of any instance."""
    stack = state.stack
    heaviness = max(float(cost_of(stack.jobs, stack.spans).mean()) / _USUAL_COST, 1)
    return first_proofs(state, question, most_rows=max(int(batch_size / heaviness), 1), stages=stages)


def search_after(
    state: StackState, instance: int, question: Question, seconds: float, stages: ProofStages = ALL_STAGES
) -> Search:
    """A search that goes on from what the first proofs found for one instance, in so many seconds."""
    search = ExactSearch(question, earlier=state.findings(instance), stages=stages)
    search.budget.seconds_spent = seconds
    return search
