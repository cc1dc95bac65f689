"""The course of a search, for the progress plot."""

from typing import NamedTuple

# Changes closer together than this share of the time so far become one point, so a long search keeps a short history.
_LEAST_SPACING = 0.02


class Point(NamedTuple):
    seconds: float
    value: float
    lower_bound: float


class History:
    """The times at which the incumbent's value or the lower bound changed."""

    def __init__(self) -> None:
        self.points: list[Point] = []

    def note(self, seconds: float, value: float, lower_bound: float) -> None:
        points = self.points
        if points and points[-1].value == value and points[-1].lower_bound == lower_bound:
            return
        if len(points) > 2 and seconds - points[-2].seconds < _LEAST_SPACING * seconds:
            points.pop()
        points.append(Point(seconds, value, lower_bound))
