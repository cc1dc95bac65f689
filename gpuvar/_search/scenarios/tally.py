"""From orders to the distributions of their outcomes, in requests that are each short enough for one round."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from gpuvar._backends.requests.scenarios import SCENARIOS_PER_TASK, Outcomes, Sample
from gpuvar._model.cdf import Cdf
from gpuvar._search.scenarios.model import RandomStream, ScenarioModel
from gpuvar._search.steps import Steps
from gpuvar._support.arrays import Floats, Orders

# Times that are drawn for one request. That takes a core about 10 ms, and at most 16 MB.
_TIMES_AT_ONCE = 1 << 22
_FEWEST_SCENARIOS_AT_ONCE = 64
# To fill a device, a request may draw up to this many: at most 128 MB.
_MOST_TIMES_AT_ONCE = 1 << 25


def cdf_of(outcomes: Floats, weights: Floats | None = None) -> Cdf:
    """The distribution of one order's outcomes. Without `weights` they are equally likely."""
    steps = outcomes.astype(np.int64)
    low = int(steps.min())
    return Cdf.from_weights(low, np.bincount(steps - low, weights))


def pieces_of(model: ScenarioModel, stream: RandomStream, start: int, end: int, blocks: int = 0) -> Iterator[Sample]:
    """The scenarios from `start` to `end` of a stream, as samples that are used once and fill a device's `blocks`."""
    filling = min(blocks * SCENARIOS_PER_TASK, _MOST_TIMES_AT_ONCE // model.cells)
    at_once = max(_TIMES_AT_ONCE // model.cells, _FEWEST_SCENARIOS_AT_ONCE, filling)
    for first in range(start, end, at_once):
        yield model.drawn(stream, np.arange(first, min(first + at_once, end)), reused=False)


def sampled_cdfs(model: ScenarioModel, orders: Orders, scenarios: int, blocks: int = 0) -> Steps[list[Cdf]]:
    """Each order's distribution in the first scenarios of the stream for estimates."""
    counters = [_Counter() for _ in orders]
    for sample in pieces_of(model, RandomStream.ESTIMATE, 0, scenarios, blocks):
        outcomes = yield Outcomes(sample, orders)
        for counter, row in zip(counters, outcomes, strict=True):
            counter.add(row)
    return [counter.cdf() for counter in counters]


def listed_cdfs(model: ScenarioModel, orders: Orders) -> Steps[list[Cdf]]:
    """Each order's exact distribution."""
    sample, weights = model.listing
    outcomes = yield Outcomes(sample, orders)
    return [cdf_of(row, weights) for row in outcomes]


def mean_makespan(model: ScenarioModel, order: Orders) -> Steps[float]:
    """The order's mean makespan: exact for a listed shop, and otherwise an estimate that is good enough for a scale."""
    if model.is_listed:
        sample, weights = model.listing
    else:
        sample, weights = next(pieces_of(model, RandomStream.ESTIMATE, 0, model.estimate_size)), None
    outcomes = yield Outcomes(replace(model.for_makespans(sample), reused=False), order[None])
    return float(np.average(outcomes[0], weights=weights))


class _Counter:
    """How often each outcome has occurred, over as wide a range as has been seen."""

    def __init__(self) -> None:
        self._low = 0
        self._counts = np.zeros(0, np.int64)

    def add(self, outcomes: Floats) -> None:
        steps = outcomes.astype(np.int64)
        if not len(self._counts):
            self._low = int(steps.min())
        low = min(self._low, int(steps.min()))
        held_from = self._low - low
        counts = np.bincount(steps - low, minlength=held_from + len(self._counts))
        counts[held_from : held_from + len(self._counts)] += self._counts
        self._low, self._counts = low, counts

    def cdf(self) -> Cdf:
        return Cdf.from_weights(self._low, self._counts)
