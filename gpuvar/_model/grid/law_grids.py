"""An instance with laws on any step: placing them there, and estimating the error that it makes."""

import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from gpuvar._model.grid.accuracy import ORDINARY_RISK, PROMISED_ERROR, Accuracy, least_risk
from gpuvar._model.grid.extent import Extent
from gpuvar._model.grid.paths import along_a_path, least_makespan
from gpuvar._model.job import Job
from gpuvar._model.steps import distance, last_step_by, most_moved
from gpuvar._model.times import GriddedLaw, Law, PlacedLaw, Time, law_of, moments, place_law, points
from gpuvar._support.arrays import Floats
from gpuvar._support.limits import EASY_WIDTH, MAX_GRID_POINTS, MAX_WIDTH

# Convolution is quick while the squares of the laws' widths, in steps, add up to no more than one of the widest has.
_EASY_SQUARES = MAX_WIDTH**2
# Tails get this many times the width that is quick if ordinary risks need it.
_BEARABLE = 2
_WIDENING = 1.3  # from one try to the next
# The distance between the quartiles of a normal law, in standard deviations.
_QUARTILE_DISTANCE = 1.35
# The standard deviations from a sum's mean to its quantile at the least risk that is promised, 1e-4, rounded up.
_DEVIATIONS = 4
# A few wide laws need not hide the noise of rounding: near the end of a bounded one, it adds in full.
_FEW_LAWS = 4
# Tails get the room that the default risk needs, even if that is slow or takes a coarser step.
_DEFAULT_RISK = 0.05


class LawGrid(NamedTuple):
    """The laws on one step."""

    placed: dict[Law, PlacedLaw]
    accuracy: Accuracy
    is_bearable: bool  # whether their tails fit without making convolution very slow


