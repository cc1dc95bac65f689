"""Laws: times that are given by a formula, and so belong to no grid. These are the built-in families.

SciPy is imported only by the methods that need it, and never for triangles.
"""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass, field
from functools import cached_property
from typing import ClassVar, NamedTuple

import numpy as np

from gpuvar._model.times.history import History
from gpuvar._support.arrays import Floats

# A law is cut where a tail has this mass. 1,000 times then move a probability by at most 0.001, and mostly far less.
TAIL_CUT = 1e-6
# A tail that is too long for the grid is cut sooner, but never where it has more than this mass.
DEEPEST_CUT = 1e-3


class Outline(NamedTuple):
    """A few quantiles of a law, from which its grid is chosen."""

    low: float
    lower_quartile: float
    median: float
    upper_quartile: float
    least_high: float  # at DEEPEST_CUT
    high: float


OUTLINE_LEVELS = np.array([TAIL_CUT, 0.25, 0.5, 0.75, 1 - DEEPEST_CUT, 1 - TAIL_CUT])


@dataclass(frozen=True)
class Law(ABC):
    """The distribution of a time, in the user's unit. What it has under zero counts as a time of zero."""

    family: ClassVar[str]
    history: History | None = field(default=None, compare=False, repr=False, kw_only=True)  # if it was fitted to one

    @abstractmethod
    def survival(self, times: Floats) -> Floats:
        """The probability of taking longer than each of these positive times."""

    @abstractmethod
    def quantiles(self, levels: Floats) -> Floats:
        """The time at each cumulative probability. It may be negative."""

    @abstractmethod
    def moments(self) -> tuple[float, float]:
        """The mean and the variance."""

    @property
    def negative_mass(self) -> float:
        return 0.0

    @property
    def is_discrete(self) -> bool:
        """Whether its values are whole numbers apart."""
        return False

    @property
    def is_whole(self) -> bool:
        return self.is_discrete and self.outline.high.is_integer()

    @cached_property
    def outline(self) -> Outline:
        return Outline(*np.maximum(self.quantiles(OUTLINE_LEVELS), 0).tolist())


@dataclass(frozen=True)
class MeanLaw(Law):
    """A law that is given by its mean and standard deviation, both positive."""

    mean: float
    sd: float

    def moments(self) -> tuple[float, float]:
        return self.mean, self.sd**2


class Lognormal(MeanLaw):
    family = "lognormal"

    def survival(self, times: Floats) -> Floats:
        from scipy.special import ndtr

        centre, spread = self._of_logarithm()
        return ndtr((centre - np.log(times)) / spread)

    def quantiles(self, levels: Floats) -> Floats:
        from scipy.special import ndtri

        centre, spread = self._of_logarithm()
        return np.exp(centre + spread * ndtri(levels))

    def _of_logarithm(self) -> tuple[float, float]:
        """The mean and standard deviation of the time's logarithm."""
        variance = math.log1p((self.sd / self.mean) ** 2)
        return math.log(self.mean) - variance / 2, math.sqrt(variance)


class Gamma(MeanLaw):
    family = "gamma"

    def survival(self, times: Floats) -> Floats:
        from scipy.special import gammaincc

        return gammaincc(self._shape, times * self._shape / self.mean)

    def quantiles(self, levels: Floats) -> Floats:
        from scipy.special import gammaincinv

        return gammaincinv(self._shape, levels) * self.mean / self._shape

    @property
    def _shape(self) -> float:
        return (self.mean / self.sd) ** 2


class Exponential(MeanLaw):
    """Its `sd` equals its mean."""

    family = "exponential"

    def survival(self, times: Floats) -> Floats:
        return np.exp(-times / self.mean)

    def quantiles(self, levels: Floats) -> Floats:
        return -self.mean * np.log1p(-levels)


class Normal(MeanLaw):
    """`mean` and `sd` are those before the part under zero is moved to zero."""

    family = "normal"

    def survival(self, times: Floats) -> Floats:
        from scipy.special import ndtr

        return ndtr((self.mean - times) / self.sd)

    def quantiles(self, levels: Floats) -> Floats:
        from scipy.special import ndtri

        return self.mean + self.sd * ndtri(levels)

    def moments(self) -> tuple[float, float]:
        score = self.mean / self.sd
        density = math.exp(-score * score / 2) / math.sqrt(2 * math.pi)
        gained = self.sd * density - self.mean * self.negative_mass  # by moving negative times up to zero
        variance = self.sd**2 * (1 - self.negative_mass) - gained * (self.mean + gained)
        return self.mean + gained, variance

    @property
    def negative_mass(self) -> float:
        return math.erfc(self.mean / self.sd / math.sqrt(2)) / 2


@dataclass(frozen=True)
class ThreePointLaw(Law):
    """A law that is given by a three-point estimate with min < max."""

    # How many times the mode counts in the mean, beside each end.
    mode_weight: ClassVar[int]

    min: float
    mode: float
    max: float

    @property
    def _width(self) -> float:
        return self.max - self.min

    @property
    def _peak(self) -> float:
        """Where the mode lies, from 0 at the min to 1 at the max."""
        return (self.mode - self.min) / self._width

    def _places(self, times: Floats) -> Floats:
        """Where the times lie, on the same scale."""
        return ((times - self.min) / self._width).clip(0, 1)


class Triangle(ThreePointLaw):
    """The continuous triangular law."""

    family = "continuous"
    mode_weight = 1

    def survival(self, times: Floats) -> Floats:
        places, peak = self._places(times), self._peak
        rising = 1 - places**2 / (peak or 1)  # a side without width is never chosen
        falling = (1 - places) ** 2 / (1 - peak or 1)
        return np.where(places < peak, rising, falling)

    def quantiles(self, levels: Floats) -> Floats:
        return triangle_quantiles(self.min, self.mode, self.max, levels)

    def moments(self) -> tuple[float, float]:
        peak = self._peak
        return (self.min + self.mode + self.max) / 3, self._width**2 * (1 - peak + peak * peak) / 18


def triangle_quantiles(low: Floats | float, mode: Floats | float, high: Floats | float, levels: Floats) -> Floats:
    """The quantiles of continuous triangles, which may have no width. The arguments are broadcast."""
    scaled = levels * (high - low)
    rising = low + np.sqrt(scaled * (mode - low))
    falling = high - np.sqrt((high - low - scaled) * (high - mode))
    return np.where(scaled < mode - low, rising, falling)


class Pert(ThreePointLaw):
    """The beta law from min to max whose mean is (min + 4 mode + max) / 6."""

    family = "pert"
    mode_weight = 4

    def survival(self, times: Floats) -> Floats:
        from scipy.special import betainc

        alpha, beta = self._shapes()
        return betainc(beta, alpha, 1 - self._places(times))

    def quantiles(self, levels: Floats) -> Floats:
        from scipy.special import betaincinv

        return self.min + self._width * betaincinv(*self._shapes(), levels)

    def moments(self) -> tuple[float, float]:
        alpha, beta = self._shapes()
        return self.min + self._width * alpha / 6, self._width**2 * alpha * beta / (6 * 6 * 7)

    def _shapes(self) -> tuple[float, float]:
        return 1 + 4 * self._peak, 5 - 4 * self._peak


BY_MEAN: dict[str, type[MeanLaw]] = {law.family: law for law in (Lognormal, Gamma, Normal, Exponential)}
BY_THREE_POINTS: dict[str, type[ThreePointLaw]] = {"continuous": Triangle, "pert": Pert}
