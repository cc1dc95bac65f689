"""What CVaR, the mean and the chance of being late share: a tree's score converts to a value."""

from collections.abc import Sequence

import numpy as np

from gpuvar._backends.requests.two_machines import MEAN, Makespans
from gpuvar._model.question import Question
from gpuvar._model.series import Series
from gpuvar._search.steps import Steps
from gpuvar._search.two_machines.goals.goal import Goal
from gpuvar._search.two_machines.search import TwoMachineSearch
from gpuvar._support.arrays import Floats, Orders

# `optimal` allows 1e-6 for CVaR and mean and 1e-9 for late. Half goes to pruning, the rest covers evaluation error.
_TIME_SLACK = 5e-7
_PROBABILITY_SLACK = 5e-10


def slack_of(question: Question) -> float:
    """How close to the incumbent's value a bound must come to prove it optimal."""
    if question.options.objective == "late":
        return _PROBABILITY_SLACK
    return _TIME_SLACK / max(question.instance.resolution, 1)  # in steps, and small enough in the user's unit too


class SmoothGoal(Goal):
    """An objective that is the least, over some thresholds t, of offset + score / scale.

    The offset is t where the score is an excess over t, and 0 where it is a probability.
    """

    column: int  # of the answer to `Makespans`
    scale = 1.0

    def __init__(self, search: TwoMachineSearch) -> None:
        super().__init__(search)
        self.deadline = search.question.deadline_steps
        self.slack = slack_of(search.question)

    def thresholds(self, paths: Sequence[Series]) -> list[int]:
        """The thresholds whose trees make a proof, given that every makespan is stochastically above the `paths`."""
        raise NotImplementedError

    def value_of(self, threshold: int, score: float) -> float:
        """The value that a score at this threshold stands for."""
        return self._offset(threshold) + score / self.scale

    def bound_at(self, series: Series, threshold: int) -> float:
        """As `bound`, for the tree of one threshold."""
        low, pmf = series
        overrun = np.arange(low - threshold, low - threshold + len(pmf))
        loss = overrun.clip(0) if self.excess else overrun > 0
        return self.value_of(threshold, score=float(pmf @ loss))

    def evaluate(self, orders: Orders) -> Steps[Floats]:
        measures = yield Makespans(
            orders=orders, risk=self.risk, threshold=self.deadline, mean_only=self.column == MEAN
        )
        values = measures[:, self.column]
        best = values.argmin()
        self.search.offer(orders[best], float(values[best]))
        return values

    def bound(self, series: Series) -> float:
        (threshold,) = self.thresholds([series])  # a goal with several has a `bound` of its own
        return self.bound_at(series, threshold)

    def cutoff(self, threshold: int) -> float:
        value_to_beat = self.search.value - self.slack
        return (value_to_beat - self._offset(threshold)) * self.scale

    def _offset(self, threshold: int) -> int:
        return threshold if self.excess else 0
