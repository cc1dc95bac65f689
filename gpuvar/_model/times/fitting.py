"""Making a time from what is known of it: a mean and a spread, three points, or a history."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import replace

from gpuvar._model.steps import to_steps, to_unit
from gpuvar._model.times.families import BY_MEAN, BY_THREE_POINTS, Law
from gpuvar._model.times.history import History
from gpuvar._model.times.kinds import FittedTriangular, Observed, Time, Triangular, checked_amount, history_of
from gpuvar._support.errors import InputError
from gpuvar._support.limits import LARGEST_TIME

FAMILIES = ("triangular", *BY_THREE_POINTS, *BY_MEAN)
# A time whose standard deviation is under this share of its mean is fixed: no grid within the limits could tell.
_LEAST_CV = 1e-9
# Beyond this, nearly all of a law's mean lies in a tail that no grid reaches. It is a slip, such as a variance.
_MOST_CV = 100


def from_mean(family: str, mean: float, sd: float) -> Time:
    """A lognormal, gamma, normal or exponential time. The last ignores `sd`; for the others 0 gives a fixed time."""
    _check_family(family, BY_MEAN, "a mean")
    mean = checked_amount(mean, "mean")
    sd = mean if family == "exponential" else checked_amount(sd, "standard deviation")
    if sd <= _LEAST_CV * mean:
        return Triangular(mean, mean, mean)
    if sd > _MOST_CV * mean:
        raise InputError(
            f"the standard deviation {sd:g} is over {_MOST_CV} times the mean {mean:g}; "
            "check both, and give 0 for a fixed time"
        )
    if mean > LARGEST_TIME:
        raise InputError(f"the mean {mean:g} is over the limit of {LARGEST_TIME:g}; use a larger unit")
    return BY_MEAN[family](mean, sd)


def from_three_points(family: str, low: float, mode: float, high: float) -> Time:
    """A "continuous" triangular or a "pert" time. Equal points give a fixed time."""
    _check_family(family, BY_THREE_POINTS, "three points")
    estimate = Triangular(low, mode, high)
    if estimate.min == estimate.max:
        return estimate
    return BY_THREE_POINTS[family](estimate.min, estimate.mode, estimate.max)


def observed(times: Iterable[float]) -> Observed:
    """A history's observations, each equally likely."""
    counts = Counter(times)
    if not counts:
        raise InputError("there are no observations; give at least one")
    distinct = sorted(checked_amount(time, "time") for time in counts)
    return Observed.of(History(tuple(distinct), tuple(counts[time] for time in distinct)))


def fitted(observed_time: Time, family: str, step: float | None = None) -> Time:
    """A time of one of `FAMILIES` that is fitted to what `observed` gave, and keeps its observations.

    Three-point families run from the least observation to the greatest, with the mode that keeps the mean as far as one
    can. "triangular" puts that mode on a multiple of `step`. The others take the mean and the sample's deviation.
    """
    _check_family(family, FAMILIES, "a history")
    history = history_of(observed_time)
    if history is None:
        raise InputError("only a history can be fitted; give one observed time in each row")
    if family in BY_MEAN:
        return with_history(from_mean(family, history.mean, history.sd), history)
    low, high = history.times[0], history.times[-1]
    weight = BY_THREE_POINTS[family].mode_weight if family in BY_THREE_POINTS else 1
    mode = ((weight + 2) * history.mean - low - high) / weight
    if family == "triangular" and step:
        mode = to_unit(to_steps(max(mode, 0), step), step)
    mode = min(max(mode, low), high)
    time = Triangular(low, mode, high) if family == "triangular" else from_three_points(family, low, mode, high)
    return with_history(time, history)


def with_history(time: Time, history: History) -> Time:
    """A law or a three-point estimate, marked as fitted to this history."""
    if isinstance(time, Triangular):
        return FittedTriangular.of(history, time.min, time.mode, time.max)
    assert isinstance(time, Law)
    return replace(time, history=history)


def _check_family(family: str, families: Iterable[str], source: str) -> None:
    if family not in families:
        raise InputError(f"a time of the kind {family!r:.40} cannot be made from {source}; use {', '.join(families)}")
