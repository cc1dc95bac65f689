"""Value-at-risk: an order's is under a target exactly when at most `risk` of its outcomes reach the target."""

import math

from gpuvar._backends.requests.scenarios import Ramp
from gpuvar._model.cdf import TIE, Cdf
from gpuvar._search.scenarios.confidence import most_hits, var_upper_bound
from gpuvar._search.scenarios.goals.goal import Criterion, Goal

# Local search looks at the outcomes between the quantiles with this many times the risk, and this share of it.
_RAMP_REACH = 2.0


class VarGoal(Goal):
    def value(self, outcomes: Cdf) -> float:
        return outcomes.quantile(1 - self.risk)

    def rank(self, outcomes: Cdf) -> float:
        """The quantile of the CDF drawn with straight lines, which lies within one step under the VaR."""
        var = outcomes.quantile(1 - self.risk)
        tail, tail_before = outcomes.tail(var), outcomes.tail(var - 1)
        return var - (self.risk - tail) / max(tail_before - tail, TIE)

    def highest_target(self, best: Cdf) -> float:
        """Its fraction says how clearly the outcomes reach the VaR. A sample can show that only if they do clearly."""
        return self.rank(best) + 1

    def least_step(self, value: float) -> float:
        return 1

    def rounded(self, target: float) -> float:
        return math.floor(target)

    def search_ramp(self, best: Cdf) -> Ramp:
        lower_tail = min(_RAMP_REACH * self.risk, (1 + self.risk) / 2)
        return self.ramp(best.quantile(1 - lower_tail) - 1, best.quantile(1 - self.risk / _RAMP_REACH) + 1)

    def exact_criterion(self, target: float, best: Cdf) -> Criterion:
        return Criterion(ramps=[self.ramp(target - 1, target)], offsets=[0.0], scale=1.0, cutoff=self.risk + TIE)

    def margins(self, criterion: Criterion, target: float, scenarios: int, error: float) -> list[float]:
        return [count_margin(criterion.cutoff, scenarios, error)]

    def sampling_error(self, best: Cdf, scenarios: int, error: float) -> float:
        """The margin of the count, turned into a time by the slope of the tail."""
        wider_tail = min(2 * self.risk, (1 + self.risk) / 2)
        slope = (self.value(best) - best.quantile(1 - wider_tail)) / math.log(wider_tail / self.risk)
        return slope * math.log1p(count_margin(self.risk + TIE, scenarios, error) / self.risk)

    def upper_bound(self, fresh: Cdf, scenarios: int, error: float, best: Cdf) -> float:
        return var_upper_bound(fresh, scenarios, self.risk, error, surely=self.model.horizon)


def count_margin(chance: float, scenarios: int, error: float) -> float:
    """How far the share of scenarios with an event can be above its chance. Half a hit keeps rounding out of it."""
    return (most_hits(scenarios, chance, error) + 0.5) / scenarios - chance
