"""Sums of independent times on the host, for the few that are not worth a batch."""

from collections.abc import Iterable

import numpy as np

from gpuvar._support.arrays import Floats

# The least time, and the probabilities of consecutive grid points from there.
Series = tuple[int, Floats]

ZERO: Series = (0, np.ones(1))
# Trimming a shorter series costs more than it saves.
_SHORT = 128


def trimmed(series: Series, drop: float) -> Series:
    """Without at most `drop` of mass at each end."""
    low, pmf = series
    first = min(int(pmf.cumsum().searchsorted(drop, "right")), len(pmf) - 1)
    end = max(len(pmf) - int(pmf[::-1].cumsum().searchsorted(drop, "right")), first + 1)
    return low + first, pmf[first:end]


def add(x: Series, y: Series, drop: float) -> Series:
    result = x[0] + y[0], np.convolve(x[1], y[1])
    return trimmed(result, drop) if len(result[1]) > _SHORT else result


def total(terms: Iterable[Series], drop: float) -> Series:
    """Added in pairs, so that most convolutions are short. Loses at most 2 x `drop` for each term."""
    level = list(terms) or [ZERO]
    while len(level) > 1:
        odd = level[-1:] if len(level) % 2 else []
        level = [add(x, y, drop) for x, y in zip(level[::2], level[1::2], strict=False)] + odd
    return level[0]
