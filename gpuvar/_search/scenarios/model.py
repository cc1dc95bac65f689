"""A question in the terms of the scenario kernels: a shop whose outcomes are never negative, and its samples."""

from dataclasses import replace
from enum import IntEnum
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from gpuvar._backends.requests.scenarios import Laws, Sample, Shop
from gpuvar._model.question import Question
from gpuvar._search.scenarios.laws import drawn_laws, listed_laws
from gpuvar._support.arrays import Floats, Ints

# The scenarios behind an estimate: as many as make this number of times, which a core draws in about 0.1 s.
ESTIMATE_TIMES = 1 << 26
# With the most, a 95% VaR has a standard error of about 0.4% of the outcome's standard deviation; with the fewest, 2%.
MOST_ESTIMATE_SCENARIOS, FEWEST_ESTIMATE_SCENARIOS = 1 << 18, 1 << 13
# A risk under this leaves few scenarios beyond the VaR, and gets four times as many.
_SMALL_RISK = 0.01


class Stream(IntEnum):
    """Independent sets of scenarios from one seed."""

    ESTIMATE = 0  # reported values and upper bounds; the search never chooses by these
    SEARCH = 1  # local search and lower bounds
    PILOT = 2  # the first order, and what the lower bound must fix before it sees its scenarios


class ScenarioModel:
    """The shop of a question. An outcome, less `shift`, is the question's measure in grid steps.

    For lateness a job's delivery time is `shift` less its due date, so the longest path is the lateness plus `shift`.
    """

    def __init__(self, question: Question) -> None:
        self.grid = grid = question.grid
        self._options = question.options
        self.is_listed = question.method == "exact"
        no_dates = np.zeros(grid.jobs, np.int64)
        release = no_dates if grid.release is None else grid.release
        ready = np.array(question.ready or (0,) * grid.machines)
        longest_makespan = int(max(release.max(), ready.max())) + _longest_path(grid.high)
        self.shift, delivery = 0, no_dates
        if question.options.measure == "lateness":
            assert grid.due is not None
            # A job that is due a whole makespan after the first is never the latest, however much later it is due.
            self.shift = int(min(grid.due.max(), grid.due.min() + longest_makespan))
            delivery = (self.shift - grid.due).clip(0)
        self.shop = Shop(release, delivery, ready, horizon=longest_makespan + int(delivery.max()))
        self.floor = int(least_outcome(self.shop, grid.low))

    @property
    def cells(self) -> int:
        return self.grid.jobs * self.grid.machines

    @property
    def estimate_size(self) -> int:
        """The number of scenarios behind an estimate. It depends only on the question, so that all commands agree."""
        affordable = 1 << (max(ESTIMATE_TIMES // self.cells, 1).bit_length() - 1)
        size = min(max(affordable, FEWEST_ESTIMATE_SCENARIOS), MOST_ESTIMATE_SCENARIOS)
        return 4 * size if min(self._options.risk, 1 - self._options.risk) < _SMALL_RISK else size

    def drawn(self, stream: Stream, numbers: NDArray[np.integer], reused: bool = True) -> Sample:
        """The random scenarios with these numbers."""
        return Sample(self.shop, self._drawn_laws, numbers.astype(np.uint32), self._key, stream, reused)

    @cached_property
    def listing(self) -> tuple[Sample, Floats | None]:
        """Every scenario, and their probabilities unless those are all the same."""
        laws, weights = listed_laws(self.grid)
        sample = Sample(self.shop, laws, np.arange(len(weights), dtype=np.uint32))
        return sample, None if weights.min() == weights.max() else weights

    def for_makespans(self, sample: Sample) -> Sample:
        """The same scenarios, in which an outcome is the makespan whatever the question's measure."""
        return replace(sample, shop=replace(self.shop, delivery=np.zeros_like(self.shop.delivery)))

    @cached_property
    def _drawn_laws(self) -> Laws:
        return drawn_laws(self.grid)

    @cached_property
    def _key(self) -> tuple[int, int]:
        first, second = np.random.SeedSequence(self._options.seed).generate_state(2).tolist()
        return first, second


def _longest_path(times: Ints) -> int:
    """A bound on every path of every order. Each of a path's cells but the first enters a new job or a new machine."""
    return int(min(times.sum(), times.max(axis=1).sum() + times.max(axis=0).sum()))


def least_outcome(shop: Shop, times: Ints | Floats) -> float:
    """A bound on every order's outcome for these fixed times: the busiest machine, or the longest job."""
    before = shop.release[:, None] + times.cumsum(axis=1) - times
    after = shop.delivery[:, None] + times.sum(axis=1, keepdims=True) - times.cumsum(axis=1)
    by_machine = np.maximum(before.min(axis=0), shop.ready) + times.sum(axis=0) + after.min(axis=0)
    by_job = shop.release + times.sum(axis=1) + shop.delivery
    return float(max(by_machine.max(), by_job.max()))
