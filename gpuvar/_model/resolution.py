"""Choosing the grid's step, and refusing one that makes the grid too large."""

import itertools
import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from numbers import Real

from gpuvar._model.grid import has_joint_times
from gpuvar._model.job import Job
from gpuvar._model.times import GRID_SLACK, Tabulated, points, to_steps, variance
from gpuvar._support.errors import InputError
from gpuvar._support.limits import MAX_GRID_POINTS, MAX_SPARSE_WORK, MAX_SPREAD, MAX_TOTAL, MAX_WIDTH

# An automatic grid stays this small, in steps, so that an exact evaluation takes milliseconds to tenths of a second.
EASY_WIDTH = 200
EASY_SPREAD = 400
# Beyond these a step or a time has lost its digits in float64, or overflows when squared.
FINEST, LARGEST = 1e-9, 1e15


@dataclass(frozen=True)
class _Extent:
    """How much room an instance takes, in the user's unit."""

    width: float
    spread: float
    total: float
    all_widths: float
    # For each tabulated time: its width, its variance, and the step under which its values are far apart.
    tables: list[tuple[float, float, float]]

    def sparse_work(self, step: float) -> float:
        sparse = [(width, variance) for width, variance, dense_from in self.tables if step < dense_from]
        return sum(width for width, _ in sparse) * sum(variance for _, variance in sparse) / 2 / step**3

    def least_step(self, width: int, spread: int) -> float:
        least = max(self.width / width, self.spread / spread, self.total / MAX_TOTAL, FINEST)
        least = max(least, self.all_widths / MAX_GRID_POINTS)
        while self.sparse_work(least) > MAX_SPARSE_WORK:
            least *= 1.05
        return least


def _round_steps(least: float) -> Iterator[float]:
    """..., 0.1, 0.2, 0.25, 0.5, 1, 2, 5, 10, ... from `least` upward."""
    for exponent in itertools.count(math.floor(math.log10(least))):
        for digits in (1, 2, 2.5, 5) if exponent < 0 else (1, 2, 5):
            if (step := float(f"{digits}e{exponent}")) >= least:
                yield step


def _moved(values: set[float], step: float) -> Iterator[float]:
    """How far the grid moves each value that is not on it."""
    distances = (abs(value - to_steps(value, step) * step) for value in values)
    return (distance for distance in distances if distance > step * GRID_SLACK * 1e3)


def _automatic(values: set[float], extent: _Extent, convolved: bool) -> float:
    """The coarsest step up to 1 that holds every time exactly; if that is too much work, the finest easy one."""
    least = extent.least_step(EASY_WIDTH, EASY_SPREAD)
    # Scenarios cost the same however wide the times are, so whole times stay whole as far as the limits allow.
    least_for_whole = least if convolved else extent.least_step(MAX_WIDTH, MAX_SPREAD)
    if least_for_whole <= 1 and all(value.is_integer() for value in values):
        return 1.0
    steps = _round_steps(least)
    finest = next(steps)
    fine = [finest, *itertools.takewhile(lambda step: step <= min(1, max(values)), steps)]
    for step in reversed(fine):
        if not any(_moved(values, step)):
            return step
    if all(value.is_integer() for value in values) and least <= (common := math.gcd(*map(int, values))) <= 3 * finest:
        return float(common)  # quarter hours in minutes, say
    return finest


def settle(jobs: Sequence[Job], wanted: float | None) -> tuple[float, float]:
    """The step for these jobs, and the most that it moves any time or date."""
    times = [job.times for job in jobs]
    values: set[float] = set()
    width = total = all_widths = 0.0
    variances, tables = [], []
    for column in zip(*times, strict=True):
        variances.append(0.0)
        for _, (time, *copies) in itertools.groupby(column, id):  # copies of a job share their times
            span, count = points(time), 1 + len(copies)
            if span[-1] > LARGEST:
                raise InputError(f"the time {span[-1]:g} is over the limit of {LARGEST:g}; use a larger unit")
            values.update(span)
            reach, scatter = span[-1] - span[0], count * variance(time)
            width, total = max(width, reach), total + count * span[-1]
            variances[-1] += scatter
            all_widths += count * reach
            if isinstance(time, Tabulated):
                tables.append((count * reach, scatter, reach / len(span) ** 2))
    releases = {job.release for job in jobs if job.release}
    dues = {job.due for job in jobs if job.due}
    if (latest := max(map(abs, releases | dues), default=0.0)) > LARGEST:
        raise InputError(f"the date {latest:g} is over the limit of {LARGEST:g}; count from the start of the plan")
    values.update(releases)
    # Only the two-machine engine convolves, and so only it pays for spread and for sparse times.
    convolved = len(times[0]) <= 2 and not has_joint_times(jobs) and not releases
    if not convolved:  # there a due date need not matter, and so must not change the step or the makespan
        values.update(map(abs, dues))
    spread = math.sqrt(max(variances)) if convolved else 0.0
    extent = _Extent(width, spread, total + max(releases, default=0.0), all_widths, tables if convolved else [])
    step = _automatic(values, extent, convolved) if wanted is None else _allowed(wanted, extent)
    due_moves = [due - math.floor(due / step + GRID_SLACK) * step for due in dues]
    moves = [*_moved(values, step), *(move for move in due_moves if move > step * GRID_SLACK * 1e3)]
    return step, max(moves, default=0.0)


def check_resolution(resolution: object) -> float:
    if isinstance(resolution, bool) or not isinstance(resolution, Real) or not FINEST <= float(resolution) <= LARGEST:
        raise InputError(f"resolution {resolution!r} is not a usable step; give a positive number such as 1 or 0.5")
    return float(resolution)


def _allowed(wanted: float, extent: _Extent) -> float:
    step = check_resolution(wanted)
    what, size, limit = max(
        ("the widest time spans", extent.width / step, MAX_WIDTH),
        ("a machine's total has a standard deviation of", extent.spread / step, MAX_SPREAD),
        ("all times add up to", extent.total / step, MAX_TOTAL),
        ("all times together span", extent.all_widths / step, MAX_GRID_POINTS),
        ("the times with few values far apart need", extent.sparse_work(step), MAX_SPARSE_WORK),
        key=lambda entry: entry[1] / entry[2],
    )
    if size <= limit:
        return step
    least = extent.least_step(MAX_WIDTH, MAX_SPREAD)
    raise InputError(
        f"at resolution {step:g} {what} {size:,.0f} grid steps, over the limit of {limit:,}; "
        f"use a resolution of {next(_round_steps(least)):g} or more, or leave it out"
    )
