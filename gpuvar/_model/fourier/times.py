"""An order's times, with what a plan needs to know of each."""

from dataclasses import dataclass

import numpy as np

from gpuvar._model.grid import Grid
from gpuvar._model.series import Series
from gpuvar._support.arrays import Floats, Ints, Orders

# As in kernels/two_machines/taps.cuh. The rounding is less, so that what counts as a triangle here does so there too.
_TRIANGLE_COST, _SPARSE_COST, _TRIANGLE_ROUNDING = 8, 2, 9e-16
# Chernoff's bounds are tried at this many rates, up to one that is as tight as a time's range itself. The best of them
# gives a range about 2% wider than the best of all.
_RATES, _STEEPEST_RATE = 32, 64.0
# The least rate, times the root of the sum of all squared widths. Hoeffding's rate is above it for a chance of 1%.
_LEAST_RATE = 6.0
# Times of about one width that are worked through as one array.
_TIMES_AT_ONCE = 256


@dataclass(frozen=True)
class OrderTimes:
    """Arrays are (positions, machines), and `upper` and `lower` have a last axis for the `rates` r."""

    series: list[list[Series]]
    rates: Floats
    upper: Floats  # log E[exp(r X)]
    lower: Floats  # -log E[exp(-r X)]
    variance: Floats
    first_differences: Floats  # the sum of the absolute differences of neighbouring probabilities
    second_differences: Floats  # and of the differences of those
    cost: Floats  # of convolving with it, in multiply-adds for each number of the output

    def __len__(self) -> int:
        return len(self.series)

    def of(self, machine: int, start: int, end: int) -> list[Series]:
        """One machine's times at these positions."""
        return [job[machine] for job in self.series[start:end]]

    def reversed(self) -> "OrderTimes":
        """The reversed shop, which has the same makespan."""
        arrays = (self.upper, self.lower, self.variance, self.first_differences, self.second_differences, self.cost)
        return OrderTimes(
            [job[::-1] for job in self.series[::-1]], self.rates, *(array[::-1, ::-1] for array in arrays)
        )


def order_times(grid: Grid, order: Orders) -> OrderTimes:
    """The times of a two-machine grid's jobs, in this order."""
    low, size, start = grid.times[order].reshape(-1, 3).T
    spread = float(np.linalg.norm(size))
    rates = np.geomspace(_LEAST_RATE / spread, _STEEPEST_RATE, _RATES)
    upper, lower = np.empty((2, len(size), _RATES))
    facts = np.empty((4, len(size)))
    for some in np.array_split(size.argsort(), -(-len(size) // _TIMES_AT_ONCE)):
        rising, falling = _from_both_ends(grid.pmf, start[some], size[some])
        decays = np.exp(-np.outer(np.arange(rising.shape[1]), rates))
        upper[some] = np.outer(low[some] + size[some] - 1, rates) + np.log(falling @ decays)
        lower[some] = np.outer(low[some], rates) - np.log(rising @ decays)
        facts[:, some] = _variances(rising), *_absolute_differences(rising), _costs(rising, falling, size[some])
    series = [[grid.time(job, 0), grid.time(job, 1)] for job in order.tolist()]
    by_job = (len(order), 2)
    return OrderTimes(
        series, rates, upper.reshape(*by_job, -1), lower.reshape(*by_job, -1), *facts.reshape(-1, *by_job)
    )


def _from_both_ends(pmf: Floats, start: Ints, size: Ints) -> tuple[Floats, Floats]:
    """(times, widest): the probabilities from each time's least value up, and from its greatest down.

    The padding around each time supplies the zeros after them.
    """
    offsets = np.minimum(np.arange(size.max()), size[:, None])
    return pmf[start[:, None] + offsets], pmf[(start + size - 1)[:, None] - offsets]


def _variances(pmfs: Floats) -> Floats:
    values = np.arange(pmfs.shape[1])
    return np.maximum(pmfs @ values**2 - (pmfs @ values) ** 2, 0)


def _absolute_differences(pmfs: Floats) -> tuple[Floats, Floats]:
    slopes = np.diff(pmfs, prepend=0, append=0)
    return np.abs(slopes).sum(axis=1), np.abs(np.diff(slopes, prepend=0, append=0)).sum(axis=1)


def _costs(rising: Floats, falling: Floats, size: Ints) -> Floats:
    """Each time's cost as a triangle, value by value, or as a dense product, whichever is least."""
    taps = np.arange(rising.shape[1])
    up, down, height = rising[:, 0], falling[:, 0], rising.max(axis=1)
    triangles = np.minimum(up[:, None] * (taps + 1), down[:, None] * (size[:, None] - taps).clip(0))
    rise = rising.argmax(axis=1) + 1
    misses = np.maximum(np.abs(rising - triangles).max(axis=1), np.abs(up * rise - down * (size + 1 - rise)))
    otherwise = _SPARSE_COST * np.count_nonzero(rising, axis=1)
    return np.minimum(size, np.where(misses <= _TRIANGLE_ROUNDING * height, _TRIANGLE_COST, otherwise))
