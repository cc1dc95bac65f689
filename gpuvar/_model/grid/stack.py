"""Many two-machine instances as one grid, so that one request can hold orders of them all."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from gpuvar._model.grid.arrays import PADDING, Grid
from gpuvar._model.times import triangle_shape
from gpuvar._support.arrays import Ints


class Stack(NamedTuple):
    """Instances with equally many jobs, end to end. Job j of instance i is job i x jobs + j of the grid."""

    grid: Grid  # its span is the greatest of theirs
    spans: Ints  # (instances,)

    @property
    def instances(self) -> int:
        return len(self.spans)

    @property
    def jobs(self) -> int:
        """Of each instance."""
        return self.grid.jobs // len(self.spans)


def stack_of(grids: Sequence[Grid]) -> Stack:
    """The stack of some grids that have equally many jobs, and no dates and no dependence."""
    spans = np.array([grid.span for grid in grids])
    if len(grids) == 1:
        return Stack(grids[0], spans)
    pmfs = [grid.pmf for grid in grids]
    sizes = np.array([len(pmf) for pmf in pmfs])
    whole = Grid(
        times=np.concatenate([grid.times for grid in grids]),
        mean=np.concatenate([grid.mean for grid in grids]),
        pmf=np.concatenate(pmfs),
        span=int(spans.max()),
    )
    whole.start[:] += (sizes.cumsum() - sizes).repeat(grids[0].jobs)[:, None]
    return Stack(whole, spans)


def stack_of_triangles(placed: Ints, spans: Ints) -> Stack:
    """The stack of three-point times of (instances, jobs, 2, 3), in steps. As in any grid, equal ones share a start."""
    low, mode, high = placed.reshape(-1, 3).T
    rise, fall = mode - low + 1, high - mode + 1
    base = int(max(rise.max(), fall.max())) + 1
    codes, shape_of_time = np.unique(rise * base + fall, return_inverse=True)
    shapes = [triangle_shape(*divmod(code, base)) for code in codes.tolist()]
    means = low + np.array([shape.mean for shape in shapes])[shape_of_time]

    kinds, kind_of_time = np.unique(low * len(shapes) + shape_of_time, return_inverse=True)
    shape_of_kind = kinds % len(shapes)
    pmfs = np.array([shape.pmf for shape in shapes], object)[shape_of_kind]
    pmf = np.frombuffer(bytearray(8 * PADDING).join([b"", *pmfs, b""]))
    rooms = np.array([shape.size for shape in shapes])[shape_of_kind] + PADDING
    starts = PADDING + rooms.cumsum() - rooms

    times = np.stack([low, high - low + 1, starts[kind_of_time]], axis=-1)
    grid = Grid(times=times.reshape(-1, 2, 3), mean=means.reshape(-1, 2), pmf=pmf, span=int(spans.max()))
    return Stack(grid, spans)
