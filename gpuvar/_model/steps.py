"""Between the user's unit and grid steps."""

import math
from collections.abc import Iterable

import numpy as np

from gpuvar._support.arrays import Floats, Ints

# Division is not exact in binary: 0.15 / 0.1 is 1.4999999999999998, and must still count as a half. Its error grows
# with the quotient, so the slack does too. This one covers some 50 roundings, such as those of a change of unit.
_RELATIVE_SLACK = 1e-14
# Near zero it is this many steps, for times that are a difference of larger ones.
_LEAST_SLACK = 1e-9
# A time that the grid moves by less than this many steps is on it, and was merely typed with few digits.
_UNNOTICED = 1e-6


def to_steps(time: float, resolution: float) -> int:
    """The nearest grid point of a time that is not negative, halves up."""
    steps = time / resolution
    return math.floor(steps + 0.5 + _LEAST_SLACK + _RELATIVE_SLACK * steps)


def all_to_steps(times: Floats, resolution: float) -> Ints:
    """`to_steps` of each."""
    steps = times / resolution
    return np.floor(steps + 0.5 + _LEAST_SLACK + _RELATIVE_SLACK * steps).astype(np.int64)


def last_step_by(date: float, resolution: float) -> int:
    """The last grid point that is not after the date, which may be negative."""
    steps = date / resolution
    return math.floor(steps + _LEAST_SLACK + _RELATIVE_SLACK * abs(steps))


def first_step_from(date: float, resolution: float) -> int:
    """The first grid point that is not before the date. One that was merely typed with few digits is on its point."""
    nearest = to_steps(date, resolution)
    return -last_step_by(-date, resolution) if distance(date, nearest, resolution) else nearest


def distance(time: float, point: int, resolution: float) -> float:
    """How far a time is from a grid point, in the user's unit. It is 0 if only binary noise parts them."""
    apart = abs(time - point * resolution)
    return apart if apart > _UNNOTICED * resolution + _RELATIVE_SLACK * abs(time) else 0.0


def distances(times: Floats, resolution: float) -> Floats:
    """The `distance` of each time from its nearest grid point."""
    apart = np.abs(times - all_to_steps(times, resolution) * resolution)
    return apart * (apart > _UNNOTICED * resolution + _RELATIVE_SLACK * times)


def most_moved(times: Iterable[float], resolution: float) -> float:
    """The greatest distance from any of these times to its nearest grid point."""
    return max((distance(time, to_steps(time, resolution), resolution) for time in times), default=0.0)


def to_unit(steps: float, resolution: float) -> float:
    """Grid steps in the user's unit: an int when whole, and free of binary noise (3 x 0.1 is 0.3)."""
    time = float(steps * resolution)
    if not time.is_integer():
        time = float(f"{time:.15g}")
    return int(time) if time.is_integer() else time


def without_noise(step: float) -> float:
    """A step as `to_unit` gives it, unless it is a whole part of the unit, such as a minute of an hour."""
    parts = round(1 / step)
    return 1 / parts if parts > 1 and math.isclose(parts * step, 1, rel_tol=_RELATIVE_SLACK) else to_unit(1, step)
