"""The objectives, in the terms of the two-ended bound.

A tree has a threshold t, and its scores are P(M > t) or E[max(M - t, 0)] for a bound M on the makespan. A goal says
which thresholds a proof needs, and which scores could still beat the incumbent.
"""

from collections.abc import Sequence

import numpy as np

from gpuvar._backends.protocol import TIE
from gpuvar._backends.requests.two_machines import CVAR, EXACT, LATE, MEAN, TAIL_AT_VAR, TAIL_BELOW_VAR, VAR, Makespans
from gpuvar._model.series import Series
from gpuvar._search.steps import Steps
from gpuvar._search.two_machines.search import TwoMachineSearch
from gpuvar._support.arrays import Floats, Orders

# `optimal` allows 1e-6 for CVaR and mean and 1e-9 for late. Half goes to pruning, the rest covers evaluation error.
_TIME_SLACK, _PROBABILITY_SLACK = 5e-7, 5e-10
# A VaR is first read from a CDF with this error relative to the risk. Only if that leaves doubt is it done exactly.
_ROUGH = 2e-4
# The finest trimming of a tree's states. Trimming only weakens bounds, so this is about speed and not about proof.
_FINEST = 1e-13


def _tails(series: Series) -> Floats:
    """P(X > t) for t from one below the series' least time."""
    return np.append(series[1][::-1].cumsum()[::-1], 0.0)


def _var_floor(series: Series, risk: float) -> int:
    above = int(np.count_nonzero(_tails(series) > risk + TIE))
    return series[0] - 1 + above if above else 0


class Goal:
    excess = False
    slack = 0.0

    def __init__(self, search: TwoMachineSearch) -> None:
        self.search, self.risk = search, search.question.options.risk

    def evaluate(self, orders: Orders) -> Steps[Floats]:
        """Offers the best of the orders. Returns each one's value, made smooth enough to guide local search."""
        raise NotImplementedError

    def floor(self, series: Series) -> float:
        """A bound on the value of any makespan that is stochastically above `series`."""
        raise NotImplementedError

    def cutoff(self, threshold: int) -> float:
        """Nodes that score above this cannot lead to a better order."""
        raise NotImplementedError

    def tolerance(self, threshold: int) -> float:
        return _FINEST


class VarGoal(Goal):
    """A tree at t finds an order with a VaR of t or less, or proves that there is none."""

    def __init__(self, search: TwoMachineSearch) -> None:
        super().__init__(search)
        self._near_miss = 1.0  # by how much probability the best order known fails to be one step better

    def evaluate(self, orders: Orders) -> Steps[Floats]:
        level, error = self.risk + TIE, max(self.risk * _ROUGH, EXACT)
        rows = (yield Makespans(orders, self.risk, 0, error)).tolist()
        doubtful = [
            index
            for index, row in enumerate(rows)
            if not row[TAIL_AT_VAR] + error < level < row[TAIL_BELOW_VAR] - error
        ]
        if doubtful:
            for index, row in zip(doubtful, (yield Makespans(orders[doubtful], self.risk)).tolist(), strict=True):
                rows[index] = row
        keys = [
            row[VAR] - (level - row[TAIL_AT_VAR]) / (row[TAIL_BELOW_VAR] - row[TAIL_AT_VAR] + EXACT) for row in rows
        ]
        best = min(range(len(rows)), key=lambda index: (rows[index][VAR], keys[index]))
        value, miss = rows[best][VAR], rows[best][TAIL_BELOW_VAR] - level
        if value <= self.search.value:
            self._near_miss = miss if value < self.search.value else min(miss, self._near_miss)
            self.search.offer(orders[best], value)
        return np.array(keys)

    def floor(self, series: Series) -> float:
        return _var_floor(series, self.risk)

    def cutoff(self, threshold: int) -> float:
        return self.risk + TIE if threshold < self.search.value else -1.0

    def tolerance(self, threshold: int) -> float:
        """Bounds need only be sharp enough to tell the near miss from a hit."""
        miss = self._near_miss if threshold + 1 >= self.search.value else 1.0
        return max(_FINEST, min(self.risk * 0.02, miss * 0.2))


class SmoothGoal(Goal):
    """An objective that is the least over some thresholds t of offset(t) + score / scale."""

    column: int
    scale = 1.0

    def __init__(self, search: TwoMachineSearch) -> None:
        super().__init__(search)
        self.deadline = search.question.deadline_steps
        self.slack = _TIME_SLACK / max(search.question.instance.resolution, 1) if self.excess else _PROBABILITY_SLACK

    def thresholds(self, floors: Sequence[Series]) -> list[int]:
        raise NotImplementedError

    def value_of(self, threshold: int, score: float) -> float:
        return self.excess * threshold + score / self.scale

    def floor_at(self, series: Series, threshold: int) -> float:
        low, pmf = series
        over = np.arange(low - threshold, low - threshold + len(pmf))
        return self.value_of(threshold, float(pmf @ (over.clip(0) if self.excess else over > 0)))

    def evaluate(self, orders: Orders) -> Steps[Floats]:
        values = (yield Makespans(orders, self.risk, self.deadline))[:, self.column]
        self.search.offer(orders[values.argmin()], float(values.min()))
        return values

    def floor(self, series: Series) -> float:
        return self.floor_at(series, self.thresholds([series])[0])

    def cutoff(self, threshold: int) -> float:
        return (self.search.value - self.slack - self.excess * threshold) * self.scale


class LateGoal(SmoothGoal):
    column = LATE

    def thresholds(self, floors: Sequence[Series]) -> list[int]:
        return [self.deadline]


class MeanGoal(SmoothGoal):
    """E[C] = t + E[max(C - t, 0)] for any t that C is never below."""

    column, excess = MEAN, True

    def thresholds(self, floors: Sequence[Series]) -> list[int]:
        return [int(self.search.grid.low.sum(axis=0).max())]


class CvarGoal(SmoothGoal):
    """CVaR = t + E[max(C - t, 0)] / risk at t = VaR, and a better order's VaR is under the incumbent's CVaR."""

    column, excess = CVAR, True

    def __init__(self, search: TwoMachineSearch) -> None:
        super().__init__(search)
        self.scale = self.risk

    def thresholds(self, floors: Sequence[Series]) -> list[int]:
        least = max(_var_floor(series, self.risk) for series in floors)
        return list(range(least, max(least, int(self.search.value)) + 1))

    def floor(self, series: Series) -> float:
        tails = _tails(series)  # the sum of those from t on is the excess over t
        return float((np.arange(len(tails)) + series[0] - 1 + tails[::-1].cumsum()[::-1] / self.risk).min())


GOALS: dict[str, type[Goal]] = {"var": VarGoal, "cvar": CvarGoal, "mean": MeanGoal, "late": LateGoal}
