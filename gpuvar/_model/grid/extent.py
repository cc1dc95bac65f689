"""How much room an instance takes on a grid, and the least step at which it fits the limits."""

import itertools
import math
import operator
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from gpuvar._model.features import Features, obstacle_to_convolution
from gpuvar._model.job import Job
from gpuvar._model.times import Joint, Law, Time, Triangular, law_of, moments, points, triangle_variance
from gpuvar._support.errors import InputError
from gpuvar._support.limits import (
    FINEST_STEP,
    LARGEST_TIME,
    MAX_GRID_POINTS,
    MAX_JOINT_PATH,
    MAX_SPARSE_WORK,
    MAX_SPREAD,
    MAX_TOTAL,
    MAX_WIDTH,
)


class Needs(NamedTuple):
    """What a shop needs of a grid, beside its jobs' times."""

    features: Features
    times: frozenset[float] = frozenset()  # other lengths of time that it should hold, such as changeovers
    headroom: float = 1.0  # a plan may last this many times as long as all its jobs' times together

    @property
    def has_closed_hours(self) -> bool:
        return not self.features.isdisjoint(("calendar", "overtime", "down"))


class _Table(NamedTuple):
    """The copies of a tabulated time, which are costly to convolve when its values are many steps apart."""

    widths: float
    variance: float
    dense_from: float  # the step under which they are


@dataclass(eq=False, repr=False)
class Extent:
    """The sizes that the limits apply to, in the user's unit. A law counts as far as its deepest cut."""

    values: set[float] = field(default_factory=set)  # the times and dates that were stated, which a grid should hold
    times: set[float] = field(default_factory=set)  # those of them that are not dates
    releases: set[float] = field(default_factory=set)
    dues: set[float] = field(default_factory=set)
    laws: int = 0  # how many times follow a law
    convolved: bool = False  # only the two-machine engine convolves, and so only it pays for spread and sparse times
    width: float = 0.0  # of the widest independent time
    joint_width: float = 0.0  # of the widest dependent one
    most_joint_steps: int = MAX_WIDTH  # the limit on that
    all_widths: float = 0.0
    total: float = 0.0  # of all max times, after the latest release date
    headroom: float = 1.0  # an automatic step leaves room for this many times that
    spread: float = 0.0  # the greatest standard deviation of a machine's total
    tables: list[_Table] = field(default_factory=list)

    def least_step(self, width: int | None = None, spread: int = MAX_SPREAD) -> float:
        """The least step that keeps the widths and the spread to this many steps, and the rest to its limits."""
        least = max(
            self.width / (width or MAX_WIDTH),
            self.joint_width / (width or self.most_joint_steps),
            self.spread / spread,
            self.headroom * self.total / MAX_TOTAL,
            self.all_widths / MAX_GRID_POINTS,
            FINEST_STEP,
        )
        while self.tables and self._sparse_work(least) > MAX_SPARSE_WORK:
            least *= 1.05
        return least

    def check_fits(self, step: float) -> None:
        """Refuse a step that makes the grid too large, and name one that does not."""
        sizes = (
            ("the widest time spans", self.width / step, MAX_WIDTH),
            ("the widest time spans", self.joint_width / step, self.most_joint_steps),
            ("a machine's total has a standard deviation of", self.spread / step, MAX_SPREAD),
            ("all times add up to", self.total / step, MAX_TOTAL),
            ("all times together span", self.all_widths / step, MAX_GRID_POINTS),
            ("the times with few values far apart need", self._sparse_work(step), MAX_SPARSE_WORK),
        )
        if all(size <= limit for _, size, limit in sizes):
            return
        what, size, limit = max(sizes, key=lambda entry: entry[1] / entry[2])
        raise InputError(
            f"at resolution {step:g} {what} {size:,.0f} grid steps, over the limit of {limit:,}; "
            f"use a resolution of {next(round_steps(self.least_step())):g} or more, or leave it out"
        )

    def _sparse_work(self, step: float) -> float:
        sparse = [table for table in self.tables if step < table.dense_from]
        return sum(table.widths for table in sparse) * sum(table.variance for table in sparse) / 2 / step**3


