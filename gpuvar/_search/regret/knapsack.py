"""Knapsack tables: the least regret of a path, by the total weight of the jobs before its pivot.

A table is (forms, weights). For each linear form of the regret, it holds the least sum over the jobs added so far, when
those of them that are early have that weight.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from gpuvar._search.regret.scenarios import EARLY, LATE, PIVOT, Scenarios
from gpuvar._search.steps import Steps
from gpuvar._support.arrays import Flags, Floats, Ints, Orders

# In `earlier_twin`, which gives for each free job the last free job before it with the same ranges.
NO_TWIN = -1


class Path(NamedTuple):
    """A path, as far as its regret goes: the set of jobs before its pivot, and that pivot."""

    early: Flags  # (jobs,)
    pivot: int


class _Choice(NamedTuple):
    """A point in the walk back through the tables."""

    jobs_left: int  # that have no role yet
    weight: int  # that the early ones among them must have
    room: float  # the most that they may add to the regret
    early_bits: int  # a bit for each job that has been made early


class Knapsack:
    """The tables for one instance. `weights` is (jobs,), with 0 for the pinned jobs, which are always early."""

    def __init__(self, scenarios: Scenarios, weights: Ints, pinned: Orders, earlier_twin: Ints) -> None:
        self.weights = weights
        self.total_weight = int(weights.sum())
        self.free: list[int] = np.flatnonzero(weights).tolist()
        self._pinned = pinned
        self._earlier_twin = earlier_twin.tolist()
        self._forms = scenarios.linear_forms()
        self._pinned_sums = self._forms[EARLY][:, pinned].sum(axis=1)

    def least_regrets(self) -> Steps[Floats]:
        """(jobs, weights): the least regret of a path through each job, with each weight before it."""
        least = np.full((len(self.weights), self.total_weight + 1), np.inf)
        table = self._first_table(self._pinned_sums, width=self.total_weight + 1)
        yield from self._leave_each_out(table, self.free, least)
        return least

    def paths_through(self, pivot: int, weights: list[int], limit: float) -> Iterator[Path | None]:
        """Every path through the pivot with one of these weights before it, and a regret within the limit.

        Some come more than once. A None now and then lets the caller look at the clock.
        """
        jobs = [job for job in reversed(self.free) if job != pivot]
        sums = self._pinned_sums + self._forms[PIVOT, :, pivot]
        tables = [self._first_table(sums, width=max(weights) + 1 + self.weights.max())]
        for job in jobs:
            tables.append(self._with_job(tables[-1], job))
        yield None
        regrets = tables[-1][:, weights]
        forms, columns = np.nonzero(regrets <= limit)
        for index in regrets[forms, columns].argsort(kind="stable"):
            start = _Choice(jobs_left=len(jobs), weight=weights[columns[index]], room=limit, early_bits=0)
            for early_bits in self._walk_back(tables, jobs, form=forms[index], start=start):
                yield None if early_bits is None else self._as_path(early_bits, pivot)

    def _first_table(self, sums: Floats, width: int) -> Floats:
        """The table before any free job is added, with each form's sum at weight 0."""
        table = np.full((len(sums), width), np.inf)
        table[:, 0] = sums
        return table

    def _with_job(self, table: Floats, job: int) -> Floats:
        """The table with one more job, which is late or early as is best."""
        weight = self.weights[job]
        result = table + self._forms[LATE, :, job, None]
        as_early = table[:, :-weight] + self._forms[EARLY, :, job, None]
        np.minimum(result[:, weight:], as_early, out=result[:, weight:])
        return result

    def _leave_each_out(self, table: Floats, jobs: list[int], least: Floats) -> Steps[None]:
        """Fill the rows of `least` for the jobs that the table lacks. By halves, that takes n log n additions."""
        if len(jobs) == 1:
            (pivot,) = jobs
            least[pivot] = (table + self._forms[PIVOT, :, pivot, None]).min(axis=0)
            return
        middle = len(jobs) // 2
        front, back = jobs[:middle], jobs[middle:]
        for left_out, added in ((front, back), (back, front)):
            fuller = table
            for job in added:
                fuller = self._with_job(fuller, job)
            yield None
            yield from self._leave_each_out(fuller, left_out, least)

    def _walk_back(self, tables: list[Floats], jobs: list[int], form: int, start: _Choice) -> Iterator[int | None]:
        """The `early_bits` of every way to finish `start` under one form, and None for each dead end.

        `tables[i]` holds the first i jobs. The tables are exact, so only the order of twins can lead to a dead end.
        """
        stack = [start]
        while stack:
            jobs_left, weight, room, early_bits = stack.pop()
            if not jobs_left:
                yield early_bits
                continue
            jobs_left -= 1
            job = jobs[jobs_left]
            least = tables[jobs_left][form]
            fitting = []
            late_room = room - self._forms[LATE, form, job]
            if least[weight] <= late_room:
                fitting.append(_Choice(jobs_left, weight, late_room, early_bits))
            if weight >= self.weights[job] and self._follows_its_twin(job, early_bits):
                early_weight = weight - self.weights[job]
                early_room = room - self._forms[EARLY, form, job]
                if least[early_weight] <= early_room:
                    fitting.append(_Choice(jobs_left, early_weight, early_room, early_bits | 1 << job))
            if not fitting:
                yield None
            # The one with the most room to spare is tried first.
            stack += sorted(fitting, key=lambda choice: choice.room - least[choice.weight])

    def _follows_its_twin(self, job: int, early_bits: int) -> bool:
        """Whether identical jobs stay in the order of the file if this job comes next after the early ones."""
        twin = self._earlier_twin[job]
        return twin == NO_TWIN or bool(early_bits >> twin & 1)

    def _as_path(self, early_bits: int, pivot: int) -> Path | None:
        """The path, or None if its pivot would come before an earlier twin."""
        if not self._follows_its_twin(pivot, early_bits):
            return None
        early = np.array([early_bits >> job & 1 for job in range(len(self.weights))], bool)
        early[self._pinned] = True
        return Path(early, pivot)
