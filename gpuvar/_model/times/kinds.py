"""The kinds of processing time, in the user's unit.

`Triangular` and `Tabulated` are public. Their subclasses here behave as they do, and also remember where they came
from: a history, so that it can be resampled, or a law, so that it can be put on another grid.
"""

import math
from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np

from gpuvar._model.steps import all_to_steps, to_steps, to_unit
from gpuvar._model.times.families import Law
from gpuvar._model.times.history import History
from gpuvar._model.times.joint import PROBABILITY_SLACK, Joint
from gpuvar._model.times.shapes import PlacedLaw, Shape, table_shape, triangle_shape
from gpuvar._support.errors import InputError
from gpuvar._support.words import number


def as_float(value: object) -> float:
    """A number as a float, which may be infinite. Anything else gives NaN."""
    if type(value) is float:
        return value
    try:
        return float(value) if isinstance(value, Real) and not isinstance(value, bool) else math.nan
    except OverflowError:
        return math.inf


def checked_amount(value: object, what: str) -> float:
    """A finite number from 0. `what` names it in the error."""
    amount = as_float(value)
    if not math.isfinite(amount):
        raise InputError(f"the {what} {value!r:.40} is not a finite number; give a number such as 12 or 0.5")
    if amount < 0:
        raise InputError(f"the {what} {amount:g} is negative; give 0 or more")
    return amount


@dataclass(frozen=True, slots=True)
class Triangular:
    """A three-point estimate. Both ends have mass; equal points make a fixed time."""

    min: float
    mode: float
    max: float

    def __post_init__(self) -> None:
        are_floats = type(self.min) is type(self.mode) is type(self.max) is float
        if are_floats and 0 <= self.min <= self.mode <= self.max < math.inf:
            return  # as from every file, and bulk runs make millions
        for point in ("min", "mode", "max"):
            object.__setattr__(self, point, checked_amount(getattr(self, point), point))
        if not self.min <= self.mode <= self.max:
            raise InputError(
                f"min {self.min:g}, mode {self.mode:g} and max {self.max:g} are out of order; give min <= mode <= max"
            )

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Triangular):
            return NotImplemented
        return (self.min, self.mode, self.max) == (other.min, other.mode, other.max)

    def __repr__(self) -> str:
        return f"Triangular(min={self.min!r}, mode={self.mode!r}, max={self.max!r})"


@dataclass(frozen=True, slots=True)
class Tabulated:
    """Any discrete distribution. Times are kept sorted, repeats are added up, and those without mass are dropped."""

    times: tuple[float, ...]
    probabilities: tuple[float, ...]

    def __post_init__(self) -> None:
        if len(self.times) != len(self.probabilities):
            raise InputError(
                f"there are {len(self.times)} times and {len(self.probabilities)} probabilities; give one for each"
            )
        table: dict[float, float] = {}
        for time, probability in zip(self.times, self.probabilities, strict=True):
            key = checked_amount(time, "time")
            table[key] = table.get(key, 0.0) + checked_amount(probability, "probability")
        total = sum(table.values())
        if abs(total - 1) > PROBABILITY_SLACK:
            raise InputError(f"the probabilities sum to {total:.8g}; make them sum to 1")
        times = sorted(time for time, probability in table.items() if probability > 0)
        object.__setattr__(self, "times", tuple(times))
        object.__setattr__(self, "probabilities", tuple(table[time] for time in times))

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Tabulated):
            return NotImplemented
        return (self.times, self.probabilities) == (other.times, other.probabilities)

    def __repr__(self) -> str:
        return f"Tabulated(times={self.times!r}, probabilities={self.probabilities!r})"


class Observed(Tabulated):
    """A history used as it is: each observation is equally likely."""

    history: History | None = None  # not a field, so a copy with other numbers forgets it

    @classmethod
    def of(cls, history: History) -> "Observed":
        time = cls(history.times, history.shares)
        object.__setattr__(time, "history", history)
        return time

    def __reduce__(self) -> tuple[Any, ...]:
        return (Observed.of, (self.history,)) if self.history else (Tabulated, (self.times, self.probabilities))


class FittedTriangular(Triangular):
    """A three-point estimate that was fitted to a history."""

    history: History | None = None  # as in `Observed`

    @classmethod
    def of(cls, history: History | None, low: float, mode: float, high: float) -> "FittedTriangular":
        time = cls(low, mode, high)
        object.__setattr__(time, "history", history)
        return time

    def __reduce__(self) -> tuple[Any, ...]:
        return FittedTriangular.of, (self.history, self.min, self.mode, self.max)


