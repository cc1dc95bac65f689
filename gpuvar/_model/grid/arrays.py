"""An instance as arrays of grid steps: all that the search and the backends see of it."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import chain
from typing import Any, NamedTuple

import numpy as np

from gpuvar._model.features import DEPENDENT_TIMES, Features
from gpuvar._model.job import Job
from gpuvar._model.steps import all_to_steps, last_step_by, to_steps
from gpuvar._model.times import Joint, Shape, Time, on_grid
from gpuvar._support.arrays import Floats, Ints
from gpuvar._support.errors import InputError

# Zeros around each distribution. The kernels make four rows of a convolution at once, and read that far past its ends.
PADDING = 3
# Grid points by which rounding the ends of a range outward can widen it.
_SPAN_MARGIN = 4
# The span of times that are all fixed.
FIXED_SPAN = _SPAN_MARGIN
# A sum is within this many times the root of its terms' squared widths, but for a chance under 1e-21 (Hoeffding).
_HOEFFDING_WIDTH = 10


# The due date of a job that has none: later than any job can finish.
NO_DUE = 1 << 50


class JointDraw(NamedTuple):
    """Times that depend on one another: one case is drawn, and sets them all. A cell is job x machines + machine."""

    cells: Ints  # (cells,), ascending
    outcomes: Ints  # (cells, cases), in steps
    chances: Floats  # (cases,)


@dataclass(frozen=True, eq=False)
class Grid:
    """The times and dates in grid steps. Arrays are (jobs, machines) unless they say otherwise."""

    times: Ints  # (jobs, machines, 3): `low`, `size` and `start`
    mean: Floats  # in steps
    pmf: Floats  # flat
    span: int  # no sum of these times, and no makespan, is wider once tails under 1e-21 are cut (Hoeffding)
    release: Ints | None = None  # (jobs,), unless all are 0
    due: Ints | None = None  # (jobs,), unless no job has one
    joint: tuple[JointDraw, ...] = ()  # `pmf` has the distribution of each of their times alone

    @property
    def jobs(self) -> int:
        return len(self.times)

    @property
    def machines(self) -> int:
        return self.times.shape[1]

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

    @property
    def is_fixed(self) -> bool:
        """Whether every time has only one value."""
        return self.span == FIXED_SPAN

    def time(self, job: int, machine: int) -> tuple[int, Floats]:
        """The least time, and the probabilities from there."""
        low, size, start = self.times[job, machine].tolist()
        return low, self.pmf[start : start + size]


def grid_of_jobs(jobs: Sequence[Job], resolution: float, features: Features) -> Grid:
    """Put the jobs' times and dates on the grid."""
    grid = build_grid([job.times for job in jobs], resolution)
    extras: dict[str, Any] = {}
    if "release" in features:
        extras["release"] = np.array([to_steps(job.release, resolution) for job in jobs])
    if "due" in features:
        extras["due"] = np.array([_due_step(job, resolution) for job in jobs])
    if DEPENDENT_TIMES in features:
        extras["joint"] = _joint_draws(jobs, resolution)
    return replace(grid, **extras) if extras else grid


def _due_step(job: Job, resolution: float) -> int:
    """The last grid point that is on time, so that the chance of being late is that of the true date."""
    if job.due is None:
        return NO_DUE
    step = last_step_by(job.due, resolution)
    if abs(step) > NO_DUE // 2:
        raise InputError(f"job {job.name!r}: the due date {job.due:g} is too far off; count from the start of the plan")
    return step


def _joint_draws(jobs: Sequence[Job], resolution: float) -> tuple[JointDraw, ...]:
    groups: dict[str | None, dict[int, Joint]] = {}  # by the job's name, or None for the whole shop; then by cell
    for number, job in enumerate(jobs):
        for machine, time in enumerate(job.times):
            if not isinstance(time, Joint):
                continue
            group = groups.setdefault(job.name if time.scope == "job" else None, {})
            if group and not np.array_equal(next(iter(group.values())).chances, time.chances):
                raise InputError(f"job {job.name!r} has times from another table; take all from one set of scenarios")
            group[number * len(job.times) + machine] = time
    draws = []
    for group in groups.values():
        outcomes = np.array([all_to_steps(time.outcomes, resolution) for time in group.values()])
        chances = next(iter(group.values())).chances
        draws.append(JointDraw(cells=np.array(list(group)), outcomes=outcomes, chances=chances / chances.sum()))
    return tuple(draws)


def build_grid(times: Sequence[Sequence[Time]], resolution: float) -> Grid:
    """The grid of a table of jobs x machines, with no dates and no dependence."""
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
    pieces = [b"", *(shape.pmf for _, shape in starts), b""]
    pmf = np.frombuffer(bytes(8 * PADDING).join(pieces)).copy()
    hoeffding_width = _HOEFFDING_WIDTH * math.hypot(*widths)
    return Grid(
        times=np.array(table, np.int64).reshape(len(times), -1, 3),
        mean=np.array(means).reshape(len(times), -1),
        pmf=pmf,
        span=int(min(sum(widths), hoeffding_width)) + _SPAN_MARGIN,
    )


def spans_of(widths: Ints) -> Ints:
    """(instances,): the `span` that `build_grid` gives for each row of widths, which is (instances, times)."""
    hoeffding_widths = _HOEFFDING_WIDTH * np.sqrt((widths * widths).sum(axis=1))
    return np.minimum(widths.sum(axis=1), hoeffding_widths).astype(np.int64) + _SPAN_MARGIN
