"""The distribution of an order's makespan or lateness, from whichever engine serves the question."""

from collections.abc import Iterator
from dataclasses import replace
from typing import TYPE_CHECKING, NamedTuple, TypeVar

import numpy as np

from gpuvar._analysis.estimates import Sampling
from gpuvar._backends.choose import open_evaluator
from gpuvar._backends.protocol import Evaluator
from gpuvar._backends.requests.two_machines import Makespans, Paths
from gpuvar._model.cdf import Cdf
from gpuvar._model.question import Question
from gpuvar._search.steps import Steps
from gpuvar._support.arrays import Floats, Orders

if TYPE_CHECKING:
    from gpuvar._search.scenarios.model import ScenarioModel

T = TypeVar("T")

# Times of a listed shop that are worked through at once. Each array of them takes 8 MB.
_LISTED_TIMES_AT_ONCE = 1 << 20


class Outcome(NamedTuple):
    """The question's measure for one order, in grid steps."""

    cdf: Cdf
    surely: int  # it is never above this, even in a scenario that was not drawn
    path_bounds: tuple[Cdf, ...] = ()  # those of Eq. 7 and Eq. 8, where they apply


def loaded_evaluator(question: Question) -> Evaluator:
    """The question's backend, with its instance loaded as the only one."""
    evaluator = open_evaluator(question.options.backend, question.options.thread_count)
    evaluator.load([question.grid])
    return evaluator


def outcomes_of(question: Question, orders: Orders, evaluator: Evaluator, sampling: Sampling | None) -> list[Outcome]:
    """An outcome for each of (orders, jobs). Sampled orders all meet the same scenarios."""
    if not question.by_scenarios:
        return [_convolved(question, order, evaluator) for order in orders]
    from gpuvar._search.scenarios.model import ScenarioModel
    from gpuvar._search.scenarios.tally import listed_cdfs, sampled_cdfs

    model = ScenarioModel(question)
    steps = listed_cdfs(model, orders) if sampling is None else sampled_cdfs(model, orders, sampling.scenarios)
    surely = model.shop.horizon - model.shift
    return [Outcome(replace(cdf, low=cdf.low - model.shift), surely) for cdf in _run(steps, evaluator)]


def scenario_times(
    model: "ScenarioModel", order: Orders, evaluator: Evaluator, scenarios: int | None
) -> Iterator[tuple[np.ndarray, Floats]]:
    """So many random scenarios, or with None all of a listed shop's, a piece at a time.

    A piece has the times in steps as (positions, machines, scenarios), and each scenario's weight.
    """
    from gpuvar._backends.requests.scenarios import Times
    from gpuvar._search.scenarios.model import Stream
    from gpuvar._search.scenarios.tally import pieces_of

    if scenarios is None:
        whole, weights = model.listing
        pieces = -(-len(whole.numbers) * model.cells // _LISTED_TIMES_AT_ONCE)
        samples = (replace(whole, numbers=part, reused=False) for part in np.array_split(whole.numbers, pieces))
    else:
        samples, weights = (sample for sample in pieces_of(model, Stream.ESTIMATE, 0, scenarios)), None
    for sample in samples:
        (answer,) = evaluator.answer([(0, Times(sample))])
        own_weights = np.ones(len(sample.numbers)) if weights is None else weights[sample.numbers]
        yield answer.values.astype(np.int32)[order], own_weights


def _convolved(question: Question, order: Orders, evaluator: Evaluator) -> Outcome:
    risk = question.options.risk
    exact_request = Makespans(orders=order[None], risk=risk, whole=True)
    paths_request = Paths(orders=order[None], prefix=np.array([len(order)]), risk=risk, whole=True)
    exact, paths = evaluator.answer([(0, exact_request), (0, paths_request)])
    cdf = Cdf.from_row(exact.values[0])
    has_paths = len(question.instance.machines) == 2
    return Outcome(cdf, cdf.high, tuple(map(Cdf.from_row, paths.values[0])) if has_paths else ())


def _run(steps: Steps[T], evaluator: Evaluator) -> T:
    """Answer each request of the steps, and return what they return."""
    try:
        request = next(steps)
        while True:
            request = next(steps) if request is None else steps.send(evaluator.answer([(0, request)])[0].values)
    except StopIteration as end:
        return end.value
