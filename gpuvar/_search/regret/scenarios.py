"""The regret of one path.

An order's worst scenario has one path's times at their max and all others at their min. So the regret of the path
through job k depends only on k and on the set S of jobs before it, and an order's is the largest of its n paths'.
In that scenario a job of S is (max A, min B), job k is (max A, max B), and any other job is (min A, max B).
"""

import numpy as np

from gpuvar._model.grid import Grid
from gpuvar._search.two_machines.johnson import johnson_order
from gpuvar._support.arrays import Flags, Floats, Ints, Orders

EARLY, PIVOT, LATE = range(3)
_CELLS_AT_ONCE = 500_000


class Scenarios:
    def __init__(self, grid: Grid) -> None:
        low, high = grid.low, grid.high
        self.jobs = grid.jobs
        # (role, job): both times, and what the job adds to the path.
        self._first = np.stack([high[:, 0], high[:, 0], low[:, 0]])
        self._second = np.stack([low[:, 1], high[:, 1], high[:, 1]])
        self._on_path = np.stack([high[:, 0], high.sum(axis=1), high[:, 1]])
        # Johnson's rule sorts all 3n variants once. A scenario's best order is a subsequence.
        self._sorted = johnson_order(np.stack([self._first.ravel(), self._second.ravel()], axis=1).astype(np.float64))
        self._role, self._job = np.divmod(self._sorted, self.jobs)
        self._columns = [table.ravel()[self._sorted] for table in (self._first, self._second, self._on_path)]
        # The most that a path's regret can rise when the job moves from after its pivot to before it, and the reverse.
        self.early_rise, self.late_rise = high[:, 0] - low[:, 1], high[:, 1] - low[:, 0]

    def regrets(self, early: Flags, pivots: Ints | Orders) -> Ints:
        """For each row of `early` (paths, jobs), which is S apart from the pivot's own entry."""
        if early.size > _CELLS_AT_ONCE and len(early) > 1:
            half = len(early) // 2
            return np.concatenate(
                [self.regrets(early[part], pivots[part]) for part in (slice(half), slice(half, None))]
            )
        roles = np.where(early, np.int8(EARLY), np.int8(LATE))
        roles[np.arange(len(pivots)), pivots] = PIVOT
        present = roles[:, self._job] == self._role
        first, second, on_path = self._columns
        lead = (present * (first - second)).cumsum(axis=1) + second  # Johnson's path through each job, less all of B
        return present @ (on_path - second) - np.where(present, lead, 0).max(axis=1)

    def along(self, orders: Orders) -> Ints:
        """(orders, jobs): the regret of the path through each position."""
        early = orders.argsort(axis=1)[:, None, :] < np.arange(self.jobs)[:, None]
        return self.regrets(early.reshape(-1, self.jobs), orders.ravel()).reshape(orders.shape)

    def linear_forms(self) -> Floats:
        """(role, form, job). A path's regret is the least, over the forms, of the sum of its jobs' entries.

        The best makespan is the longest of Johnson's paths. Each passes through one variant, and takes A of those
        sorted before it and B of those after. That variant's job can have no other role, which is an infinite entry.
        """
        place = self._sorted.argsort().reshape(3, 1, self.jobs)
        forms = np.arange(3 * self.jobs)
        taken = np.where(place < forms[:, None], self._first[:, None], self._second[:, None]).astype(np.float64)
        taken[:, forms, self._job] = -np.inf
        taken[self._role, forms, self._job] = self._columns[0] + self._columns[1]
        return self._on_path[:, None] - taken
