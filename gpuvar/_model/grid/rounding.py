"""How the rounding of stated times adds up: 300 copies of 2.4 on a step of 1 lose 120."""

import math

import numpy as np

from gpuvar._model.grid.paths import along_a_path, least_makespan
from gpuvar._model.job import Job
from gpuvar._model.steps import all_to_steps, most_moved
from gpuvar._model.times import Joint, Tabulated, Time, Triangular, moments, points

# Independent errors mostly cancel. This many standard deviations of their sum are allowed for.
DEVIATIONS = 2
# A triangle's times move by a blend of its three points' moves, which has at most this share of their variance.
BLENDED = 1 / 4


class StatedTimes:
    """The jobs of an instance that has no laws. Figures are in the user's unit."""

    def __init__(self, jobs: tuple[Job, ...]) -> None:
        # Copies of a job share their times, so each distinct one is looked at once.
        numbers: dict[int, int] = {}
        self._cells = np.array([[numbers.setdefault(id(time), len(numbers)) for time in job.times] for job in jobs])
        times = list({id(time): time for job in jobs for time in job.times}.values())
        self._releases = {job.release for job in jobs}
        self._is_joint = np.array([isinstance(time, Joint) for time in times])
        self._is_triangle = np.array([isinstance(time, Triangular) for time in times])

        # All times' values in one row, so that a step is tried in a few array operations.
        values = [points(time) for time in times]
        self._sizes = np.array([len(each) for each in values])
        self._starts = self._sizes.cumsum() - self._sizes
        self._values = np.concatenate(values)
        self._chances = np.concatenate([_chances(time, len(each)) for time, each in zip(times, values, strict=True)])

        means = np.array([moments(time)[0] for time in times])[self._cells]
        self.least_mean = max(least_makespan(means, np.zeros_like(means)), *self._releases)

    def error(self, step: float) -> float:
        """An estimate, on the safe side, of how far rounding to this step moves a date of any order."""
        moves = all_to_steps(self._values, step) * step - self._values
        highest, lowest = np.maximum.reduceat(moves, self._starts), np.minimum.reduceat(moves, self._starts)
        at_worst = max(along_a_path(highest[self._cells]), along_a_path(-lowest[self._cells]))

        # Times that are drawn together may all be moved the same way at once.
        shifts = np.add.reduceat(self._chances * moves, self._starts)
        later, earlier = np.where(self._is_joint, highest, shifts), np.where(self._is_joint, lowest, shifts)
        shift = max(along_a_path(later[self._cells]), along_a_path(-earlier[self._cells]))
        around_shifts = moves - shifts.repeat(self._sizes)
        variances = np.add.reduceat(self._chances * around_shifts**2, self._starts)
        variances[self._is_triangle] *= BLENDED
        scatter = DEVIATIONS * math.sqrt(along_a_path(variances[self._cells]))
        # A quantile may fall on one rare value of a table.
        rare_value = float(np.abs(around_shifts[~self._is_triangle.repeat(self._sizes)]).max(initial=0))
        return min(at_worst, shift + scatter + rare_value) + most_moved(self._releases, step)


def _chances(time: Time, count: int) -> tuple[float, ...]:
    """The weight of each of a time's points in its mean. A triangle's three count alike."""
    return time.probabilities if isinstance(time, Tabulated) else (1 / count,) * count
