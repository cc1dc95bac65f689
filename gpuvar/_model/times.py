"""Processing times in the user's unit, and how each lands on the grid."""

import math
from dataclasses import dataclass
from functools import lru_cache
from numbers import Real
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gpuvar._model.joint import PROBABILITY_SLACK, Joint
from gpuvar._support.arrays import Ints
from gpuvar._support.errors import InputError
from gpuvar._support.words import number

# 0.15 / 0.1 is 1.4999999999999998 in binary, and must still count as a half.
GRID_SLACK = 1e-9


def to_steps(time: float, resolution: float) -> int:
    """The nearest grid point, halves up."""
    return math.floor(time / resolution + 0.5 + GRID_SLACK)


def to_unit(steps: float, resolution: float) -> float:
    """Grid steps in the user's unit: an int when whole, and free of binary noise (3 x 0.1 is 0.3)."""
    time = float(steps * resolution)
    if not time.is_integer():
        time = float(f"{time:.15g}")
    return int(time) if time.is_integer() else time


def _checked(value: object, what: str) -> float:
    try:
        amount = float(value) if isinstance(value, Real) and not isinstance(value, bool) else math.nan
    except OverflowError:
        amount = math.inf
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
        if (
            type(self.min) is type(self.mode) is type(self.max) is float
            and 0 <= self.min <= self.mode <= self.max < math.inf
        ):
            return  # as from every file, and bulk runs make millions
        for point in ("min", "mode", "max"):
            object.__setattr__(self, point, _checked(getattr(self, point), point))
        if not self.min <= self.mode <= self.max:
            raise InputError(
                f"min {self.min:g}, mode {self.mode:g} and max {self.max:g} are out of order; give min <= mode <= max"
            )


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
            key = _checked(time, "time")
            table[key] = table.get(key, 0.0) + _checked(probability, "probability")
        total = sum(table.values())
        if abs(total - 1) > PROBABILITY_SLACK:
            raise InputError(f"the probabilities sum to {total:.8g}; make them sum to 1")
        times = sorted(time for time, probability in table.items() if probability > 0)
        object.__setattr__(self, "times", tuple(times))
        object.__setattr__(self, "probabilities", tuple(table[time] for time in times))


Time = Triangular | Tabulated | Joint


def points(time: Time) -> tuple[float, ...]:
    """The numbers that go to the grid, ascending."""
    if isinstance(time, Triangular):
        return time.min, time.mode, time.max
    if isinstance(time, Joint):
        return tuple(np.unique(time.outcomes).tolist())
    return time.times


def time_text(time: Time) -> str:
    """The time in a few words, for a table."""
    if isinstance(time, Triangular):
        return number(time.min) if time.min == time.max else " / ".join(map(number, points(time)))
    values = points(time)
    mean = time.mean if isinstance(time, Joint) else table_mean(time)
    return f"{number(values[0])} to {number(values[-1])}, mean {number(mean)}"


def table_mean(time: Tabulated) -> float:
    return sum(value * chance for value, chance in zip(time.times, time.probabilities, strict=True))


def variance(time: Time) -> float:
    """In the user's unit, before the grid: good for sizing work, not for results."""
    if isinstance(time, Triangular):
        left, right = time.mode - time.min, time.max - time.mode
        return (left * left + left * right + right * right) / 18
    if isinstance(time, Joint):
        return time.variance
    pairs, mean = zip(time.times, time.probabilities, strict=True), table_mean(time)
    return sum((value - mean) * (value - mean) * probability for value, probability in pairs)


class Shape(NamedTuple):
    """A distribution on the grid, counted from its lowest point."""

    pmf: bytes  # float64, and so comparable and hashable
    size: int
    mean: float


def outcome_steps(time: Joint, resolution: float) -> Ints:
    """The grid point of each of its cases, as `to_steps` gives it."""
    return np.floor(time.outcomes / resolution + 0.5 + GRID_SLACK).astype(np.int64)


def on_grid(time: Time, resolution: float) -> tuple[int, Shape]:
    """The lowest grid point, and the distribution from there."""
    if isinstance(time, Joint):
        outcomes = outcome_steps(time, resolution)
        least = int(outcomes.min())
        return least, _shape(np.bincount(outcomes - least, time.chances).astype(np.float64))
    steps = [to_steps(point, resolution) for point in points(time)]
    low = steps[0]
    if isinstance(time, Tabulated):
        return low, _shape(np.bincount([step - low for step in steps], time.probabilities).astype(np.float64))
    return low, _triangle(steps[1] - low + 1, steps[2] - steps[1] + 1)


@lru_cache(maxsize=2048)
def _triangle(rise: int, fall: int) -> Shape:
    return _shape(np.concatenate([np.arange(1, rise + 1) / rise, np.arange(fall - 1, 0, -1) / fall]))


def _shape(weights: NDArray[np.float64]) -> Shape:
    pmf = weights / weights.sum()
    return Shape(pmf.tobytes(), len(pmf), float(pmf @ np.arange(len(pmf))))
