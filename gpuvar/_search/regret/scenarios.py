"""The regret of one path.

An order's worst scenario has one path's times at their max and all others at their min. So the regret of the path
through job k, its pivot, depends only on k and on the set S of jobs before it, and an order's is the largest of its n
paths'. In that scenario a job of S is (max A, min B), job k is (max A, max B), and any other job is (min A, max B).
"""

import numpy as np

from gpuvar._model.grid import Grid
from gpuvar._search.two_machines.johnson import johnson_order
from gpuvar._support.arrays import Flags, Floats, Ints, Orders

# A job's role on a path: before the pivot, the pivot, or after it. A job in one role is a variant.
ROLES = 3
EARLY, PIVOT, LATE = range(ROLES)
# Paths x jobs in one array, which bounds the memory of a call.
_CELLS_AT_ONCE = 500_000


class Scenarios:
    """The worst scenarios of an instance's paths, and their regrets in grid steps."""

    def __init__(self, grid: Grid) -> None:
        self.jobs = grid.jobs
        min_a, min_b = grid.low.T
        max_a, max_b = grid.high.T
        # (role, job): both times, and what the job adds to the path.
        self._a = np.stack([max_a, max_a, min_a])
        self._b = np.stack([min_b, max_b, max_b])
        self._on_path = np.stack([max_a, max_a + max_b, max_b])
        # Johnson's rule sorts all variants once. A scenario's best order is a subsequence.
        variant_times = np.stack([self._a.ravel(), self._b.ravel()], axis=1)
        self._variants = johnson_order(variant_times.astype(np.float64))
        self._sorted_role, self._sorted_job = np.divmod(self._variants, self.jobs)
        self._sorted_a = self._a.ravel()[self._variants]
        self._sorted_b = self._b.ravel()[self._variants]
        self._sorted_on_path = self._on_path.ravel()[self._variants]
        # The most that a path's regret can rise when the job moves from after its pivot to before it, and the reverse.
        self.early_rise = max_a - min_b
        self.late_rise = max_b - min_a

    def regrets(self, early: Flags, pivots: Ints | Orders) -> Ints:
        """The regret of each path. `early` is (paths, jobs) and marks S; its entry for the pivot is ignored."""
        if early.size > _CELLS_AT_ONCE and len(early) > 1:
            half = len(early) // 2
            first_half = self.regrets(early[:half], pivots[:half])
            second_half = self.regrets(early[half:], pivots[half:])
            return np.concatenate([first_half, second_half])
        roles = np.where(early, np.int8(EARLY), np.int8(LATE))
        roles[np.arange(len(pivots)), pivots] = PIVOT
        is_present = roles[:, self._sorted_job] == self._sorted_role
        # Every length here is less the sum of the scenario's B, which cancels in the regret.
        a, b = self._sorted_a, self._sorted_b
        johnson_paths = (is_present * (a - b)).cumsum(axis=1) + b
        best_makespan = np.where(is_present, johnson_paths, 0).max(axis=1)
        own_path = is_present @ (self._sorted_on_path - b)
        return own_path - best_makespan

    def along(self, orders: Orders) -> Ints:
        """(orders, jobs): the regret of the path through each position."""
        position_of_job = orders.argsort(axis=1)
        early = position_of_job[:, None, :] < np.arange(self.jobs)[:, None]  # (orders, pivot's position, jobs)
        regrets = self.regrets(early.reshape(-1, self.jobs), pivots=orders.ravel())
        return regrets.reshape(orders.shape)

    def linear_forms(self) -> Floats:
        """(role, form, job): a path's regret is the least, over the forms, of the sum of its jobs' entries.

        The best makespan is the longest of Johnson's paths. Each passes through one variant, and takes A of those
        sorted before it and B of those after. That variant's job can have no other role, which is an infinite entry.
        """
        forms = np.arange(ROLES * self.jobs)
        place = self._variants.argsort().reshape(ROLES, 1, self.jobs)
        is_sorted_before = place < forms[:, None]
        on_johnson_path = np.where(is_sorted_before, self._a[:, None], self._b[:, None]).astype(np.float64)
        on_johnson_path[:, forms, self._sorted_job] = -np.inf
        on_johnson_path[self._sorted_role, forms, self._sorted_job] = self._sorted_a + self._sorted_b
        return self._on_path[:, None] - on_johnson_path