class LawGrids:
    """The jobs of an instance that has laws. Arrays are (jobs, machines), in the user's unit."""

    def __init__(self, jobs: tuple[Job, ...], extent: Extent) -> None:
        self._jobs = jobs
        self._extent = extent
        self._grids: dict[float, LawGrid] = {}
        # Copies of a job share their times, so each distinct one is looked at once.
        numbers: dict[int, int] = {}
        self._cells = np.array([[numbers.setdefault(id(time), len(numbers)) for time in job.times] for job in jobs])
        self._times = list({id(time): time for job in jobs for time in job.times}.values())
        laws: dict[Law, Law] = {}
        self._laws = [(law := law_of(time)) and laws.setdefault(law, law) for time in self._times]
        self._distinct_laws = list(laws)

        sizes = [_law_sizes(law) if law else _stated_sizes(time) for time, law in self._times_and_laws()]
        typical, reach, self._scatter, self._width, high = np.moveaxis(np.array(sizes)[self._cells], -1, 0)
        self._is_law = np.array([law is not None for law in self._laws])[self._cells]
        self.least_value = least_makespan(typical, reach)
        self.typical_time = float(typical.mean())
        self.spread = float(np.linalg.norm(self._scatter, axis=0).max())  # of the machine whose total varies most
        self.full_width = float(self._width.max())  # of the widest law, with no early cut
        self.longest_path = along_a_path(high) + max(job.release for job in jobs)
        self.are_whole = all(law.is_whole for law in laws)

    def keeps_promise(self, step: float) -> bool:
        """Whether rounding to this step is harmless. Most steps fail before any law is placed."""
        if self._scatter_error(step) > PROMISED_ERROR * self.least_value:
            return False
        return self.at(step).accuracy.is_fine

    def step_for_risk(self, steps: Iterable[float], risk: float) -> float | None:
        """The first of some ascending steps whose cuts leave this risk alone, if it keeps the promise for that VaR."""
        level = np.array([1 - risk])
        least_var = max(self.least_value, *(float(law.quantiles(level)[0]) for law in self._distinct_laws))
        for step in steps:
            accuracy = self.at(step).accuracy
            if accuracy.error > PROMISED_ERROR * least_var or step > least_var:
                break
            if accuracy.least_risk <= risk:
                return step
        return None

    def at(self, step: float) -> LawGrid:
        """The laws on this step. Long tails get the room that is cheap, and more only as ordinary risks need it."""
        if step not in self._grids:
            most = min(MAX_WIDTH, MAX_GRID_POINTS // self._extent.laws)
            widest = min(self._quick_width(step), most)
            bearable = min(_BEARABLE * widest, most)
            placed, risk = self._place(step, widest)
            while widest < most and risk > (ORDINARY_RISK if widest < bearable else _DEFAULT_RISK):
                widest = min(math.ceil(widest * _WIDENING), bearable if widest < bearable else most)
                placed, risk = self._place(step, widest)
            is_bearable = widest <= bearable and risk <= _DEFAULT_RISK
            self._grids[step] = LawGrid(placed, self._accuracy(step, placed, risk), is_bearable)
        return self._grids[step]

    def jobs_at(self, step: float) -> tuple[Job, ...]:
        """The jobs, with each law as its table on this step."""
        placed = self.at(step).placed
        times = [
            GriddedLaw(law, step, placed[law]) if (law := law_of(time)) else time  # its own law, with its history
            for time in self._times
        ]
        return tuple(
            job._with_times([times[number] for number in row])
            for job, row in zip(self._jobs, self._cells.tolist(), strict=True)
        )

    def _times_and_laws(self) -> list[tuple[Time, Law | None]]:
        return list(zip(self._times, self._laws, strict=True))

    def _in_cells(self, values: Sequence[float]) -> Floats:
        """A value for each distinct time, as one for each job and machine."""
        return np.array(values)[self._cells]

    def _quick_width(self, step: float) -> int:
        """The most steps that a law can span at little cost."""
        widest = MAX_WIDTH
        if self._extent.convolved:
            while widest > EASY_WIDTH and (np.minimum(self._width / step, widest) ** 2).sum() > _EASY_SQUARES:
                widest = max(widest * 9 // 10, EASY_WIDTH)
        return widest

    def _place(self, step: float, widest: int) -> tuple[dict[Law, PlacedLaw], float]:
        """Each law over at most `widest` steps, and the least risk that their cuts leave alone."""
        placed = {law: place_law(law, step, widest) for law in self._distinct_laws}
        early_cuts = self._in_cells([placed[law].early_cut_mass if law else 0.0 for law in self._laws])
        return placed, least_risk(float(early_cuts.sum()))

    def _accuracy(self, step: float, placed: dict[Law, PlacedLaw], risk: float) -> Accuracy:
        shifts = [
            _shift(law, placed[law], step) if law else most_moved(points(time), step)
            for time, law in self._times_and_laws()
        ]
        nudges = self._in_cells([placed[law].nudge if law else 0.0 for law in self._laws])
        error = self._scatter_error(step, nudges) + along_a_path(self._in_cells(shifts)) + self._dates_error(step)
        return Accuracy(
            step=step,
            error=0.0 if self._is_exact(step) else error,
            least_value=self.least_value,
            least_risk=risk,
            lost_mean=float(self._in_cells([placed[law].lost_mean if law else 0.0 for law in self._laws]).sum()),
            negative_mass=max(law.negative_mass for law in placed),
        )

    def _is_exact(self, step: float) -> bool:
        return self.are_whole and not most_moved([1.0, *self._extent.values], step)

    def _scatter_error(self, step: float, nudges: Floats | float = 0.0) -> float:
        """The error that remains when rounding keeps every mean.

        A quantile is read to the nearest step. Rounding and nudging also add variance to each law. That widens each
        path, and lengthens the longest of them even on average.
        """
        added = self._is_law * step**2 * (1 / 12 + nudges * (1 - nudges))
        # The deviation of a sum grows by no more than the root of the squares of its terms' growth.
        growth = math.sqrt(along_a_path((np.sqrt(self._scatter**2 + added) - self._scatter) ** 2))
        # It grows by less if it is large already, and every path has a time of each job.
        least_variance = float(np.sort(self._scatter.min(axis=1) ** 2)[:-_FEW_LAWS].sum())
        hidden_growth = math.sqrt(least_variance + along_a_path(added)) - math.sqrt(least_variance)
        # Through m equally busy machines, the longest path is about this many deviations above the mean of one.
        longest = 2 * math.sqrt(self._cells.shape[1]) - 1.5
        return step / 2 + _DEVIATIONS * min(growth, hidden_growth) + longest * growth

    def _dates_error(self, step: float) -> float:
        """Due dates count only where they may change the step."""
        dues = () if self._extent.convolved else self._extent.dues
        due_error = max((distance(due, last_step_by(due, step), step) for due in dues), default=0.0)
        return most_moved({job.release for job in self._jobs}, step) + due_error


class _Sizes(NamedTuple):
    typical: float  # no more than the mean or the median
    reach: float  # from there to the upper quartile
    scatter: float  # a standard deviation that a long tail does not inflate
    width: float  # between the cuts
    high: float


def _law_sizes(law: Law) -> _Sizes:
    outline = law.outline
    typical = min(outline.median, law.moments()[0])
    return _Sizes(
        typical=typical,
        reach=outline.upper_quartile - outline.median,
        scatter=(outline.upper_quartile - outline.lower_quartile) / _QUARTILE_DISTANCE,
        width=outline.high - outline.low,
        high=outline.high,
    )


def _stated_sizes(time: Time) -> _Sizes:
    values = points(time)
    mean, variance = moments(time)
    typical = max(values[0], mean - math.sqrt(variance))  # a median is within one deviation of the mean
    return _Sizes(typical=typical, reach=0.0, scatter=0.0, width=0.0, high=values[-1])


def _shift(law: Law, placed: PlacedLaw, step: float) -> float:
    """How far rounding moves a law's mean. It cannot be over half a step; the rest is error of the tail's integral."""
    mean = (placed.low + placed.shape.mean) * step + placed.lost_mean
    return min(abs(mean - law.moments()[0]), step / 2)
