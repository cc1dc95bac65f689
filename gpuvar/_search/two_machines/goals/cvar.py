"""Conditional value-at-risk: the mean makespan in the worst `risk` of all cases."""

from collections.abc import Sequence

import numpy as np

from gpuvar._backends.requests.two_machines import CVAR
from gpuvar._model.series import Series
from gpuvar._search.two_machines.goals.smooth import SmoothGoal
from gpuvar._search.two_machines.goals.var import tail_probabilities, var_bound
from gpuvar._search.two_machines.search import TwoMachineSearch


class CvarGoal(SmoothGoal):
    """The CVaR, which is the least over t of t + E[max(C - t, 0)] / risk. That is reached at t = VaR."""

    column = CVAR
    excess = True

    def __init__(self, search: TwoMachineSearch) -> None:
        super().__init__(search)
        self.scale = self.risk

    def thresholds(self, paths: Sequence[Series]) -> list[int]:
        """Every time that could be a better order's VaR, which is under the incumbent's CVaR."""
        lowest = max(var_bound(path, self.risk) for path in paths)
        highest = max(lowest, int(self.search.value))
        return list(range(lowest, highest + 1))

    def bound(self, series: Series) -> float:
        low, _ = series
        tails = tail_probabilities(series)
        thresholds = np.arange(len(tails)) + low - 1
        excesses = tails[::-1].cumsum()[::-1]  # the excess over t is the sum of the tails from t on
        return float((thresholds + excesses / self.risk).min())
