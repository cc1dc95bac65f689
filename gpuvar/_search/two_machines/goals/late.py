"""The chance of missing the deadline."""

from collections.abc import Sequence

from gpuvar._backends.requests.two_machines import LATE
from gpuvar._model.series import Series
from gpuvar._search.two_machines.goals.smooth import SmoothGoal


class LateGoal(SmoothGoal):
    """P(C > deadline), which is the score of the tree at the deadline."""

    column = LATE

    def thresholds(self, paths: Sequence[Series]) -> list[int]:
        return [self.deadline]
