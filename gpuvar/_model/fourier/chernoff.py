"""Which paths of an order matter, how long its waits can be, and where its sums can lie.

All of it is Chernoff's bound, as in kernels/two_machines/critical.cuh, which has the reasoning. Each bound fails with
at most the given `chance`.
"""

import math
from typing import NamedTuple

import numpy as np

from gpuvar._model.fourier.times import OrderTimes
from gpuvar._support.arrays import Flags, Floats, Ints


class Ranges(NamedTuple):
    """The least and the greatest value of some times."""

    low: Ints
    high: Ints

    @property
    def widest(self) -> int:
        """The most values that any of them has."""
        return int((self.high - self.low).max()) + 1


class Waits:
    """Bounds on each job's wait W for machine 2, and on the same in the reversed shop, V. Arrays are (positions,)."""

    def __init__(self, times: OrderTimes, chance: float) -> None:
        self._rates = times.rates
        self._exponent = -math.log(chance)
        self._upper, self._lower = _wait_bounds(times)
        self._reversed_upper, self._reversed_lower = (bound[::-1] for bound in _wait_bounds(times.reversed()))

    def can_be_zero(self) -> Flags:
        """Whether machine 2 can be idle before the job. Its path is then the critical one of the jobs up to it."""
        return self._lower.max(axis=1) <= self._exponent

    def can_be_critical(self) -> Flags:
        """Whether the job's path can be the critical one of the whole order."""
        return self._lower.max(axis=1) + self._reversed_lower.max(axis=1) <= self._exponent

    def longest(self) -> Ints:
        """The longest that W can be."""
        return ((self._upper + self._exponent) / self._rates).min(axis=1).astype(np.int64)

    def ceilings(self) -> Ints:
        """A wait that W and V do not both pass."""
        by_one = np.minimum(self._upper, self._reversed_upper) + self._exponent
        by_both = (self._upper + self._reversed_upper + self._exponent) / 2
        return (np.minimum(by_one, by_both) / self._rates).min(axis=1).astype(np.int64)


def _wait_bounds(times: OrderTimes) -> tuple[Floats, Floats]:
    """(positions, rates), with log P(W >= w) <= upper - r w, and log P(W = 0) <= -lower."""
    upper_gains = times.upper[:-1, 1] - times.lower[1:, 0]
    lower_gains = times.lower[:-1, 1] - times.upper[1:, 0]
    return _never_negative(upper_gains), _never_negative(lower_gains)


def _never_negative(gains: Floats) -> Floats:
    """The walk that starts at zero, takes each row of `gains` in turn, and stays at zero when it would go under."""
    sums = np.vstack([np.zeros(gains.shape[1]), gains]).cumsum(axis=0)
    return sums - np.minimum.accumulate(sums)


def path_ranges(times: OrderTimes, chance: float) -> Ranges:
    """Of each position's path."""

    def paths(terms: Floats) -> Floats:
        return terms[:, 0].cumsum(axis=0) + terms[::-1, 1].cumsum(axis=0)[::-1]

    return _ranges(paths(times.lower), paths(times.upper), times.rates, chance)


def finish_ranges(times: OrderTimes, chance: float) -> Ranges:
    """Of each position's finish on machine 2, which is the longest of the paths up to there."""

    def finishes(terms: Floats) -> Floats:
        first, second = terms.cumsum(axis=0).transpose(1, 0, 2)
        return second + np.maximum.accumulate(first - second + terms[:, 1])

    return _ranges(finishes(times.lower), finishes(times.upper), times.rates, chance / len(times))


def load_range(times: OrderTimes, start: int, end: int, chance: float) -> Ranges:
    """Of the sum of machine 1's times at these positions."""
    lower, upper = (terms[None, start:end, 0].sum(axis=1) for terms in (times.lower, times.upper))
    return _ranges(lower, upper, times.rates, chance)


def _ranges(lower: Floats, upper: Floats, rates: Floats, chance: float) -> Ranges:
    """From each sum's `lower` and `upper` as in `OrderTimes`, (sums, rates), at the best rate for each end."""
    exponent = -math.log(chance)
    low = np.ceil(((lower - exponent) / rates).max(axis=1))
    high = np.floor(((upper + exponent) / rates).min(axis=1))
    return Ranges(low.astype(np.int64), high.astype(np.int64))
