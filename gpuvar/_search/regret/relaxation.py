"""A bound on the regret from a knapsack relaxation, and the paths by which an order can pass its tightest point.

Give each job a weight, and keep of the set S only its total weight w. The least regret of a path through k with weight
w before it is a knapsack problem for each linear form. An order is a walk from weight 0 to the total, with a step for
each job, so the walk with the smallest worst step bounds them all. With the width of a job's times as its weight this
is nearly always tight: the regret rises with the weight before the pivot at first, and later falls with it.
"""

from collections.abc import Iterator

import numpy as np

from gpuvar._search.regret.knapsack import Knapsack, Path
from gpuvar._search.regret.scenarios import ROLES, Scenarios
from gpuvar._support.arrays import Flags, Floats, Ints

# Knapsack cells to fill, about a second's work. Weights are scaled to fit; any positive weights give a valid bound.
_MOST_CELLS = 200_000_000
_MOST_WEIGHT = 4000
# With less weight than this for the average job, the weights would hardly tell jobs apart.
_LEAST_MEAN_WEIGHT = 2
# Pinned ones included: the forms take 72 x jobs^2 bytes.
_MOST_JOBS = 500


def weights_for(scenarios: Scenarios, free: Ints) -> Ints | None:
    """Each job's weight, or None when there are too many jobs for the relaxation to be worth its time."""
    forms = ROLES * scenarios.jobs
    cells_per_weight = forms * len(free) * (1 + np.log2(len(free)))
    total_weight = min(_MOST_WEIGHT, _MOST_CELLS / cells_per_weight)
    if total_weight < _LEAST_MEAN_WEIGHT * len(free) or scenarios.jobs > _MOST_JOBS:
        return None
    widths = (scenarios.early_rise + scenarios.late_rise)[free]
    scale = min(1, total_weight / max(widths.sum(), 1))
    weights = np.zeros(scenarios.jobs, np.int64)
    weights[free] = np.maximum(1, np.rint(widths * scale))
    return weights


class Relaxation:
    """The best walks over the weights. `least` is the knapsack's `least_regrets`."""

    def __init__(self, knapsack: Knapsack, least: Floats) -> None:
        self._knapsack = knapsack
        self._least = least
        so_far, to_go = self._best_worst_steps()
        self.bound = float(to_go[0])  # no order has less regret
        before = np.arange(knapsack.total_weight + 1)
        after = before + knapsack.weights[:, None]
        # By pivot and weight: the worst step of the best walk that takes this one.
        self._best_walk = np.maximum(np.maximum(least, so_far[before]), to_go[after])

    def _best_worst_steps(self) -> tuple[Floats, Floats]:
        """By weight: the worst step of the best walk from 0 to there, and of the best from there to the total."""
        total = self._knapsack.total_weight
        free = np.array(self._knapsack.free)
        weights = self._knapsack.weights[free]
        least = self._least[free]
        so_far, to_go = np.full((2, 2 * total + 1), np.inf)  # with room for steps that overshoot
        so_far[0] = 0
        for weight in range(total):
            np.minimum.at(so_far, weight + weights, np.maximum(least[:, weight], so_far[weight]))
        to_go[total] = 0
        for weight in reversed(range(total)):
            to_go[weight] = np.maximum(least[:, weight], to_go[weight + weights]).min()
        return so_far, to_go

    def allows(self, early: Flags, pivots: Ints, limit: float) -> Flags:
        """Whether a walk within the limit takes each of these steps. Rows of `early` leave out their pivot."""
        return self._best_walk[pivots, early @ self._knapsack.weights] <= limit

    def crossings(self, limit: float) -> Iterator[Path | None]:
        """Every path with a regret within the limit that steps over the tightest weight. Every order has one such step.

        Some come more than once. A None now and then lets the caller look at the clock.
        """
        knapsack = self._knapsack
        usable = np.where(self._best_walk <= limit, self._least, np.inf)
        tightest = self._tightest_weight(usable)
        # By job: the weights from which its step passes the tightest.
        starts = {job: range(max(0, tightest + 1 - knapsack.weights[job]), tightest + 1) for job in knapsack.free}
        for pivot in sorted(knapsack.free, key=lambda job: usable[job, starts[job]].min()):
            weights = [weight for weight in starts[pivot] if usable[pivot, weight] <= limit]
            if weights:
                yield from knapsack.paths_through(pivot, weights, limit)

    def _tightest_weight(self, regrets: Floats) -> int:
        """The weight whose best step over it has the most regret, and of equals the one nearest the middle."""
        total = self._knapsack.total_weight
        best_step_over = np.full(total, np.inf)
        for job in self._knapsack.free:
            for shift in range(self._knapsack.weights[job]):
                np.minimum(best_step_over[shift:], regrets[job, : total - shift], out=best_step_over[shift:])
        from_middle = np.abs(np.arange(total) - total / 2)
        return int(np.lexsort((from_middle, -best_step_over))[0])
