"""Choosing the target of each tree.

A tree that ends raises the lower bound to its target, and one that does not end gives nothing. Its time grows about
exponentially with the target. So the targets rise in steps that multiply the time by a few, which makes all earlier
trees together cheaper than the last, and the last is sized to the time that is left.

A tree that takes too long is not thrown away. What it has ruled out for one target is ruled out for any lower one, so
it goes on with a lower target.
"""

import math
from typing import NamedTuple

# Each tree should take this many times as long as the one before.
_GROWTH = 6.0
# The goal is tried at once if its tree would take at most this many times as long as the last one.
_GROWTH_TO_GOAL = 40.0
# A tree has this share of the time that is left before its target is lowered, and the same again after each lowering.
_SHARE_OF_TIME_LEFT = 0.65
# The target is also lowered when a tree has taken this many times as long as was planned.
_PATIENCE = 3.0
# A lowered target keeps this share of its distance from the bound.
_LOWERED_SHARE = 0.65
# The time of a shorter tree is mostly that of its rounds, and says little about growth.
_SHORT_SECONDS = 0.005


class Attempt(NamedTuple):
    """A target, and the seconds of the tree after which it should be lowered."""

    target: float
    seconds: float


class Targets:
    """Plans each attempt from the times of the earlier ones."""

    def __init__(self) -> None:
        self._seconds = _SHORT_SECONDS  # of the last tree that ended
        self._step = math.inf  # by which that tree raised the bound
        self._rate = 0.0  # the growth of log(seconds) for each unit of the target

    def plan(self, bound: float, goal: float, least_step: float, seconds_left: float) -> Attempt:
        """The next attempt between the proved `bound` and the `goal`, at least `least_step` above the bound."""
        available = _SHARE_OF_TIME_LEFT * max(seconds_left, 0)
        room = max(available / self._seconds, 1.0)
        growth = _next_growth(room)
        distance = goal - bound
        step = distance / 2
        if self._rate:
            step = min(step, math.log(growth) / self._rate, 2 * self._step)
            # The rate rises with the target, so it is trusted only over a step like the last.
            if distance <= 2 * self._step and self._rate * distance <= math.log(min(_GROWTH_TO_GOAL, room)):
                step, growth = distance, max(growth, math.exp(self._rate * distance))
        if step <= least_step:
            return Attempt(min(bound + least_step, goal), seconds=math.inf)
        return Attempt(min(bound + step, goal), seconds=min(_PATIENCE * growth * self._seconds, available))

    def lowered(self, attempt: Attempt, bound: float, least_step: float, spent: float, seconds_left: float) -> Attempt:
        """The attempt that goes on from one whose tree has run for `spent` seconds without ending."""
        step = _LOWERED_SHARE * (attempt.target - bound)
        if step <= least_step:
            return Attempt(min(bound + least_step, attempt.target), seconds=math.inf)
        return Attempt(bound + step, seconds=spent + min(spent / 2, _SHARE_OF_TIME_LEFT * seconds_left))

    def ended(self, step: float, seconds: float, dive_seconds: float = 0.0) -> None:
        """Learn from a tree that raised the bound by `step`. A device's latency makes one dive take `dive_seconds`."""
        self._seconds = max(self._seconds, dive_seconds)
        seconds = max(seconds, _SHORT_SECONDS, dive_seconds)
        # A tree that happened to be quick must not make the next step look free.
        self._rate = max(math.log(seconds / self._seconds) / step, self._rate / 2)
        self._seconds, self._step = seconds, step


def _next_growth(room: float) -> float:
    """The usual growth, unless only one or two more trees fit. Those then share the room."""
    if room > _GROWTH**2:
        return _GROWTH
    return math.sqrt(room) if room > 2 * _GROWTH else room
