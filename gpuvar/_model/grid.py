"""An instance as arrays of grid steps: all that the search and the backends see of it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import chain

import numpy as np

from gpuvar._model.times import Shape, Time, on_grid
from gpuvar._support.arrays import Floats, Ints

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
    starts: dict[tuple[int, Shape], int] = {}
    by_identity: dict[int, tuple[int, Shape]] = {}  # copies of a job share their times, which can be long tables
    table: list[int] = []
    means, widths, end = [], [], PADDING
    for time in chain.from_iterable(times):
        if (placed := by_identity.get(id(time))) is None:
            placed = by_identity[id(time)] = on_grid(time, resolution)
        low, shape = placed
        if (start := starts.setdefault(placed, end)) == end:
            end += shape.size + PADDING
        table += low, shape.size, start
        means.append(low + shape.mean)
        widths.append(shape.size - 1)
    pmf = np.frombuffer(bytes(8 * PADDING).join([b"", *(shape.pmf for _, shape in starts), b""])).copy()
    span = int(min(sum(widths), 10 * math.hypot(*widths))) + 4
    return Grid(
        np.array(table, np.int64).reshape(len(times), -1, 3), np.array(means).reshape(len(times), -1), pmf, span
    )
