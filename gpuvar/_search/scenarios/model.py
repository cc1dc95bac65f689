"""A question in the terms of a backend that runs scenarios: its samples, and for a plain line its dates."""

from abc import ABC, abstractmethod
from dataclasses import replace
from enum import IntEnum
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gpuvar._backends.protocol import Request
from gpuvar._backends.requests.scenarios import Laws, Line, Outcomes, Sample
from gpuvar._model.methods import require_a_line
from gpuvar._model.question import Question
from gpuvar._model.shop import Property
from gpuvar._search.scenarios.laws import choices_of, drawn_laws, listed_laws
from gpuvar._support.arrays import Floats, Orders

# The scenarios behind an estimate: as many as make this number of times, which a core draws in about 0.1 s.
ESTIMATE_TIMES = 1 << 26
# With the most, a 95% VaR has a standard error of about 0.4% of the outcome's standard deviation; with the fewest, 2%.
MOST_ESTIMATE_SCENARIOS, FEWEST_ESTIMATE_SCENARIOS = 1 << 18, 1 << 13
# A risk under this leaves few scenarios beyond the VaR, and gets four times as many.
_SMALL_RISK = 0.01
# These leave 25 scenarios beyond a VaR at 95%.
_FEWEST_ON_A_SLOW_BACKEND = 512


class RandomStream(IntEnum):
    """Independent sets of scenarios from one seed."""

    ESTIMATE = 0  # reported values and upper bounds; the search never chooses by these
    SEARCH = 1  # local search and lower bounds
    PILOT = 2  # the first order, and what the lower bound must fix before it sees its scenarios


class Model(ABC):
    """The scenarios of a question, and the request that runs orders through them.

    An outcome, less `shift`, is the question's measure in its `outcome_step`.
    """

    shift = 0
    slowness = 1  # samples are this many times shorter than usual, because the backend is slow at this model
    floor: int  # no outcome is under this
    horizon: int  # and none is above this

    def __init__(self, question: Question, as_requested: object, cells: int) -> None:
        """`as_requested` is the shop in the form that the requests have it, and `cells` the times of a scenario."""
        self.shop = question.shop
        self.grid = question.shop.grid
        self.cells = cells
        self.is_listed = question.method == "exact"
        self._options = question.options
        self._as_requested = as_requested

    @abstractmethod
    def outcomes(self, sample: Sample[Any], orders: Orders) -> Request:
        """The request for (orders, scenarios)."""

    @abstractmethod
    def makespans(self, sample: Sample[Any], orders: Orders) -> Request:
        """The same for the makespans, whatever the question's measure."""

    @property
    @abstractmethod
    def drawn_laws(self) -> Laws: ...

    @property
    @abstractmethod
    def listed_laws(self) -> tuple[Laws, Floats]:
        """With each scenario's probability."""

    @property
    def least_mean(self) -> float:
        """A mean outcome that no order is under."""
        return self.floor

    @property
    def more_for_risk(self) -> int:
        """How many times the usual number of scenarios the question's risk needs."""
        return 4 if min(self._options.risk, 1 - self._options.risk) < _SMALL_RISK else 1

    @property
    def estimate_size(self) -> int:
        """The number of scenarios behind an estimate. It depends only on the question, so that all commands agree."""
        affordable = 1 << (max(ESTIMATE_TIMES // self.cells, 1).bit_length() - 1)
        usual = min(max(affordable, FEWEST_ESTIMATE_SCENARIOS), MOST_ESTIMATE_SCENARIOS)
        return self.more_for_risk * max(usual // self.slowness, _FEWEST_ON_A_SLOW_BACKEND)

    def drawn(self, stream: RandomStream, numbers: NDArray[np.integer], reused: bool = True) -> Sample[Any]:
        """The random scenarios with these numbers."""
        return Sample(self._as_requested, self.drawn_laws, numbers.astype(np.uint32), self._key, stream, reused)

    @cached_property
    def listing(self) -> tuple[Sample[Any], Floats | None]:
        """Every scenario, and their probabilities unless those are all the same."""
        laws, weights = self.listed_laws
        sample = Sample(self._as_requested, laws, np.arange(len(weights), dtype=np.uint32))
        return sample, None if weights.min() == weights.max() else weights

    @cached_property
    def _key(self) -> tuple[int, int]:
        first, second = np.random.SeedSequence(self._options.seed).generate_state(2).tolist()
        return first, second


class ScenarioModel(Model):
    """A plain line, whose outcome is its longest path, and so is never negative."""

    def __init__(self, question: Question) -> None:
        shop = question.shop
        require_a_line(shop, question.measure)
        delivery, self.shift = question.measure.deliveries(shop)
        self.horizon = shop.horizon + int(delivery.max())
        self.floor = int(shop.floor(shop.grid.low, delivery))
        self.line = Line(shop.release, delivery, shop.ready, self.horizon)
        super().__init__(question, self.line, cells=shop.grid.mean.size)

    def outcomes(self, sample: Sample[Line], orders: Orders) -> Outcomes:
        return Outcomes(sample, orders)

    def makespans(self, sample: Sample[Line], orders: Orders) -> Outcomes:
        line = replace(self.line, delivery=np.zeros_like(self.line.delivery))
        return Outcomes(replace(sample, shop=line, reused=False), orders)

    @property
    def least_mean(self) -> float:
        """Where an outcome is convex in the times, the mean times give a bound (Jensen)."""
        if not self.shop.has(Property.CONVEX):
            return self.floor
        return self.shop.floor(self.grid.mean, self.line.delivery)

    @cached_property
    def drawn_laws(self) -> Laws:
        return drawn_laws(choices_of(self.grid))

    @cached_property
    def listed_laws(self) -> tuple[Laws, Floats]:
        return listed_laws(choices_of(self.grid))
