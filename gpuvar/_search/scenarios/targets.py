"""Choosing the target of each tree.

A tree that ends raises the lower bound to its target, and one that does not end gives nothing. Its time grows about
exponentially with the target. So the targets rise in steps that multiply the time by a few, which makes all earlier
trees together cheaper than the last, and the last is sized to the time that is left.
"""

import math
from typing import NamedTuple

# Each tree should take this many times as long as the one before.
_GROWTH = 5.0
# A tree that would be followed by one at most this many times as long is left out.
_WORTH_SKIPPING = 6.0
# The last tree aims at this share of the time that is left, since the estimate of its time is rough.
_SAFE_SHARE = 0.6
# A tree is given up when it has taken this many times as long as was planned.
_PATIENCE = 8.0
# The time of a shorter tree is mostly that of its rounds, and says little about growth.
_SHORT_SECONDS = 0.003


class Attempt(NamedTuple):
    """A target, and the seconds after which a lower one should be tried."""

    target: float
    patience: float


class Targets:
    """Plans attempts from the times of the earlier ones."""

    def __init__(self) -> None:
        self._seconds = 0.0  # of the last tree that ended
        self._step = math.inf  # from the bound before it to its target
        self._rate = 0.0  # the growth of log(seconds) for each unit of the target
        self._given_up: tuple[float, float] | None = None  # the last such target, and its seconds

    def plan(self, bound: float, goal: float, grain: float, seconds_left: float) -> Attempt:
        """The next attempt between the proved `bound` and the `goal`, at least `grain` above the bound."""
        base = max(self._seconds, _SHORT_SECONDS)
        growth = self._growth(base, seconds_left)
        step = min(2 * self._step, (goal - bound) / 2)
        if self._rate:
            step = min(2 * self._step, math.log(growth) / self._rate)
            growth_to_goal = math.exp(min(self._rate * (goal - bound), 100))
            if growth_to_goal <= min(_GROWTH * _WORTH_SKIPPING, _SAFE_SHARE * seconds_left / base):
                step, growth = goal - bound, max(growth, growth_to_goal)
        if self._given_up and self._given_up[0] > bound and self._given_up[1] > base * growth:
            step = min(step, (self._given_up[0] - bound) / 2)
        if step <= grain:
            return Attempt(min(bound + grain, goal), patience=math.inf)
        return Attempt(min(bound + step, goal), patience=_PATIENCE * base * growth)

    def ended(self, step: float, seconds: float) -> None:
        """Learn from a tree that raised the bound by `step`."""
        if seconds > _SHORT_SECONDS:
            growth = seconds / max(self._seconds, _SHORT_SECONDS)
            # A tree that happened to be quick must not make the next step look free.
            self._rate = max(math.log(max(growth, 1.0)) / step, self._rate / 2)
        self._seconds, self._step = seconds, step

    def given_up(self, target: float, seconds: float) -> None:
        self._given_up = target, seconds

    def _growth(self, seconds: float, seconds_left: float) -> float:
        """By how much the next tree should be longer, so that the last one still fits."""
        room = _SAFE_SHARE * seconds_left / seconds
        if room > _GROWTH**2:
            return _GROWTH
        return max(room if room < 2 * _GROWTH else math.sqrt(room), 1.0)
