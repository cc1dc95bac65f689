"""A question in the terms of the scenario kernels: a line whose outcomes are never negative, and its samples."""

from dataclasses import replace
from enum import IntEnum
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from gpuvar._backends.requests.scenarios import Laws, Line, Sample
from gpuvar._model.methods import require_a_line
from gpuvar._model.question import Question
from gpuvar._search.scenarios.laws import drawn_laws, listed_laws
from gpuvar._support.arrays import Floats

# The scenarios behind an estimate: as many as make this number of times, which a core draws in about 0.1 s.
ESTIMATE_TIMES = 1 << 26
# With the most, a 95% VaR has a standard error of about 0.4% of the outcome's standard deviation; with the fewest, 2%.
MOST_ESTIMATE_SCENARIOS, FEWEST_ESTIMATE_SCENARIOS = 1 << 18, 1 << 13
# A risk under this leaves few scenarios beyond the VaR, and gets four times as many.
_SMALL_RISK = 0.01


class RandomStream(IntEnum):
    """Independent sets of scenarios from one seed."""

    ESTIMATE = 0  # reported values and upper bounds; the search never chooses by these
    SEARCH = 1  # local search and lower bounds
    PILOT = 2  # the first order, and what the lower bound must fix before it sees its scenarios


class ScenarioModel:
    """The line of a question, and its samples. An outcome, less `shift`, is the question's measure in grid steps."""

    def __init__(self, question: Question) -> None:
        self.shop = shop = question.shop
        require_a_line(shop, question.measure)
        self.grid = shop.grid
        self._options = question.options
        self.is_listed = question.method == "exact"
        delivery, self.shift = question.measure.deliveries(shop)
        self.horizon = shop.horizon + int(delivery.max())
        self.line = Line(shop.release, delivery, shop.ready, self.horizon)
        self.floor = int(shop.floor(shop.grid.low, delivery))

    @property
    def cells(self) -> int:
        return self.grid.jobs * self.grid.machines

    @property
    def estimate_size(self) -> int:
        """The number of scenarios behind an estimate. It depends only on the question, so that all commands agree."""
        affordable = 1 << (max(ESTIMATE_TIMES // self.cells, 1).bit_length() - 1)
        size = min(max(affordable, FEWEST_ESTIMATE_SCENARIOS), MOST_ESTIMATE_SCENARIOS)
        return 4 * size if min(self._options.risk, 1 - self._options.risk) < _SMALL_RISK else size

    def drawn(self, stream: RandomStream, numbers: NDArray[np.integer], reused: bool = True) -> Sample:
        """The random scenarios with these numbers."""
        return Sample(self.line, self._drawn_laws, numbers.astype(np.uint32), self._key, stream, reused)

    @cached_property
    def listing(self) -> tuple[Sample, Floats | None]:
        """Every scenario, and their probabilities unless those are all the same."""
        laws, weights = listed_laws(self.grid)
        sample = Sample(self.line, laws, np.arange(len(weights), dtype=np.uint32))
        return sample, None if weights.min() == weights.max() else weights

    def for_makespans(self, sample: Sample) -> Sample:
        """The same scenarios, in which an outcome is the makespan whatever the question's measure."""
        return replace(sample, shop=replace(self.line, delivery=np.zeros_like(self.line.delivery)))

    @cached_property
    def _drawn_laws(self) -> Laws:
        return drawn_laws(self.grid)

    @cached_property
    def _key(self) -> tuple[int, int]:
        first, second = np.random.SeedSequence(self._options.seed).generate_state(2).tolist()
        return first, second
