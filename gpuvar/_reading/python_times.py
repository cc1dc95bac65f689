"""One time from Python data: a number, three points, a dict of probabilities or a SciPy distribution."""

from collections.abc import Mapping
from numbers import Real
from typing import Any

import numpy as np

from gpuvar._model.times import (
    TAIL_CUT,
    Curve,
    NamedLaw,
    Tabulated,
    Time,
    Triangular,
    check_negative_mass,
    check_quantiles,
    points_between,
    scipy_family,
)
from gpuvar._support.errors import InputError

# The quantiles between which the CDF of a distribution without a name is copied.
_CURVE_LEVELS = np.array([TAIL_CUT, 0.01, 0.25, 0.5, 0.75, 0.95, 0.999, 1 - TAIL_CUT])
# A discrete distribution without a name becomes a table if it has at most this many values, and otherwise a curve.
_MOST_VALUES = 2_000


def time_from(value: Any) -> Time:
    """The time that a value stands for. An error has the remedy, and the caller adds the place."""
    if isinstance(value, Time):
        return value
    if hasattr(value, "ppf") and hasattr(value, "cdf"):
        return _named_law(value) or _copied_law(value)
    if isinstance(value, Mapping):
        return Tabulated(tuple(value), tuple(value.values()))
    if isinstance(value, Real):
        return Triangular(value, value, value)  # type: ignore[arg-type]
    if isinstance(value, tuple | list | np.ndarray) and len(value) == 3:
        return Triangular(*value)
    if isinstance(value, np.ndarray) and value.shape == (1,):  # as in an array for `solve_many`
        return time_from(value.item())
    raise InputError(
        f"{value!r:.40} is not a time; give a number, (min, mode, max), {{time: probability}} or a frozen "
        "SciPy distribution"
    )


def _named_law(frozen: Any) -> NamedLaw | None:
    """The law by name, if it is one of scipy.stats with single numbers for parameters."""
    family = getattr(frozen, "dist", None)
    name = getattr(family, "name", None)
    if family is None or not isinstance(name, str) or type(family) is not type(scipy_family(name)):
        return None
    names = [*(family.shapes or "").replace(",", " ").split(), "loc", "scale"]
    parameters = dict(zip(names, frozen.args, strict=False)) | frozen.kwds
    if not all(isinstance(value, Real) for value in parameters.values()):
        return None
    return NamedLaw(name, tuple(sorted((key, float(value)) for key, value in parameters.items())))


def _copied_law(frozen: Any) -> Time:
    """Any other distribution, from its values and its CDF."""
    try:
        quantiles = frozen.ppf(_CURVE_LEVELS)
    except TypeError:
        raise InputError(
            "the distribution lacks its parameters; freeze it, as in scipy.stats.gamma(4, scale=2)"
        ) from None
    except ValueError:  # parameters that are arrays
        quantiles = None
    check_quantiles(quantiles, _CURVE_LEVELS)
    check_negative_mass(float(frozen.cdf(-np.finfo(float).tiny)))
    if hasattr(frozen, "pmf") and (table := _discrete_table(frozen, quantiles[0], quantiles[-1])):
        return table
    times = points_between(np.maximum(quantiles, 0.0))
    levels = np.maximum.accumulate(np.clip(frozen.cdf(times), 0, 1))
    return Curve(tuple(times.tolist()), tuple(levels.tolist()))


def _discrete_table(frozen: Any, low: float, high: float) -> Tabulated | None:
    """The table of a discrete distribution, unless it has too many values."""
    family = getattr(frozen, "dist", frozen)
    if hasattr(family, "xk"):  # made with values=, and perhaps shifted
        times, chances = family.xk + (frozen.support()[0] - family.xk[0]), family.pk
    elif high - low < _MOST_VALUES:
        times = np.arange(low, high + 1)
        chances = np.diff(frozen.cdf(times[:-1]), prepend=0, append=1).clip(0)
    else:
        return None
    return Tabulated(tuple(np.maximum(times, 0).tolist()), tuple(chances.tolist()))
