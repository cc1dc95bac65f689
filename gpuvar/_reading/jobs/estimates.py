"""The kind of time that three points or a mean become, under --fit and --cv."""

from collections.abc import Sequence

from gpuvar._model.job import Job
from gpuvar._model.times import BY_MEAN, BY_THREE_POINTS, Tabulated, Time, Triangular, from_mean, from_three_points
from gpuvar._reading.options import ReadOptions
from gpuvar._support.errors import InputError

# Each job's times, in routing order.
Times = dict[str, list[Time]]

CERTAIN = "The times have no uncertainty, so every risk gives the same answer. --cv 0.3 lets single times vary by 30%."
_DEFAULT_FAMILY = "lognormal"


class Estimates:
    """The maker of one instance's times. An error has the remedy, and the caller adds the place."""

    def __init__(self, options: ReadOptions) -> None:
        self._fit, self._cv = options.fit, options.cv
        self._family = options.fit if options.fit in BY_MEAN else _DEFAULT_FAMILY
        self._sources: set[str] = set()

    def three_points(self, low: float, mode: float, high: float) -> Time:
        self._sources.add("points")
        if self._fit in BY_THREE_POINTS:
            return from_three_points(self._fit, low, mode, high)
        return Triangular(low, mode, high)

    def mean_and_sd(self, mean: float, sd: float) -> Time:
        self._sources.add("sd")
        return from_mean(self._family, mean, sd)

    def single(self, time: float) -> Time:
        """A fixed time, or a mean if the options give it a spread."""
        self._sources.add("single")
        if self._cv is None and self._fit != "exponential":
            return Triangular(time, time, time)
        return from_mean(self._family, time, (self._cv or 0) * time)

    def notes(self) -> list[str]:
        """What was assumed. An option that could not act on any time is refused, since it would pass for applied."""
        self._check_options()
        notes = []
        if "sd" in self._sources:
            unused = ", and the deviations were not used" * (self._family == "exponential")
            notes.append(f"Times with a mean and a deviation were taken as {self._family}{unused}.")
        if "single" in self._sources and self._fit == "exponential":
            notes.append("Single times were taken as the means of exponential times.")
        elif "single" in self._sources and self._cv is not None:
            share = f"{100 * self._cv:g}%"
            notes.append(f"Single times were taken as means of {self._family} times with a deviation of {share}.")
        return notes

    def _check_options(self) -> None:
        if self._cv is not None and "single" not in self._sources:
            raise InputError("these times have a spread of their own, and cv is for single times; leave it out")
        has_means = "sd" in self._sources or (
            "single" in self._sources and (self._cv is not None or self._fit == "exponential")
        )
        if self._fit in BY_MEAN and not has_means:
            remedy = "give --cv too" if "single" in self._sources else "for three points give continuous or pert"
            raise InputError(f"fit {self._fit!r} needs a mean and a deviation; {remedy}")
        if self._fit in BY_THREE_POINTS and "points" not in self._sources:
            raise InputError(f"fit {self._fit!r} needs min, mode and max, or a history; leave it out")


def certainty_notes(jobs: Sequence[Job]) -> list[str]:
    """A note if every time is fixed, since a value-at-risk is then just the makespan."""
    for job in jobs:
        for time in job.times:
            is_fixed = isinstance(time, Triangular) and time.min == time.max
            if not (is_fixed or (isinstance(time, Tabulated) and len(time.times) == 1)):
                return []
    return [CERTAIN]
