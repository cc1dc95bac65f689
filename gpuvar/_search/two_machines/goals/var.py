"""Value-at-risk: the least t with P(C > t) <= risk, for the makespan C."""

import numpy as np

from gpuvar._backends.requests.two_machines import EXACT, TAIL_AT_VAR, TAIL_BELOW_VAR, VAR
from gpuvar._model.cdf import TIE
from gpuvar._model.series import Series
from gpuvar._search.steps import Steps
from gpuvar._search.two_machines.goals.goal import FINEST_TOLERANCE, Goal
from gpuvar._search.two_machines.search import TwoMachineSearch
from gpuvar._search.two_machines.stack_vars import var_measures
from gpuvar._support.arrays import Floats, Orders

# A tree's tolerance, as shares of the risk and of the near miss. Coarser bounds are quicker, and prune less.
_SHARE_OF_RISK = 0.02
_SHARE_OF_NEAR_MISS = 0.2
# No probability is missed by more.
_NO_NEAR_MISS = 1.0
# A cutoff under every score.
_PRUNE_ALL = -1.0


def tail_probabilities(series: Series) -> Floats:
    """P(X > t), for t from one below the series' least time."""
    _, pmf = series
    return np.append(pmf[::-1].cumsum()[::-1], 0.0)


def var_bound(series: Series, risk: float) -> int:
    """A lower bound on the VaR of any time that is stochastically above `series`, which may lack some mass."""
    low, _ = series
    too_risky = int(np.count_nonzero(tail_probabilities(series) > risk + TIE))
    return low - 1 + too_risky if too_risky else 0


class VarGoal(Goal):
    """The VaR. A tree at t finds an order with a VaR of t or less, or proves that there is none."""

    def __init__(self, search: TwoMachineSearch) -> None:
        super().__init__(search)
        self._allowed_tail = self.risk + TIE
        self._near_miss = _NO_NEAR_MISS  # by how much probability the best order known fails to be one step better

    def evaluate(self, orders: Orders) -> Steps[Floats]:
        measures = yield from var_measures(orders, self.risk)
        smooth_values = self._interpolated(measures)
        best = np.lexsort((smooth_values, measures[:, VAR]))[0]
        self._offer(orders[best], value=float(measures[best, VAR]), tail_below=float(measures[best, TAIL_BELOW_VAR]))
        return smooth_values

    def _interpolated(self, measures: Floats) -> Floats:
        """The time between VaR - 1 and VaR at which each tail, taken as a straight line, meets the risk."""
        spare = self._allowed_tail - measures[:, TAIL_AT_VAR]
        mass_at_var = measures[:, TAIL_BELOW_VAR] - measures[:, TAIL_AT_VAR]
        return measures[:, VAR] - spare / (mass_at_var + EXACT)

    def _offer(self, order: Orders, value: float, tail_below: float) -> None:
        """`tail_below` is the order's chance to end after `value` - 1."""
        miss = tail_below - self._allowed_tail
        if value < self.search.value:
            self._near_miss = miss
            self.search.offer(order, value)
        elif value == self.search.value:
            self._near_miss = min(miss, self._near_miss)

    def bound(self, series: Series) -> float:
        return var_bound(series, self.risk)

    def cutoff(self, threshold: int) -> float:
        return self._allowed_tail if threshold < self.search.value else _PRUNE_ALL

    def tolerance(self, threshold: int) -> float:
        """A tolerance that is just fine enough to tell the near miss from a hit."""
        is_just_under_incumbent = threshold + 1 >= self.search.value
        miss = self._near_miss if is_just_under_incumbent else _NO_NEAR_MISS
        needed = min(self.risk * _SHARE_OF_RISK, miss * _SHARE_OF_NEAR_MISS)
        return max(FINEST_TOLERANCE, needed)
