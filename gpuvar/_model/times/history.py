"""The past observations that a time was made from."""

import math
from typing import NamedTuple


class History(NamedTuple):
    """The distinct times that were observed, ascending, and how often each was."""

    times: tuple[float, ...]
    counts: tuple[int, ...]

    @property
    def size(self) -> int:
        """The number of observations."""
        return sum(self.counts)

    @property
    def shares(self) -> tuple[float, ...]:
        size = self.size
        return tuple(count / size for count in self.counts)

    @property
    def mean(self) -> float:
        return sum(time * share for time, share in zip(self.times, self.shares, strict=True))

    @property
    def sd(self) -> float:
        """The sample standard deviation, and 0 if all observations are equal."""
        if len(self.times) == 1:
            return 0.0
        mean = self.mean
        squares = sum(count * (time - mean) ** 2 for time, count in zip(self.times, self.counts, strict=True))
        return math.sqrt(squares / (self.size - 1))
