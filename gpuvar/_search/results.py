"""From a search that has ended to its result, in the user's names and unit."""

from dataclasses import replace
from typing import Any

from gpuvar._model.question import Question
from gpuvar._model.result import Result
from gpuvar._search.search import Search

# (seconds, value, lower bound) at each change, in the user's unit. It ends with the final ones.
Course = tuple[tuple[float, float, float], ...]

_ONLY_A_BOUND = (
    "the search was stopped before any order was evaluated exactly, so the value is only a proved upper bound on this "
    "order's. Give it more time, or a coarser resolution."
)


def result_of(search: Search, evaluator_name: str, stopped: str | None) -> Result:
    """The result. `stopped` is the reason, if the search was cut short."""
    in_unit = search.in_unit
    search.lower_bound = min(search.lower_bound, search.value)
    search.note_progress()
    return answer_to(
        search.question,
        sequence=search.question.names_of(search.best_order()),
        history=tuple((seconds, in_unit(value), in_unit(bound)) for seconds, value, bound in search.history.points),
        status=search.status(stopped),
        nodes=search.nodes,
        leaves=search.leaves,
        seconds=search.budget.seconds_spent,
        backend=search.backend_name(evaluator_name),
        value_is_bound=search.value_is_bound,
        groups=search.groups,
        **search.result_details(),
    )


def answer_to(question: Question, history: Course, value_is_bound: bool = False, **findings: Any) -> Result:
    """The result with these `findings`."""
    options = question.options
    _, value, lower_bound = history[-1]
    setting = question.setting({options.objective: value})
    if value_is_bound:
        setting = replace(setting, warnings=(*setting.warnings, _ONLY_A_BOUND))
    return Result(
        value=value,
        lower_bound=lower_bound,
        value_is_bound=value_is_bound,
        _history=history,
        _setting=setting,
        **question.record(),
        **findings,
    )


def copy_with_findings(original: Result, sequence: list[str], history: Course, nodes: int, leaves: int) -> Result:
    """An exact result with the original's question and status. It spares a bulk run most of `answer_to`."""
    seconds, value, lower_bound = history[-1]
    result = object.__new__(Result)
    fields = vars(result)
    fields.update(vars(original))
    fields["sequence"], fields["_history"] = sequence, history
    fields["value"] = fields["upper_bound"] = value
    fields["lower_bound"] = lower_bound
    fields["seconds"], fields["nodes"], fields["leaves"] = seconds, nodes, leaves
    # No list is shared, since a user may change one.
    fields["first"] = original.first.copy()
    fields["ready"] = original.ready and original.ready.copy()
    return result
