"""A bound on the regret from a knapsack relaxation, and the sets at which an order can pass its tightest point.

Give each job a weight, and keep of the set S only its total weight w. `least[k, w]`, the least regret of a path through
k with weight w before it, is a knapsack problem for each linear form. An order is a walk from weight 0 to the total,
so the walk with the smallest worst step bounds them all. With the width of a job's times as its weight this is
nearly always tight: the regret rises with the weight before the pivot at first, and later falls with it.
"""

from collections.abc import Iterator

import numpy as np

from gpuvar._search.regret.scenarios import EARLY, LATE, PIVOT, Scenarios
from gpuvar._search.steps import Steps
from gpuvar._support.arrays import Flags, Floats, Ints, Orders

# Knapsack cells to fill, about a second's work. Weights are scaled to fit; any positive weights give a valid bound.
_MOST_CELLS = 200_000_000
_MOST_WEIGHT = 4000
# Pinned ones included: the forms take 72 x jobs^2 bytes.
_MOST_JOBS = 500


def weights_for(scenarios: Scenarios, free: Ints) -> Ints | None:
    """None when there are too many jobs for the relaxation to be worth its time."""
    room = min(_MOST_WEIGHT, _MOST_CELLS / (3 * scenarios.jobs * len(free) * (1 + np.log2(len(free)))))
    if room < 2 * len(free) or scenarios.jobs > _MOST_JOBS:
        return None
    widths = (scenarios.early_rise + scenarios.late_rise)[free]
    weights = np.zeros(scenarios.jobs, np.int64)
    weights[free] = np.maximum(1, np.rint(widths * min(1, room / max(widths.sum(), 1))))
    return weights


class Relaxation:
    def __init__(self, scenarios: Scenarios, weights: Ints, first: Orders, earlier_twin: Ints) -> None:
        self._weights, self._first, self._earlier_twin = weights, first, earlier_twin.tolist()
        self._free = np.flatnonzero(weights).tolist()
        self._total = int(weights.sum())
        self._forms = scenarios.linear_forms()
        self._pinned = self._forms[EARLY][:, first].sum(axis=1)
        self._least = np.full((scenarios.jobs, self._total + 1), np.inf)
        # By pivot and weight: the worst step of the best walk that takes this one.
        self._through = self._least

    def solve(self) -> Steps[float]:
        """Returns the bound."""
        start = np.full((len(self._pinned), self._total + 1), np.inf)
        start[:, 0] = self._pinned
        yield from self._leave_each_out(start, self._free)
        free = np.array(self._free)
        weights, least = self._weights[free], self._least[free]
        to_go, so_far = np.full((2, 2 * self._total + 1), np.inf)
        to_go[self._total] = so_far[0] = 0
        for weight in range(self._total):
            back = self._total - 1 - weight
            to_go[back] = np.maximum(least[:, back], to_go[back + weights]).min()
            np.minimum.at(so_far, weight + weights, np.maximum(least[:, weight], so_far[weight]))
        at = np.arange(self._total + 1)
        self._through = np.maximum(np.maximum(self._least, so_far[at]), to_go[at + self._weights[:, None]])
        return float(to_go[0])

    def _with_job(self, table: Floats, job: int) -> Floats:
        weight = self._weights[job]
        result = table + self._forms[LATE, :, job, None]
        early = table[..., :-weight] + self._forms[EARLY, :, job, None]
        np.minimum(result[..., weight:], early, out=result[..., weight:])
        return result

    def _leave_each_out(self, table: Floats, jobs: list[int]) -> Steps[None]:
        if len(jobs) == 1:
            self._least[jobs[0]] = (table + self._forms[PIVOT, :, jobs[0], None]).min(axis=0)
            return
        halves = jobs[: len(jobs) // 2], jobs[len(jobs) // 2 :]
        for kept, added in (halves, halves[::-1]):
            partial = table
            for job in added:
                partial = self._with_job(partial, job)
            yield None
            yield from self._leave_each_out(partial, kept)

    def allows(self, early: Flags, pivots: Ints, most: float) -> Flags:
        """Whether a walk within `most` takes each of these steps. Rows of `early` leave out their pivot."""
        return self._through[pivots, early @ self._weights] <= most

    def crossings(self, most: float) -> Iterator[tuple[Flags, int] | None]:
        """Every (S, k) with a regret within `most` that steps over the tightest weight. Every order has one such step.

        Some come more than once. A None now and then lets the caller look at the clock.
        """
        usable = np.where(self._through <= most, self._least, np.inf)
        over = np.full(self._total, np.inf)
        for job in self._free:
            for back in range(self._weights[job]):
                np.minimum(over[back:], usable[job, : self._total - back], out=over[back:])
        cut = int(np.lexsort((np.abs(np.arange(self._total) - self._total / 2), -over))[0])
        windows = {job: range(max(0, cut + 1 - self._weights[job]), cut + 1) for job in self._free}
        for pivot in sorted(self._free, key=lambda job: usable[job, windows[job]].min()):
            if weights := [weight for weight in windows[pivot] if usable[pivot, weight] <= most]:
                yield from self._sets_before(pivot, weights, most)

    def _sets_before(self, pivot: int, weights: list[int], most: float) -> Iterator[tuple[Flags, int] | None]:
        """Walk the knapsack tables backward. They are exact, so only the order of twins can lead to a dead end."""
        jobs = [job for job in self._free if job != pivot][::-1]
        table = np.full((len(self._pinned), max(weights) + 1 + self._weights.max()), np.inf)
        table[:, 0] = self._pinned + self._forms[PIVOT, :, pivot]
        tables = [table]
        for job in jobs:
            tables.append(self._with_job(tables[-1], job))
        yield None
        best = tables[-1][:, weights]
        forms, columns = np.nonzero(best <= most)
        for index in best[forms, columns].argsort(kind="stable"):
            form = forms[index]
            stack = [(len(jobs), weights[columns[index]], most, 0)]
            while stack:
                left, weight, room, chosen = stack.pop()
                if not left:
                    yield self._as_crossing(chosen, pivot)
                    continue
                job, row = jobs[left - 1], tables[left - 1][form]
                options = [(weight, room - self._forms[LATE, form, job], chosen)]
                twin = self._earlier_twin[job]
                if weight >= self._weights[job] and (twin < 0 or chosen >> twin & 1):
                    options.append(
                        (weight - self._weights[job], room - self._forms[EARLY, form, job], chosen | 1 << job)
                    )
                options = [option for option in options if row[option[0]] <= option[1]]
                if not options:
                    yield None
                stack += [(left - 1, *option) for option in sorted(options, key=lambda o: o[1] - row[o[0]])]

    def _as_crossing(self, chosen: int, pivot: int) -> tuple[Flags, int] | None:
        if (twin := self._earlier_twin[pivot]) >= 0 and not chosen >> twin & 1:
            return None
        early = np.array([chosen >> job & 1 for job in range(len(self._weights))], bool)
        early[self._first] = True
        return early, pivot
