"""Choosing the engine that serves a question. Those that are rarely used are imported only when they are."""

from typing import TYPE_CHECKING

from gpuvar._model.methods import Engine
from gpuvar._model.question import Question
from gpuvar._search.search import Search
from gpuvar._search.two_machines.exact import ExactSearch

if TYPE_CHECKING:
    from gpuvar._search.scenarios.model import Model


def start_search(question: Question) -> Search:
    """A search that the driver can run."""
    search = _search_for(question)
    if question.shop.has_groups:
        from gpuvar._search.dispatch.promises import group_promises

        search.date_groups = group_promises
    return search


def model_of(question: Question) -> "Model":
    """The scenarios of a question that is not answered by convolution."""
    from gpuvar._search.dispatch.model import DispatchModel
    from gpuvar._search.scenarios.model import ScenarioModel

    return DispatchModel(question) if question.engine is Engine.DISPATCH else ScenarioModel(question)


def _search_for(question: Question) -> Search:
    if question.engine is Engine.DISPATCH:
        from gpuvar._search.dispatch.search import DispatchSearch

        return DispatchSearch(question)
    if question.method == "sampled":
        from gpuvar._search.scenarios.sampled import SampledSearch

        return SampledSearch(question)
    if question.by_scenarios:
        from gpuvar._search.scenarios.listed import ListedSearch

        return ListedSearch(question)
    if question.options.objective == "regret":
        from gpuvar._search.regret.search import RegretSearch

        return RegretSearch(question)
    if question.method == "path-bound":
        from gpuvar._search.two_machines.path_bound import PathBoundSearch

        return PathBoundSearch(question)
    return ExactSearch(question)
