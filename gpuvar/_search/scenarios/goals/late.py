"""The chance of missing the deadline."""

from gpuvar._backends.requests.scenarios import Ramp
from gpuvar._model.cdf import Cdf
from gpuvar._model.question import Question
from gpuvar._search.scenarios.confidence import chance_upper_bound
from gpuvar._search.scenarios.goals.goal import PROBABILITY_SLACK, Criterion, Goal
from gpuvar._search.scenarios.goals.var import count_margin
from gpuvar._search.scenarios.model import Model

# Targets closer together than this share of the chance are not worth a tree each.
_RELATIVE_STEP = 2e-3
# About the noise in the difference of two good orders on the judge's scenarios.
_RELATIVE_GAIN = 5e-3
# Where next to no scenario is late, the hardest of them still tell orders apart.
_LEAST_TAIL = 0.02
# Breaks ties, as when every order is surely late. It is too small to outweigh one scenario in a million.
_MEAN_WEIGHT = 1e-7


class LateGoal(Goal):
    def __init__(self, question: Question, model: Model) -> None:
        super().__init__(question, model)
        self.slack = PROBABILITY_SLACK
        self.deadline = question.deadline_steps + model.shift

    def value(self, outcomes: Cdf) -> float:
        return outcomes.tail(self.deadline)

    def rank(self, outcomes: Cdf) -> float:
        return self.value(outcomes) + _MEAN_WEIGHT * outcomes.mean / max(self.model.horizon, 1)

    def least_value(self) -> float:
        return 1.0 if self.deadline < self.model.floor else 0.0

    def least_step(self, value: float) -> float:
        return max(_RELATIVE_STEP * value, PROBABILITY_SLACK)

    def least_gain(self, value: float) -> float:
        return _RELATIVE_GAIN * value

    def tail(self, best: Cdf) -> float:
        return max(self.value(best), _LEAST_TAIL)

    def search_ramp(self, best: Cdf) -> Ramp:
        """Around the deadline, or if the outcomes lie wholly on one side of it, around their nearer end."""
        centre = min(max(self.deadline, best.quantile(_LEAST_TAIL)), best.quantile(1 - _LEAST_TAIL / 10))
        half_width = (best.quantile(0.75) - best.quantile(0.5)) / 2 + 1
        return self.ramp(centre - half_width, centre + half_width)

    def exact_criterion(self, target: float, best: Cdf) -> Criterion:
        ramp = self.ramp(self.deadline, self.deadline + 1)
        return Criterion(ramps=[ramp], offsets=[0.0], scale=1.0, cutoff=target - PROBABILITY_SLACK)

    def margins(self, criterion: Criterion, target: float, scenarios: int, error: float) -> list[float]:
        return [count_margin(target, scenarios, error) + PROBABILITY_SLACK]

    def upper_bound(self, fresh: Cdf, scenarios: int, error: float, best: Cdf) -> float:
        if self.deadline >= self.model.horizon:
            return 0.0
        return chance_upper_bound(self.value(fresh), scenarios, error)
