"""A distribution on the grid, and the measures that are read from it."""

from dataclasses import dataclass

import numpy as np

from gpuvar._support.arrays import Floats, Ints

# VaR is the least t with P(C > t) <= risk + TIE, so that an exact tie comes out alike on every backend.
TIE = 1e-9
# The confidences, in percent, of the safe dates.
LEVELS = (50, 80, 90, 95, 99)
# A probability under this is rounding noise of the Fourier sums, and is reported as zero.
_NOISE = 1e-15


@dataclass(frozen=True, eq=False, repr=False)
class Cdf:
    """P(C <= t) for the consecutive grid points t from `low`. The last value is 1."""

    low: int
    values: Floats

    @classmethod
    def from_row(cls, row: Floats) -> "Cdf":
        """The distribution in a `whole` row of an answer, without the noise at its ends."""
        values = np.maximum.accumulate(row[1:])
        first, last = values.searchsorted((_NOISE, 1 - _NOISE)).tolist()
        values[last] = 1.0
        return cls(int(row[0]) + first, values[first : last + 1].copy())

    @classmethod
    def from_weights(cls, low: int, weights: Floats | Ints) -> "Cdf":
        """The distribution in which `low` + i has a probability in proportion to weights[i]."""
        (possible,) = np.nonzero(weights)
        running = np.cumsum(weights[possible[0] : possible[-1] + 1])
        return cls(low + int(possible[0]), running / running[-1])

    @property
    def high(self) -> int:
        return self.step_at(len(self.values) - 1)

    def step_at(self, index: int) -> int:
        """The grid point that this one of `values` belongs to."""
        return self.low + index

    def at(self, steps: Ints) -> Floats:
        """P(C <= t) for each of these grid points."""
        return np.where(steps < self.low, 0, self.values[(steps - self.low).clip(0, len(self.values) - 1)])

    def masses(self) -> tuple[Ints, Floats]:
        """The grid points that can occur, and their probabilities."""
        probabilities = self.values.copy()
        probabilities[1:] -= self.values[:-1]
        (possible,) = np.nonzero(probabilities > _NOISE)
        return self.low + possible, probabilities[possible]

    def quantile(self, level: float) -> int:
        """The first grid point that is met with a probability of at least `level`."""
        return self.step_at(int(self.values.searchsorted(level - TIE)))

    def tail(self, step: int) -> float:
        """P(C > step)."""
        if step < self.low:
            return 1.0
        index = min(step - self.low, len(self.values) - 1)
        return float(1 - self.values[index])

    def excess(self, step: int) -> float:
        """E[max(C - step, 0)]."""
        surely = max(self.low - step, 0)
        return surely + float((1 - self.values[max(step - self.low, 0) :]).sum())

    def cvar(self, risk: float) -> float:
        """The mean of the worst `risk` of outcomes."""
        var = self.quantile(1 - risk)
        return var + self.excess(var) / risk

    @property
    def mean(self) -> float:
        return self.low + self.excess(self.low)


@dataclass(frozen=True, eq=False, repr=False)
class SparseCdf(Cdf):
    """P(C <= t) for only the grid points that can occur. A weighted sum can range over billions."""

    offsets: Ints  # of those points from `low`, ascending from 0

    @classmethod
    def of_points(cls, points: Ints, weights: Floats | Ints) -> "SparseCdf":
        """The distribution of some ascending points, with probabilities in proportion to their weights."""
        running = np.cumsum(weights)
        return cls(int(points[0]), running / running[-1], points - points[0])

    def step_at(self, index: int) -> int:
        return self.low + int(self.offsets[index])

    def at(self, steps: Ints) -> Floats:
        return np.append(0, self.values)[self.offsets.searchsorted(steps - self.low, "right")]

    def masses(self) -> tuple[Ints, Floats]:
        probabilities = np.diff(self.values, prepend=0)
        (possible,) = np.nonzero(probabilities > _NOISE)
        return self.low + self.offsets[possible], probabilities[possible]

    def tail(self, step: int) -> float:
        reached = int(self.offsets.searchsorted(step - self.low, "right"))
        return float(1 - self.values[reached - 1]) if reached else 1.0

    def excess(self, step: int) -> float:
        past = (self.offsets - (step - self.low)).clip(0)
        return float(past[0] + (1 - self.values[:-1]) @ np.diff(past))
