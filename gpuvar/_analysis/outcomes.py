"""The distribution of an order's outcome, and its customers' dates, from whichever engine serves the question."""

from collections.abc import Iterator
from dataclasses import replace
from typing import TYPE_CHECKING, Any, NamedTuple, TypeVar

import numpy as np

from gpuvar._analysis.estimates import Sampling
from gpuvar._backends.choose import open_evaluator
from gpuvar._backends.protocol import Evaluator, Request
from gpuvar._backends.requests.two_machines import Makespans, Paths
from gpuvar._model.cdf import Cdf
from gpuvar._model.question import Question
from gpuvar._search.steps import Steps, run_steps
from gpuvar._support.arrays import Floats, Orders

if TYPE_CHECKING:
    from gpuvar._search.scenarios.model import ScenarioModel

T = TypeVar("T")

# Times of a listed shop that are worked through at once. Each array of them takes 8 MB.
_LISTED_TIMES_AT_ONCE = 1 << 20
# The same for drawn times, and the fewest scenarios. More would leave the processor's cache, and ask the system for
# fresh memory for each piece.
_DRAWN_TIMES_AT_ONCE, _FEWEST_DRAWN_AT_ONCE = 1 << 19, 64


class Outcome(NamedTuple):
    """The question's measure for one order, in its `outcome_step`."""

    cdf: Cdf
    surely: int  # it is never above this, even in a scenario that was not drawn
    path_bounds: tuple[Cdf, ...] = ()  # those of Eq. 7 and Eq. 8, where they apply


def loaded_evaluator(question: Question) -> Evaluator:
    """The question's backend, with its instance loaded as the only one."""
    evaluator = open_evaluator(question.options.backend, question.options.thread_count)
    evaluator.load([question.grid])
    return evaluator


def outcomes_of(
    question: Question, orders: Orders, evaluator: Evaluator, sampling: Sampling | None, with_paths: int | None = None
) -> list[Outcome]:
    """An outcome for each of (orders, jobs). Sampled orders all meet the same scenarios.

    `with_paths` gives the path bounds to only so many of the first orders.
    """
    if not question.by_scenarios:
        return _convolved(question, orders, evaluator, with_paths)
    from gpuvar._search.engines import model_of
    from gpuvar._search.scenarios.tally import listed_cdfs, sampled_cdfs

    model = model_of(question)
    steps = listed_cdfs(model, orders) if sampling is None else sampled_cdfs(model, orders, sampling.scenarios)
    surely = model.horizon - model.shift
    return [Outcome(replace(cdf, low=cdf.low - model.shift), surely) for cdf in _run(steps, evaluator)]


def groups_under(
    question: Question, order: Orders, evaluator: Evaluator, sampling: Sampling | None
) -> list[dict[str, Any]] | None:
    """The `groups` that a result with this order has, or None if no job has a customer."""
    if not question.shop.has_groups:
        return None
    from gpuvar._search.dispatch.promises import group_promises

    return _run(group_promises(question, order, sampling.scenarios if sampling else None), evaluator)


def answer_to(request: Request, evaluator: Evaluator) -> Floats:
    return evaluator.answer([(0, request)])[0].values


def scenario_times(
    model: "ScenarioModel", order: Orders, evaluator: Evaluator, scenarios: int | None
) -> Iterator[tuple[np.ndarray, Floats]]:
    """So many random scenarios, or with None all of a listed shop's, a piece at a time.

    A piece has the times in steps as (positions, machines, scenarios), and each scenario's weight.
    """
    from gpuvar._backends.requests.scenarios import DrawnTimes
    from gpuvar._search.scenarios.model import RandomStream

    if scenarios is None:
        whole, weights = model.listing
        pieces = -(-len(whole.numbers) * model.cells // _LISTED_TIMES_AT_ONCE)
        samples = (replace(whole, numbers=part, reused=False) for part in np.array_split(whole.numbers, pieces))
    else:
        at_once = max(_DRAWN_TIMES_AT_ONCE // model.cells, _FEWEST_DRAWN_AT_ONCE)
        runs = (np.arange(first, min(first + at_once, scenarios)) for first in range(0, scenarios, at_once))
        samples, weights = (model.drawn(RandomStream.ESTIMATE, numbers, reused=False) for numbers in runs), None
    for sample in samples:
        own_weights = np.ones(len(sample.numbers)) if weights is None else weights[sample.numbers]
        yield answer_to(DrawnTimes(sample), evaluator).astype(np.int32)[order], own_weights


def _convolved(question: Question, orders: Orders, evaluator: Evaluator, with_paths: int | None) -> list[Outcome]:
    risk = question.options.risk
    bounded = orders[:with_paths] if len(question.instance.machines) == 2 else orders[:0]
    requests: list[Request] = [Makespans(orders=orders, risk=risk, whole=True)]
    if len(bounded):
        requests.append(Paths(orders=bounded, prefix=np.full(len(bounded), orders.shape[1]), risk=risk, whole=True))
    exact, *paths = evaluator.answer([(0, request) for request in requests])
    cdfs = map(Cdf.from_row, exact.values)
    bounds = [tuple(map(Cdf.from_row, rows)) for answer in paths for rows in answer.values]
    return [Outcome(cdf, cdf.high, bounds[number] if number < len(bounds) else ()) for number, cdf in enumerate(cdfs)]


def _run(steps: Steps[T], evaluator: Evaluator) -> T:
    """Answer each request of the steps, and return what they return."""
    return run_steps(steps, lambda request: answer_to(request, evaluator))
