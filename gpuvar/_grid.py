"""An instance as arrays of grid steps: all that the search and the backends see of it."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from gpuvar._times import Time, on_grid

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Orders = NDArray[np.int32]

# Zeros around each distribution. The kernels make four rows of a convolution at once, and read that far past its ends.
PADDING = 3


@dataclass(frozen=True, eq=False)
class Grid:
    """Every array but `pmf` is (jobs, machines). Equal distributions are stored once, so they share a `start`."""

    low: Ints  # the least time, in steps
    size: Ints  # the number of consecutive grid points from `low`; the first and the last have mass
    start: Ints  # where their probabilities begin in `pmf`
    mean: Floats  # in steps
    pmf: Floats

    @property
    def jobs(self) -> int:
        return len(self.low)

    @property
    def high(self) -> Ints:
        return self.low + self.size - 1

    def time(self, job: int, machine: int) -> tuple[int, Floats]:
        """The least time, and the probabilities from there."""
        start = self.start[job, machine]
        return int(self.low[job, machine]), self.pmf[start : start + self.size[job, machine]]


def build_grid(times: Sequence[Sequence[Time]], resolution: float) -> Grid:
    """Put a table of jobs x machines on the grid."""
    gap = np.zeros(PADDING)
    parts, end = [gap], PADDING
    by_shape: dict[tuple[int, bytes], tuple[int, int, int, float]] = {}
    by_time: dict[Time, tuple[int, int, int, float]] = {}
    for time in dict.fromkeys(time for row in times for time in row):
        low, pmf = on_grid(time, resolution)
        shape = (low, pmf.tobytes())
        if shape not in by_shape:
            by_shape[shape] = (low, len(pmf), end, low + float(pmf @ np.arange(len(pmf))))
            parts += [pmf, gap]
            end += len(pmf) + PADDING
        by_time[time] = by_shape[shape]
    table = np.array([[by_time[time] for time in row] for row in times])
    lows, sizes, starts = (table[:, :, column].astype(np.int64) for column in range(3))
    return Grid(lows, sizes, starts, table[:, :, 3].copy(), np.concatenate(parts))
