"""When each job of an order is done: its mean times on the machines, and the distribution of its last finish."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple, TypeVar

import numpy as np

from gpuvar._analysis.estimates import Sampling
from gpuvar._analysis.flow import finish_times
from gpuvar._analysis.outcomes import scenario_times
from gpuvar._backends.protocol import Evaluator
from gpuvar._backends.requests.two_machines import EXACT, Makespans
from gpuvar._model.cdf import LEVELS, Cdf
from gpuvar._model.question import Question
from gpuvar._search.scenarios.model import ScenarioModel
from gpuvar._support.arrays import Floats, Ints, Orders
from gpuvar._support.terminal import is_watched

T = TypeVar("T")

# Prefixes evaluated in one batch; Ctrl-C is noticed between batches.
_AT_ONCE = 16
# With more jobs a schedule takes long enough for a progress bar.
_MANY_JOBS = 100
# The error of a first CDF, at a third of the cost of an exact one. It moves a mean by under 0.01 steps.
_ROUGH = 1e-6


class Completion(NamedTuple):
    """One job's way through the shop, in grid steps."""

    mean_start: Floats  # (machines,)
    mean_finish: Floats  # (machines,)
    done: Cdf  # its finish on the last machine
    surely: int  # which is never above this, even in a scenario that was not drawn


def completions(
    question: Question, order: Orders, evaluator: Evaluator, sampling: Sampling | None
) -> Iterator[Completion]:
    """A completion for each position of the order."""
    if question.by_scenarios:
        return _from_scenarios(question, order, evaluator, sampling)
    return _by_convolution(question, order, evaluator)


def _by_convolution(question: Question, order: Orders, evaluator: Evaluator) -> Iterator[Completion]:
    machines = len(question.instance.machines)  # the grid may have one more, which takes no time
    means = question.grid.mean[order]
    first_finish = means[:, 0].cumsum()
    tolerance = _ROUGH if question.grid.due is None else EXACT  # a chance of being late needs the whole CDF
    for position, done in enumerate(_prefix_makespans(evaluator, order, tolerance)):
        finish = np.array([first_finish[position], done.mean])[:machines]
        yield Completion(finish - means[position, :machines], finish, done, done.high)


def _prefix_makespans(evaluator: Evaluator, order: Orders, tolerance: float) -> Iterator[Cdf]:
    """A job's completion time is the makespan of the order up to it. Its quantiles at LEVELS are exact."""

    def cdfs(ends: Iterable[int], tolerance: float) -> list[Cdf]:
        requests = [(0, Makespans(order[None, :end], 0.5, 0, tolerance, whole=True)) for end in ends]
        return [Cdf.from_row(answer.values[0]) for answer in evaluator.answer(requests)]

    for start in _with_progress(range(1, len(order) + 1, _AT_ONCE), len(order)):
        ends = range(start, min(start + _AT_ONCE, len(order) + 1))
        for end, cdf in zip(ends, cdfs(ends, tolerance), strict=True):
            sure = all(cdf.quantile(level / 100 - _ROUGH) == cdf.quantile(level / 100 + _ROUGH) for level in LEVELS)
            yield cdf if sure else cdfs([end], EXACT)[0]


def _from_scenarios(
    question: Question, order: Orders, evaluator: Evaluator, sampling: Sampling | None
) -> Iterator[Completion]:
    model = ScenarioModel(question)
    release, ready = model.shop.release[order], model.shop.ready
    time_sums, finish_sums = np.zeros((2, len(order), len(ready)))
    total_weight = 0.0
    histograms = [_Histogram() for _ in order]
    pieces = scenario_times(model, order, evaluator, sampling.scenarios if sampling else None)
    for times, weights in _with_progress(pieces, len(order)):
        finish = finish_times(times, release, ready)
        time_sums += np.einsum("jms,s->jm", times, weights)
        finish_sums += np.einsum("jms,s->jm", finish, weights)
        total_weight += weights.sum()
        for histogram, steps in zip(histograms, finish[:, -1], strict=True):
            histogram.add(steps, weights)

    mean_finish = finish_sums / total_weight
    mean_start = (finish_sums - time_sums) / total_weight
    latest = finish_times(question.grid.high[order, :, None], release, ready)[:, -1, 0]
    for position, histogram in enumerate(histograms):
        done = Cdf.from_weights(histogram.low, histogram.weights)
        yield Completion(mean_start[position], mean_finish[position], done, int(latest[position]))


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


def _with_progress(work: Iterable[T], jobs: int) -> Iterable[T]:
    if jobs <= _MANY_JOBS or not is_watched():
        return work
    from tqdm import tqdm

    return tqdm(work, "each job's dates", bar_format="{desc} |{bar}| {elapsed}", leave=False, delay=1)
