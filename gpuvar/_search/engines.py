"""Choosing the engine that serves a question. Those that are rarely used are imported only when they are."""

from gpuvar._model.question import Question
from gpuvar._search.search import Search
from gpuvar._search.two_machines.exact import ExactSearch


def start_search(question: Question) -> Search:
    """A search that the driver can run."""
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
