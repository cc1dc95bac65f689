"""A measure of one shop, as arrays."""

from dataclasses import dataclass

import numpy as np

from gpuvar._support.arrays import Floats, Ints, Orders


@dataclass(frozen=True, eq=False)
class Scoring:
    """How finishing times become an outcome. A group ends with its last job, and is `past` = its end - its `date`.

    Without `weights` the outcome is the greatest `past`. With them it is the sum of weight x min(max(past, 0), cap).
    All are whole numbers, and so exact in a double: no outcome is 2^53 or more.
    """

    group: Ints  # (jobs,), from 0; every group has a job
    date: Floats  # (groups,), which may be negative, or far past the horizon
    weights: Floats | None = None  # (groups,), not negative
    cap: float = np.inf

    def outcomes(self, jobs: Orders, finishes: np.ndarray) -> Floats:
        """(scenarios,): the outcome of these jobs alone, whose finishes are (jobs, scenarios)."""
        group = self.group[jobs]
        past = finishes - self.date[group, None]
        if self.weights is None:
            return past.max(axis=0)
        by_group = group.argsort(kind="stable")
        present, firsts = np.unique(group[by_group], return_index=True)
        return self.weights[present] @ np.maximum.reduceat(past[by_group], firsts, axis=0).clip(0, self.cap)
