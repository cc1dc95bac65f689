"""The mean makespan."""

from collections.abc import Sequence

from gpuvar._backends.requests.two_machines import MEAN
from gpuvar._model.series import Series
from gpuvar._search.two_machines.goals.smooth import SmoothGoal


class MeanGoal(SmoothGoal):
    """E[C], which is t + E[max(C - t, 0)] for any t that C is never below."""

    column = MEAN
    excess = True

    def thresholds(self, paths: Sequence[Series]) -> list[int]:
        least_loads = self.search.grid.low.sum(axis=0)
        return [int(least_loads.max())]
