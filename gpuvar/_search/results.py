"""From a search that has ended to its result, in the user's names and unit."""

from gpuvar._model.result import Result
from gpuvar._search.search import Search


def result_of(search: Search, evaluator_name: str, stopped: str | None) -> Result:
    """The result. `stopped` is the reason, if the search was cut short."""
    question, options = search.question, search.question.options
    in_unit = search.in_unit
    search.lower_bound = min(search.lower_bound, search.value)
    search.note_progress()
    history = [(seconds, in_unit(value), in_unit(bound)) for seconds, value, bound in search.history.points]
    _, value, lower_bound = history[-1]
    return Result(
        sequence=question.names_of(search.best_order()),
        objective=options.objective,
        value=value,
        lower_bound=lower_bound,
        status=search.status(stopped),
        nodes=search.nodes,
        leaves=search.leaves,
        seconds=search.budget.seconds_spent,
        backend=search.backend_name(evaluator_name),
        resolution=question.instance.resolution,
        method=question.method,
        risk=options.risk,
        deadline=options.deadline,
        first=list(options.first),
        measure=options.measure,
        ready=list(options.ready) or None,
        _history=tuple(history),
        _setting=question.setting({options.objective: value}),
        **search.result_details(),
    )
