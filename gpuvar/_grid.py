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
    """Arrays are (jobs, machines) unless they say otherwise."""

    times: Ints  # (jobs, machines, 3): `low`, `size` and `start`
    mean: Floats  # in steps
    pmf: Floats  # flat
    span: int  # no sum of these times, and no makespan, is wider once tails under 1e-21 are cut (Hoeffding)

    @property
    def jobs(self) -> int:
        return len(self.times)

    @property
    def low(self) -> Ints:
        """The least time, in steps."""
        return self.times[:, :, 0]

    @property
    def size(self) -> Ints:
        """The number of consecutive grid points from `low`. The first and the last have mass."""
        return self.times[:, :, 1]

    @property
    def start(self) -> Ints:
        """Where the probabilities begin in `pmf`. Equal distributions are stored once, so this also names them."""
        return self.times[:, :, 2]

    @property
    def high(self) -> Ints:
        return self.low + self.size - 1

    def time(self, job: int, machine: int) -> tuple[int, Floats]:
        """The least time, and the probabilities from there."""
        low, size, start = self.times[job, machine].tolist()
        return low, self.pmf[start : start + size]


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
    widths = table[:, :, 1] - 1
    span = int(min(widths.sum(), 10 * np.sqrt((widths * widths).sum()))) + 4
    return Grid(table[:, :, :3].astype(np.int64), table[:, :, 3].copy(), np.concatenate(parts), span)
