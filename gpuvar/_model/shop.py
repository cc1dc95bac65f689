"""The shop: its stages, the jobs' routes through them and the rule that runs them, with what follows from those.

An engine, a fast path or a bound holds only for shops with some property, and asks for it here. A shop has a property
only if all its `features` are known to keep it.
"""

import math
from dataclasses import dataclass, replace
from enum import Enum
from functools import lru_cache

import numpy as np

from gpuvar._model.features import (
    DEPENDENT_TIMES,
    READY_TIMES,
    Features,
    feature_text,
    fields_in_use,
    obstacle_to_convolution,
)
from gpuvar._model.grid import Grid
from gpuvar._model.job import Job
from gpuvar._model.recursion import finish_times
from gpuvar._support.arrays import Floats, Ints, Orders
from gpuvar._support.errors import InputError

# The rule by which every machine runs the jobs in the one order.
IN_ORDER = "in-order"


class Property(Enum):
    """What an algorithm may take for granted of a shop."""

    PLAIN_LINE = "a plain line"  # every job visits every stage in turn, and each stage is one machine that never stops
    REVERSIBLE = "reversible"  # an order that is read backward has the same paths in the mirrored shop
    MONOTONE = "monotone"  # a longer time never lets any job finish sooner
    CONVEX = "convex"  # each job's finish is a convex function of the times


# With only these, a job's finish is the longest of some sums of times and dates. That gives all four properties.
_LONGEST_PATHS = frozenset({"release", "due", READY_TIMES, DEPENDENT_TIMES})
_FEATURES_THAT_KEEP = dict.fromkeys(Property, _LONGEST_PATHS)
# The features of jobs that the grid holds.
_ON_THE_GRID = frozenset({"release", "due"})


@dataclass(frozen=True)
class Stage:
    """One step of the routing."""

    name: str


@dataclass(eq=False, repr=False, slots=True)  # not frozen, which would triple the cost of making one in a bulk run
class Shop:
    """All that decides when the jobs of an order finish. Times and dates are in grid steps.

    Each job's route is all the stages in turn, so a column of the grid is a stage.
    """

    jobs: tuple[Job, ...]
    stages: tuple[Stage, ...]
    grid: Grid
    features: Features
    ready_times: tuple[int, ...] = ()  # when each stage is free; empty if that was not given
    rule: str = IN_ORDER

    def ready_at(self, ready_times: tuple[int, ...]) -> "Shop":
        """The same shop, whose stages are not free before these times."""
        features = self.features | {READY_TIMES} if any(ready_times) else self.features
        return replace(self, ready_times=ready_times, features=features)

    def has(self, wanted: Property) -> bool:
        return self.rule == IN_ORDER and self.features <= _FEATURES_THAT_KEEP[wanted]

    def require(self, wanted: Property, user: str) -> None:
        """Refuse the shop unless it has the property that `user`, such as "the scenario engine", needs."""
        if self.has(wanted):
            return
        others = self.features - _FEATURES_THAT_KEEP[wanted]
        obstacle = feature_text(others) if others else f"the rule {self.rule!r}"
        raise InputError(f"{user} needs a shop that is {wanted.value}, and cannot serve {obstacle}; leave that out")

    @property
    def is_plain_line(self) -> bool:
        return self.has(Property.PLAIN_LINE)

    @property
    def obstacle_to_convolution(self) -> str | None:
        """Why the two-machine engine cannot work out its makespan, in words, or None if it can."""
        if self.rule != IN_ORDER:
            return f"the rule {self.rule!r}"
        return obstacle_to_convolution(self.features, len(self.stages))

    @property
    def release(self) -> Ints:
        """(jobs,)."""
        return np.zeros(self.grid.jobs, np.int64) if self.grid.release is None else self.grid.release

    @property
    def ready(self) -> Ints:
        """(stages,)."""
        return np.array(self.ready_times or (0,) * len(self.stages))

    def finish_times(self, order: Orders, times: np.ndarray) -> np.ndarray:
        """When each job of the order leaves each stage. That and `times` are (positions, stages, scenarios)."""
        self.require(Property.PLAIN_LINE, "the recursion of a line")
        return finish_times(times, self.release[order], self.ready)

    @property
    def horizon(self) -> int:
        """No job finishes later, in any order and any scenario.

        Each cell of a path but the first enters a new job or a new stage.
        """
        self.require(Property.PLAIN_LINE, "the bound on a path")
        longest = self.grid.high
        path = min(longest.sum(), longest.max(axis=1).sum() + longest.max(axis=0).sum())
        return int(max(self.release.max(), self.ready.max()) + path)

    def floor(self, times: Ints | Floats, delivery: Ints) -> float:
        """A bound on every order's greatest finish + delivery: the busiest stage, or the longest job.

        `times` is (jobs, stages), and `delivery` (jobs,). It also holds for any times that are no shorter.
        """
        self.require(Property.PLAIN_LINE, "the bound from a stage's load")
        before = self.release[:, None] + times.cumsum(axis=1) - times
        after = delivery[:, None] + times.sum(axis=1, keepdims=True) - times.cumsum(axis=1)
        by_stage = np.maximum(before.min(axis=0), self.ready) + times.sum(axis=0) + after.min(axis=0)
        by_job = self.release + times.sum(axis=1) + delivery
        return float(max(by_stage.max(), by_job.max()))

    @property
    def sensitivity(self) -> float:
        """The most steps by which any finish moves when one time moves by a step. A path holds a time at most once."""
        return 1.0 if self.is_plain_line else math.inf

    def twins(self) -> Ints:
        """(jobs, any): rows that are equal only for jobs that can swap places without changing any distribution."""
        grid = self.grid
        if not self.features:
            return grid.start
        columns = [grid.start, *(date for date in (grid.release, grid.due) if date is not None)]
        columns.append(_kinds_of_dependence(grid))
        for name in sorted(fields_in_use(self.jobs) - _ON_THE_GRID):
            columns.append(_numbered([getattr(job, name, None) for job in self.jobs]))
        return np.column_stack(columns)


@lru_cache(maxsize=16)  # a bulk run asks for the same ones for every instance
def plain_stages(names: tuple[str, ...]) -> tuple[Stage, ...]:
    return tuple(map(Stage, names))


def _kinds_of_dependence(grid: Grid) -> Ints:
    """(jobs,): a number that is the same for jobs whose times are tied in the same way."""
    ties: list[list[object]] = [[] for _ in range(grid.jobs)]
    for number, draw in enumerate(grid.joint):
        jobs, machines = np.divmod(draw.cells, grid.machines)
        # Jobs that have a draw to themselves may swap it. Jobs that share one must agree in each of its cases.
        owner = draw.chances.tobytes() if jobs[0] == jobs[-1] else number
        for job, machine, outcomes in zip(jobs.tolist(), machines.tolist(), draw.outcomes, strict=True):
            ties[job].append((owner, machine, outcomes.tobytes()))
    return _numbered(list(map(tuple, ties)))


def _numbered(values: list[object]) -> Ints:
    """A number for each value, which equal values share."""
    numbers: dict[object, int] = {}
    return np.array([numbers.setdefault(value, len(numbers)) for value in values])
