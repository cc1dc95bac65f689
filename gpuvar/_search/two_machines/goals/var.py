"""Value-at-risk: the least t with P(C > t) <= risk, for the makespan C."""

import numpy as np

from gpuvar._backends.requests.two_machines import EXACT, TAIL_AT_VAR, TAIL_BELOW_VAR, VAR, Makespans
from gpuvar._model.cdf import TIE
from gpuvar._model.series import Series
from gpuvar._search.steps import Steps
from gpuvar._search.two_machines.goals.goal import FINEST_TOLERANCE, Goal
from gpuvar._search.two_machines.search import TwoMachineSearch
from gpuvar._support.arrays import Floats, Orders

# A VaR is first read from a CDF with this error relative to the risk. Only if that leaves doubt is it done exactly.
_ROUGH_ERROR = 2e-4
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
        error = max(self.risk * _ROUGH_ERROR, EXACT)
        rough = yield Makespans(orders=orders, risk=self.risk, tolerance=error)
        rows = rough.tolist()  # most batches are one order, for which lists are quicker than arrays
        doubtful = [index for index, row in enumerate(rows) if not self._is_certain(row, error)]
        if doubtful:
            exact = yield Makespans(orders=orders[doubtful], risk=self.risk)
            for index, row in zip(doubtful, exact.tolist(), strict=True):
                rows[index] = row
        smooth_values = [self._interpolated(row) for row in rows]
        best = min(range(len(rows)), key=lambda index: (rows[index][VAR], smooth_values[index]))
        self._offer(orders[best], rows[best])
        return np.array(smooth_values)

    def _is_certain(self, row: list[float], error: float) -> bool:
        """Whether the VaR in a row of `Makespans` stands, however its probabilities move within the error."""
        return row[TAIL_AT_VAR] + error < self._allowed_tail < row[TAIL_BELOW_VAR] - error

    def _interpolated(self, row: list[float]) -> float:
        """The time between VaR - 1 and VaR at which the tail, taken as a straight line, meets the risk."""
        spare = self._allowed_tail - row[TAIL_AT_VAR]
        mass_at_var = row[TAIL_BELOW_VAR] - row[TAIL_AT_VAR]
        return row[VAR] - spare / (mass_at_var + EXACT)

    def _offer(self, order: Orders, row: list[float]) -> None:
        value = row[VAR]
        miss = row[TAIL_BELOW_VAR] - self._allowed_tail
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
