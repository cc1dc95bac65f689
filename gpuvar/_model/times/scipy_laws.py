"""Laws that come from SciPy. They hold plain numbers only, so that they can be compared and stored as JSON."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from gpuvar._model.times.families import Law
from gpuvar._model.times.tails import mean_excess
from gpuvar._support.arrays import Floats
from gpuvar._support.errors import InputError

# More mass than this below zero is a wrong model, not a tail.
_MOST_NEGATIVE = 0.01
_JUST_NEGATIVE = -1e-12
# Between two quantiles, the places where a law is evaluated. They crowd at the start, where a long tail has its mass.
_PLACES = np.linspace(0, 1, 128, endpoint=False) ** 2


def points_between(quantiles: Floats) -> Floats:
    """Enough ascending times, from the first quantile to the last, for straight lines to follow a CDF."""
    between = quantiles[:-1, None] + np.diff(quantiles)[:, None] * _PLACES
    return np.unique(np.append(between, quantiles[-1]))


def check_quantiles(quantiles: Any, levels: Floats) -> None:
    if np.shape(quantiles) != levels.shape or not np.isfinite(quantiles).all():
        raise InputError("the distribution has no finite quantiles; check its parameters")


def check_negative_mass(mass: float) -> None:
    if mass > _MOST_NEGATIVE:
        raise InputError(f"the distribution is negative with probability {mass:.2g}; use one for positive times")


def scipy_family(name: str) -> Any:
    """The distribution of this name in scipy.stats, or None."""
    from scipy import stats

    family = vars(stats).get(name)
    return family if isinstance(family, stats.rv_continuous | stats.rv_discrete) else None


class _IntegratedLaw(Law):
    """A law whose moments come from its survival function. SciPy's own may be infinite, and include negative times."""

    def moments(self) -> tuple[float, float]:
        return self._moments

    @cached_property
    def _moments(self) -> tuple[float, float]:
        times = points_between(np.array(self.outline))
        if self.is_discrete:
            times = times[-1] + np.unique((times - times[-1]).round())
        chances = -np.diff(self.survival(times), prepend=1, append=0)
        # The mass between two neighbours counts as in the middle of the values that it can take.
        least = times[:-1] + 1 if self.is_discrete else times[:-1]
        middles = np.concatenate([times[:1], (least + times[1:]) / 2, times[-1:]])
        mean = float(chances @ middles)
        return mean + mean_excess(self, times[-1]), float(chances @ (middles - mean) ** 2)


@dataclass(frozen=True)
class NamedLaw(_IntegratedLaw):
    """A distribution of scipy.stats, by its name and its parameters' names."""

    family = "scipy"

    name: str
    parameters: tuple[tuple[str, float], ...]

    def __post_init__(self) -> None:
        if scipy_family(self.name) is None:
            raise InputError(f"scipy.stats has no distribution {self.name!r:.40}; check the name, or upgrade SciPy")
        levels = np.array([0.25, 0.75])
        try:
            check_quantiles(self.quantiles(levels), levels)
        except TypeError:
            raise InputError(f"these are not the parameters of scipy.stats.{self.name}; check their names") from None
        check_quantiles(self.outline, np.array(self.outline))
        check_negative_mass(self.negative_mass)

    def survival(self, times: Floats) -> Floats:
        return self._call("sf", times)

    def quantiles(self, levels: Floats) -> Floats:
        return self._call("ppf", levels)

    @cached_property
    def negative_mass(self) -> float:
        return float(self._call("cdf", _JUST_NEGATIVE))

    @property
    def is_discrete(self) -> bool:
        return hasattr(scipy_family(self.name), "pmf")

    def _call(self, method: str, values: Floats | float) -> Floats:
        with np.errstate(all="ignore"):  # far out in a tail, some formulas overflow on their way to 0
            return getattr(scipy_family(self.name), method)(values, **dict(self.parameters))


@dataclass(frozen=True, repr=False)
class Curve(_IntegratedLaw):
    """Any other distribution, as points of its CDF that are joined by straight lines. Its ends hold the rest."""

    family = "curve"

    times: tuple[float, ...]
    levels: tuple[float, ...]

    def __post_init__(self) -> None:
        times, levels = self._points
        if not 0 < len(times) == len(levels):
            raise InputError(f"a curve has {len(times)} times and {len(levels)} levels; give one for each")
        ascending = (np.diff(times, prepend=0) >= 0).all() and (np.diff(levels, prepend=0, append=1) >= 0).all()
        if not ascending or not np.isfinite(times[-1]):
            raise InputError("a curve is not a CDF; give ascending times from 0, and ascending levels from 0 to 1")

    def __repr__(self) -> str:
        return f"Curve({len(self.times)} points, {self.times[0]:g} to {self.times[-1]:g})"

    def survival(self, times: Floats) -> Floats:
        known_times, levels = self._points
        return 1 - np.interp(times, known_times, levels, left=0, right=1)

    def quantiles(self, levels: Floats) -> Floats:
        times, known_levels = self._points
        return np.interp(levels, known_levels, times)

    @cached_property
    def _points(self) -> tuple[Floats, Floats]:
        return np.array(self.times), np.array(self.levels)
