"""The mean: E[C] = floor + E[C - floor], for a floor that no outcome is under."""

from functools import cached_property

from gpuvar._backends.requests.scenarios import Ramp
from gpuvar._model.cdf import Cdf
from gpuvar._search.scenarios.confidence import bernstein_margin, excess_upper_bound
from gpuvar._search.scenarios.goals.goal import Criterion, Goal
from gpuvar._search.scenarios.laws import variance_bound


class MeanGoal(Goal):
    def value(self, outcomes: Cdf) -> float:
        return outcomes.mean

    def tail(self, best: Cdf) -> float:
        return 1.0

    def least_value(self) -> float:
        return max(self.model.floor, self.least_mean())

    def search_ramp(self, best: Cdf) -> Ramp:
        return self.ramp(self.model.floor, self.model.horizon)

    def exact_criterion(self, target: float, best: Cdf) -> Criterion:
        ramp = self.search_ramp(best)
        return Criterion(ramps=[ramp], offsets=[ramp.base], scale=1.0, cutoff=target - self.slack)

    def margins(self, criterion: Criterion, target: float, scenarios: int, error: float) -> list[float]:
        reach = self.model.horizon - self.model.floor
        return [bernstein_margin(scenarios, self._variance, reach, error) + self.slack]

    def upper_bound(self, fresh: Cdf, scenarios: int, error: float, best: Cdf) -> float:
        floor = self.model.floor
        return floor + excess_upper_bound(fresh, scenarios, floor, error, surely=self.model.horizon)

    @cached_property
    def _variance(self) -> float:
        return variance_bound(self.model.shop)
