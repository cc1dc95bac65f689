"""Conditional value-at-risk: CVaR = t + E[max(C - t, 0)] / risk, where t is the order's own VaR.

That VaR is not known, so its range is cut into intervals with a ramp for each. If it lies in [a, b], then

    CVaR >= a + E[C - a; C > b] / risk,

because the right side leaves out outcomes from t to b, and counts t - a for at most `risk` of the others. A node is
ruled out when that passes the target in every interval. The loss grows with the square of an interval's width.
"""

import math
from itertools import pairwise

import numpy as np

from gpuvar._backends.requests.scenarios import Ramp
from gpuvar._model.cdf import TIE, Cdf
from gpuvar._search.scenarios.confidence import bernstein_margin, excess_upper_bound
from gpuvar._search.scenarios.goals.goal import Criterion, Goal
from gpuvar._search.scenarios.goals.var import count_margin
from gpuvar._support.arrays import Floats

# The intervals' ends, from the likely VaR, in units of the distance from there to the CVaR.
_ENDS = (-1.0, -0.5, -0.2, 0.0, 0.2, 0.45, 0.7)
# A sampled excess is capped at this many times its mean. That loses 2% of an exponential tail, and bounds the variance.
_CAP_IN_MEANS = 4
# Local search also counts outcomes a little under the VaR, since a better order's VaR is lower.
_SEARCH_TAIL = 1.3


class CvarGoal(Goal):
    _cap = 1  # of the excess, in a sampled search

    def value(self, outcomes: Cdf) -> float:
        return outcomes.cvar(self.risk)

    def least_value(self) -> float:
        return max(self.model.floor, self.least_mean())

    def search_ramp(self, best: Cdf) -> Ramp:
        tail = min(_SEARCH_TAIL * self.risk, (1 + self.risk) / 2)
        return self.ramp(best.quantile(1 - tail) - 1, self.model.horizon)

    def calibrate(self, pilot: Cdf) -> None:
        self._cap = math.ceil(_CAP_IN_MEANS * self._mean_excess(pilot)) + 1

    def exact_criterion(self, target: float, best: Cdf) -> Criterion:
        horizon = self.model.horizon
        ramps = [self.ramp(a, horizon, threshold=b) for a, b in self._intervals(target, best)]
        return self._criterion(ramps, target)

    def tail_weights(self, outcomes: Floats, weights: Floats) -> Floats:
        """Weights under which the mean of these outcomes is their CVaR, and that of any others is at most theirs.

        A CVaR is the greatest mean over all weights that add up to 1 and are at most a scenario's probability / risk.
        """
        worst_first = np.argsort(-outcomes, kind="stable")
        sorted_weights = weights[worst_first]
        still_wanted = self.risk - (sorted_weights.cumsum() - sorted_weights)
        in_tail = np.empty(len(outcomes))
        in_tail[worst_first] = still_wanted.clip(0, sorted_weights)
        return in_tail / self.risk

    def mean_criterion(self, target: float) -> Criterion:
        """The criterion that goes with `tail_weights`."""
        ramp = self.ramp(self.model.floor, self.model.horizon)
        return Criterion(ramps=[ramp], offsets=[ramp.base], scale=1.0, cutoff=target - self.slack)

    def sampled_criterion(self, target: float, best: Cdf) -> Criterion:
        (_, lowest_end), *others = self._intervals(target, best)
        # The lowest interval is too wide for a capped excess. Its ramp only counts: a VaR up to b has at most `risk`
        # of the outcomes above b. The offset puts the score at the cutoff when there are just that many.
        counting = self.ramp(lowest_end - self._cap, lowest_end, threshold=lowest_end)
        counting = counting._replace(cap=min(counting.cap, counting.threshold - counting.base + 1))
        criterion = self._criterion([counting, *(self.ramp(a, a + self._cap, threshold=b) for a, b in others)], target)
        return criterion._replace(offsets=[criterion.cutoff - counting.cap, *criterion.offsets[1:]])

    def margins(self, criterion: Criterion, target: float, scenarios: int, error: float) -> list[float]:
        """The statement has two halves: on the count of outcomes above the VaR t, and on their capped excess Y.

        A ramp of the outcome is at most Y + (t - a) for those outcomes, and 0 for the others. Y has a mean of at most
        risk x (target - a), and a variance of at most the cap times that.
        """
        extra_count = (count_margin(self.risk + TIE, scenarios, error / 2) + TIE) / self.risk
        counting, *others = criterion.ramps
        margins = [counting.cap * extra_count]
        for ramp in others:
            variance = self._cap * self.risk * (target - ramp.base)
            excess_margin = bernstein_margin(scenarios, variance, self._cap, error / 2) / self.risk
            margins.append(excess_margin + (ramp.threshold - ramp.base) * extra_count + self.slack)
        return margins

    def upper_bound(self, fresh: Cdf, scenarios: int, error: float, best: Cdf) -> float:
        """Any t gives a bound from above."""
        threshold, horizon = best.quantile(1 - self.risk), self.model.horizon
        excess = excess_upper_bound(fresh, scenarios, threshold, error, surely=horizon)
        return min(threshold + excess / self.risk, horizon)

    def _mean_excess(self, outcomes: Cdf) -> float:
        return self.value(outcomes) - outcomes.quantile(1 - self.risk)

    def _intervals(self, target: float, best: Cdf) -> list[tuple[int, int]]:
        """Intervals that cover every VaR which an order under the target can have."""
        distance = self._mean_excess(best)
        ends = [round(target - distance + place * distance) for place in _ENDS]
        lowest = self.model.floor
        highest = min(max(math.ceil(target) - 1, lowest), self.model.horizon)
        inner_ends = sorted({end for end in ends if lowest <= end < highest})
        return [(before + 1, end) for before, end in pairwise([lowest - 1, *inner_ends, highest])]

    def _criterion(self, ramps: list[Ramp], target: float) -> Criterion:
        offsets = [float(ramp.base) for ramp in ramps]
        return Criterion(ramps=ramps, offsets=offsets, scale=1 / self.risk, cutoff=target - self.slack)
