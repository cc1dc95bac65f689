"""When each job of an order is done on a plain line: its mean times on the machines, and its safe dates."""

from collections.abc import Callable, Iterable, Iterator
from typing import Any, NamedTuple

import numpy as np

from gpuvar._analysis.estimates import Sampling, safe_steps
from gpuvar._analysis.outcomes import scenario_times
from gpuvar._backends.protocol import Evaluator
from gpuvar._backends.requests.two_machines import Completions
from gpuvar._model.cdf import LEVELS, Cdf
from gpuvar._model.grid import NO_DUE
from gpuvar._model.question import Question
from gpuvar._model.shop import Property
from gpuvar._search.scenarios.model import ScenarioModel
from gpuvar._support.arrays import Floats, Ints, Orders

# Passes on the pieces of some long work, and may show how far it has got.
Watch = Callable[[Iterable[Any]], Iterable[Any]]


class Completion(NamedTuple):
    """One job's way through the shop, in grid steps."""

    mean_start: Floats  # (stages,); NaN at one that it never visits
    mean_finish: Floats  # (stages,)
    safe: dict[int, int]  # by each of LEVELS, when it is done with that probability
    late: float  # the chance that it is done after its due date


def completions(
    question: Question, order: Orders, evaluator: Evaluator, sampling: Sampling | None, watch: Watch
) -> Iterator[Completion]:
    """A completion for each position of the order."""
    if question.by_scenarios:
        return _from_scenarios(question, order, evaluator, sampling, watch)
    return _by_convolution(question, order, evaluator)


def _by_convolution(question: Question, order: Orders, evaluator: Evaluator) -> Iterator[Completion]:
    machines = len(question.instance.machines)  # the grid may have one more, which takes no time
    means = question.grid.mean[order]
    first_finish = means[:, 0].cumsum()
    risks = tuple((100 - level) / 100 for level in LEVELS)
    request = Completions(orders=order[None], risks=risks, thresholds=due_steps(question, order)[None])
    (answer,) = evaluator.answer([(0, request)])
    for position, (mean, late, *safe) in enumerate(answer.values[0].tolist()):
        finish = np.array([first_finish[position], mean])[:machines]
        safe_by_level = dict(zip(LEVELS, map(int, safe), strict=True))
        yield Completion(finish - means[position, :machines], finish, safe_by_level, late)


def due_steps(question: Question, order: Orders) -> Ints:
    """(positions,)."""
    due = question.instance._grid.due
    return np.full(len(order), NO_DUE) if due is None else due[order]


def _from_scenarios(
    question: Question, order: Orders, evaluator: Evaluator, sampling: Sampling | None, watch: Watch
) -> Iterator[Completion]:
    model, shop = ScenarioModel(question), question.shop
    time_sums, finish_sums = np.zeros((2, len(order), len(shop.stages)))
    total_weight = 0.0
    histograms = [_Histogram() for _ in order]
    pieces = scenario_times(model, order, evaluator, sampling.scenarios if sampling else None)
    for times, weights in watch(pieces):
        finish = shop.finish_times(order, times)
        time_sums += np.einsum("jms,s->jm", times, weights)
        finish_sums += np.einsum("jms,s->jm", finish, weights)
        total_weight += weights.sum()
        for histogram, steps in zip(histograms, finish[:, -1], strict=True):
            histogram.add(steps, weights)

    mean_finish = finish_sums / total_weight
    mean_start = (finish_sums - time_sums) / total_weight
    shop.require(Property.MONOTONE, "the latest finish of a job")
    latest = shop.finish_times(order, shop.grid.high[order, :, None])[:, -1, 0]
    for position, (histogram, due) in enumerate(zip(histograms, due_steps(question, order).tolist(), strict=True)):
        done = Cdf.from_weights(histogram.low, histogram.weights)
        safe = safe_steps(done, sampling, surely=int(latest[position]))
        yield Completion(mean_start[position], mean_finish[position], safe, done.tail(due))


class _Histogram:
    """The weight of each step from `low`. Its range grows with what it is given."""

    low = 0
    weights: Floats = np.zeros(0)

    def add(self, steps: Ints, weights: Floats) -> None:
        least, most = int(steps.min()), int(steps.max())
        if not len(self.weights):
            self.low = least
        missing_below = max(self.low - least, 0)
        missing_above = max(most + 1 - self.low - len(self.weights), 0)
        if missing_below or missing_above:
            self.weights = np.pad(self.weights, (missing_below, missing_above))
            self.low -= missing_below
        np.add.at(self.weights, steps - self.low, weights)
