"""From orders to the distributions of their outcomes, in requests that are each short enough for one round."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from gpuvar._backends.requests.scenarios import SCENARIOS_PER_TASK, Sample
from gpuvar._model.cdf import Cdf, SparseCdf
from gpuvar._search.scenarios.model import Model, RandomStream
from gpuvar._search.steps import Steps
from gpuvar._support.arrays import Floats, Ints, Orders

# Times that are drawn for one request. That takes a core about 10 ms, and at most 16 MB.
_TIMES_AT_ONCE = 1 << 22
_FEWEST_SCENARIOS_AT_ONCE = 64
# To fill a device, a request may draw up to this many: at most 128 MB.
_MOST_TIMES_AT_ONCE = 1 << 25
# Outcomes are counted in an array of their whole range if that is at most this many times as long, and else sorted.
_DENSE_RANGE = 8
# A tally merges its parts after so many, which bounds its memory.
_MOST_PARTS = 32


def cdf_of(outcomes: Floats, weights: Floats | None = None) -> Cdf:
    """The distribution of one order's outcomes. Without `weights` they are equally likely."""
    return SparseCdf.of_points(*_counted(outcomes, weights))


def pieces_of(
    model: Model, stream: RandomStream, start: int, end: int, blocks: int = 0, times_at_once: int | None = None
) -> Iterator[Sample]:
    """The scenarios from `start` to `end` of a stream, as samples that are used once and fill a device's `blocks`."""
    filling = min(blocks * SCENARIOS_PER_TASK, _MOST_TIMES_AT_ONCE // model.cells)
    at_once = max((times_at_once or _TIMES_AT_ONCE) // model.cells, _FEWEST_SCENARIOS_AT_ONCE, filling)
    for first in range(start, end, at_once):
        yield model.drawn(stream, np.arange(first, min(first + at_once, end)), reused=False)


def listed_pieces(model: Model, times_at_once: int = _TIMES_AT_ONCE) -> Iterator[tuple[Sample, Floats | None]]:
    """Every scenario, as samples that are used once, each with its probabilities unless all are the same."""
    whole, weights = model.listing
    at_once = max(times_at_once // model.cells, 1)
    for first in range(0, len(whole.numbers), at_once):
        part = slice(first, first + at_once)
        yield replace(whole, numbers=whole.numbers[part], reused=False), None if weights is None else weights[part]


def estimate_pieces(
    model: Model, scenarios: int | None, times_at_once: int = _TIMES_AT_ONCE
) -> Iterator[tuple[Sample, Floats | None]]:
    """As `listed_pieces`, for so many of the scenarios for estimates, or with None for all that are listed."""
    if scenarios is None:
        return listed_pieces(model, times_at_once)
    samples = pieces_of(model, RandomStream.ESTIMATE, 0, scenarios, times_at_once=times_at_once)
    return ((sample, None) for sample in samples)


def sampled_cdfs(model: Model, orders: Orders, scenarios: int, blocks: int = 0) -> Steps[list[Cdf]]:
    """Each order's distribution in the first scenarios of the stream for estimates."""
    tallies = [Tally() for _ in orders]
    for sample in pieces_of(model, RandomStream.ESTIMATE, 0, scenarios, blocks):
        outcomes = yield model.outcomes(sample, orders)
        for tally, row in zip(tallies, outcomes, strict=True):
            tally.add(row)
    return [tally.cdf() for tally in tallies]


def listed_cdfs(model: Model, orders: Orders) -> Steps[list[Cdf]]:
    """Each order's exact distribution."""
    sample, weights = model.listing
    outcomes = yield model.outcomes(sample, orders)
    return [cdf_of(row, weights) for row in outcomes]


def mean_makespan(model: Model, order: Orders) -> Steps[float]:
    """The order's mean makespan: exact for a listed shop, and otherwise an estimate that is good enough for a scale."""
    if model.is_listed:
        sample, weights = model.listing
    else:
        sample, weights = next(pieces_of(model, RandomStream.ESTIMATE, 0, model.estimate_size)), None
    outcomes = yield model.makespans(sample, order[None])
    return float(np.average(outcomes[0], weights=weights))


class Tally:
    """The weight of each outcome that has occurred."""

    def __init__(self) -> None:
        self._parts: list[tuple[Ints, Floats]] = []

    def add(self, outcomes: Floats, weights: Floats | None = None) -> None:
        self._parts.append(_counted(outcomes, weights))
        if len(self._parts) > _MOST_PARTS:
            self._parts = [self._merged()]

    def cdf(self) -> Cdf:
        return SparseCdf.of_points(*self._merged())

    def _merged(self) -> tuple[Ints, Floats]:
        points, weights = zip(*self._parts, strict=True)
        return _counted(np.concatenate(points), np.concatenate(weights))


def _counted(outcomes: Floats | Ints, weights: Floats | None) -> tuple[Ints, Floats]:
    """The distinct outcomes, ascending, and the weight of each."""
    steps = outcomes.astype(np.int64)
    low = int(steps.min())
    if int(steps.max()) - low > _DENSE_RANGE * len(steps):
        points, places = np.unique(steps, return_inverse=True)
        return points, np.bincount(places, weights).astype(np.float64)
    totals = np.bincount(steps - low, weights).astype(np.float64)
    (possible,) = np.nonzero(totals)
    return low + possible, totals[possible]
