"""The groups of jobs: a customer's, or any other job by itself. A group is done with its last job."""

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from gpuvar._model.job import Job
from gpuvar._support.arrays import Floats, Ints
from gpuvar._support.errors import InputError

# Every whole number under this is exact in a double.
_EXACT = 2.0**53
# A weight such as a third is taken as that fraction, if its denominator is no larger.
_LARGEST_DENOMINATOR = 10**6
# A weight that moves by less than this share of itself was moved only by binary noise.
_UNNOTICED = 1e-12


class Groups(NamedTuple):
    """In the order of their first jobs."""

    names: list[str]
    of_job: Ints  # (jobs,)
    weights: Floats  # (groups,), as given

    def earliest(self, dates: np.ndarray) -> np.ndarray:
        """(groups,): the least of their jobs' dates."""
        least = np.full(len(self.names), dates.max())
        np.minimum.at(least, self.of_job, dates)
        return least

    def latest(self, finishes: np.ndarray) -> np.ndarray:
        """(groups, scenarios), of finishes that are (jobs, scenarios)."""
        by_group = self.of_job.argsort(kind="stable")
        firsts = self.of_job[by_group].searchsorted(np.arange(len(self.names)))
        return np.maximum.reduceat(finishes[by_group], firsts, axis=0)


class WholeWeights(NamedTuple):
    """The weights as multiples of one `step`, so that every backend gets the same sums."""

    multiples: Floats  # (groups,), whole
    step: float
    is_rounded: bool


def groups_of(jobs: Sequence[Job]) -> Groups:
    """Each has its first job's weight."""
    numbers: dict[tuple[bool, str], int] = {}
    firsts: list[Job] = []
    of_job = []
    for job in jobs:
        number = numbers.setdefault((job.group is None, job.group or job.name), len(numbers))
        if number == len(firsts):
            firsts.append(job)
        of_job.append(number)
    return Groups([name for _, name in numbers], np.array(of_job), np.array([job.weight for job in firsts]))


def check_weights(jobs: Sequence[Job]) -> None:
    """Refuse a group whose jobs have different weights. That matters only to a measure that uses them."""
    firsts: dict[str, Job] = {}
    for job in jobs:
        first = firsts.setdefault(job.group, job) if job.group else job
        if job.weight != first.weight:
            raise InputError(
                f"the customer {job.group!r:.40} has the weight {first.weight:g} on job {first.name!r:.40} and "
                f"{job.weight:g} on job {job.name!r:.40}; give all its jobs one weight"
            )


def whole_weights(weights: Floats, largest_term: float) -> WholeWeights:
    """The weights' common divisor, or else the finest power of ten, at which no sum of terms outgrows a double."""
    if not weights.any():
        return WholeWeights(weights, 1.0, is_rounded=False)
    # Rounding adds at most a half to each multiple.
    least_step = weights.sum() / (_EXACT / max(largest_term, 1) - len(weights))
    step = _common_divisor(weights, least_step)
    if step < least_step or not _holds(weights, step):
        step = 10.0 ** math.ceil(math.log10(least_step))
    return WholeWeights(np.rint(weights / step), step, is_rounded=not _holds(weights, step))


def _common_divisor(weights: Floats, least: float) -> float:
    """It is not worked out any further once it is under `least`."""
    numerator, denominator = 0, 1
    for weight in np.unique(weights[weights > 0]).tolist():
        fraction = Fraction(weight).limit_denominator(_LARGEST_DENOMINATOR)
        numerator, denominator = math.gcd(numerator, fraction.numerator), math.lcm(denominator, fraction.denominator)
        if numerator / denominator < least:
            break
    return numerator / denominator


def _holds(weights: Floats, step: float) -> bool:
    return bool((np.abs(np.rint(weights / step) * step - weights) <= _UNNOTICED * weights).all())