class GriddedLaw(Tabulated):
    """A law as an instance holds it: the table that it has on that instance's grid. It is equal to its law."""

    law: Law
    step: float
    placed: PlacedLaw

    def __init__(self, law: Law, step: float, placed: PlacedLaw) -> None:
        vars(self).update(law=law, step=step, placed=placed)

    # The table is long and seldom asked for, so it is made on demand.
    @property
    def times(self) -> tuple[float, ...]:
        offsets = np.flatnonzero(np.frombuffer(self.placed.shape.pmf))
        return tuple(float(to_unit(self.placed.low + offset, self.step)) for offset in offsets.tolist())

    @property
    def probabilities(self) -> tuple[float, ...]:
        pmf = np.frombuffer(self.placed.shape.pmf)
        return tuple(pmf[pmf > 0].tolist())

    def __eq__(self, other: object) -> bool:
        return self.law == law_of(other)

    def __hash__(self) -> int:
        return hash(self.law)

    def __repr__(self) -> str:
        return repr(self.law)

    def __reduce__(self) -> tuple[Any, ...]:
        return GriddedLaw, (self.law, self.step, self.placed)


Time = Triangular | Tabulated | Joint | Law


def law_of(time: object) -> Law | None:
    """The law that a time follows, whether or not it is on a grid yet."""
    if isinstance(time, GriddedLaw):
        return time.law
    return time if isinstance(time, Law) else None


def history_of(time: Time) -> History | None:
    """The observations that an independent time was made from, if any."""
    return getattr(law_of(time) or time, "history", None)


def is_discrete_triangle(time: Time) -> bool:
    """Whether it is a three-point estimate that is not fixed. Those alone mean something else on another step."""
    return isinstance(time, Triangular) and time.min < time.max


def points(time: Time) -> tuple[float, ...]:
    """The numbers that go to the grid, ascending. A law has none until it is placed."""
    if isinstance(time, Triangular):
        return time.min, time.mode, time.max
    if isinstance(time, Joint):
        return tuple(np.unique(time.outcomes).tolist())
    assert isinstance(time, Tabulated)
    return time.times


def table_mean(time: Tabulated) -> float:
    return sum(value * chance for value, chance in zip(time.times, time.probabilities, strict=True))


def triangle_variance(time: Triangular) -> float:
    left, right = time.mode - time.min, time.max - time.mode
    return (left * left + left * right + right * right) / 18


def moments(time: Time) -> tuple[float, float]:
    """The mean and the variance before the grid: good for sizing work, not for results."""
    if isinstance(time, Triangular):
        return (time.min + time.mode + time.max) / 3, triangle_variance(time)
    if isinstance(time, Joint):
        return time.mean, time.variance
    if isinstance(time, GriddedLaw):
        return time.law.moments()
    if isinstance(time, Law):
        return time.moments()
    mean = table_mean(time)
    pairs = zip(time.times, time.probabilities, strict=True)
    return mean, sum((value - mean) * (value - mean) * probability for value, probability in pairs)


def time_text(time: Time) -> str:
    """The time in a few words, for a table."""
    if isinstance(time, Triangular):
        return number(time.min) if time.min == time.max else " / ".join(map(number, points(time)))
    mean, variance = moments(time)
    if law := law_of(time):
        return f"{getattr(law, 'name', law.family)}, mean {mean:.4g}, sd {math.sqrt(variance):.3g}"
    values = points(time)
    if values[0] == values[-1]:
        return number(values[0])
    return f"{number(values[0])} to {number(values[-1])}, mean {number(mean)}"


def on_grid(time: Time, resolution: float) -> tuple[int, Shape]:
    """The lowest grid point, and the distribution from there. A law must have been placed by an instance."""
    if isinstance(time, Triangular):
        low, mode, high = (
            to_steps(time.min, resolution),
            to_steps(time.mode, resolution),
            to_steps(time.max, resolution),
        )
        return low, triangle_shape(mode - low + 1, high - mode + 1)
    if isinstance(time, Joint):
        return table_shape(all_to_steps(time.outcomes, resolution), time.chances)
    if isinstance(time, GriddedLaw):
        return time.placed.low, time.placed.shape
    assert not isinstance(time, Law)
    return table_shape(all_to_steps(np.array(time.times), resolution), time.probabilities)