def round_steps(least: float) -> Iterator[float]:
    """..., 0.1, 0.2, 0.25, 0.5, 1, 2, 5, 10, ... from `least` upward."""
    for exponent in itertools.count(math.floor(math.log10(least))):
        for digits in (1, 2, 2.5, 5) if exponent < 0 else (1, 2, 5):
            if (step := float(f"{digits}e{exponent}")) >= least:
                yield step


def extent_of(jobs: Sequence[Job], needs: Needs) -> Extent:
    """The extent of these jobs, which all have the same number of times."""
    extent = Extent(convolved=not obstacle_to_convolution(needs.features, len(jobs[0].times)), headroom=needs.headroom)
    extent.times.update(needs.times)
    columns = zip(*[job.times for job in jobs], strict=True)
    variance = max(_add_machine(extent, column) for column in columns)
    if extent.joint_width:
        path_steps = min(MAX_JOINT_PATH, MAX_GRID_POINTS // len(jobs))
        extent.most_joint_steps = max(path_steps // (len(jobs) + len(jobs[0].times) - 1), MAX_WIDTH)
    extent.values = extent.times
    _add_dates(extent, jobs)
    if extent.convolved:
        extent.spread = math.sqrt(variance)
    else:
        extent.tables.clear()
        # Where times are convolved a due date need not matter, and so must not change the step or the makespan.
        extent.values = extent.values.union(map(abs, extent.dues))
    return extent


def _add_machine(extent: Extent, times: Sequence[Time]) -> float:
    """Add one machine's times to the extent, and return the variance of their total."""
    ranges = []
    for time in times:
        if isinstance(time, Triangular):
            extent.times.update((time.min, time.mode, time.max))
            ranges.append((time.min, time.max, triangle_variance(time)))
    independent = len(times)
    if len(ranges) < len(times):
        others: list[Time] = [time for time in times if not isinstance(time, Triangular | Joint)]
        independent = len(ranges) + len(others)
        others += [time for time in times if isinstance(time, Joint)]
        for _, group in itertools.groupby(others, id):  # copies of a job share their times, which can be long tables
            copies = list(group)
            ranges += [_add_copies(extent, copies[0], len(copies))] * len(copies)
    lows, highs, variances = zip(*ranges, strict=True)
    if max(highs) > LARGEST_TIME:
        raise InputError(f"the time {max(highs):g} is over the limit of {LARGEST_TIME:g}; use a larger unit")
    widths = list(map(operator.sub, highs, lows))
    extent.width = max([extent.width, *widths[:independent]])
    if independent < len(widths):
        extent.joint_width = max(extent.joint_width, *widths[independent:])
    extent.all_widths += sum(widths)
    extent.total += sum(highs)
    return sum(variances)


def _add_copies(extent: Extent, time: Time, count: int) -> tuple[float, float, float]:
    """Add a time that `count` jobs share, and return its least value, its greatest and its variance."""
    if law := law_of(time):
        extent.laws += count
        return _law_range(law)
    values = points(time)
    low, high, variance = values[0], values[-1], moments(time)[1]
    extent.times.update(values)
    if not isinstance(time, Joint):
        dense_from = (high - low) / len(values) ** 2
        extent.tables.append(_Table(widths=count * (high - low), variance=count * variance, dense_from=dense_from))
    return low, high, variance


def _law_range(law: Law) -> tuple[float, float, float]:
    """The least and the greatest time that a grid must hold for a law, and about the variance that it has there."""
    outline = law.outline
    low, high = outline.low, outline.least_high
    if high > LARGEST_TIME:
        return low, high, math.inf
    # Most of a heavy tail's variance lies beyond its cut. What is left is a few thousandths of mass, a width away.
    most_deviation = max(outline.upper_quartile - outline.lower_quartile, (high - low) / 8)
    return low, high, min(law.moments()[1], most_deviation**2)


def _add_dates(extent: Extent, jobs: Sequence[Job]) -> None:
    extent.releases = releases = {job.release for job in jobs if job.release}
    extent.dues = {job.due for job in jobs if job.due}
    latest = max(map(abs, releases | extent.dues), default=0.0)
    if latest > LARGEST_TIME:
        raise InputError(f"the date {latest:g} is over the limit of {LARGEST_TIME:g}; count from the start of the plan")
    if releases:
        extent.values = extent.values | releases
        extent.total += max(releases)
