"""The shop: its stages, the jobs' routes through them and the rule that runs them, with what follows from those.

An engine, a fast path or a bound holds only for shops with some property, and asks for it here. A shop has a property
only if all its `features` are known to keep it.
"""

import math
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from gpuvar._model.calendar import Clock
from gpuvar._model.features import LABELS, READY_TIMES, Features, feature_text, fields_in_use, obstacle_to_convolution
from gpuvar._model.grid import Grid, round_steps
from gpuvar._model.job import Job
from gpuvar._model.shop.changeovers import Changeovers, changeovers_of
from gpuvar._model.shop.closures import closures_of, end_of_downtime
from gpuvar._model.shop.groups import Groups, WholeWeights, check_weights, groups_of, whole_weights
from gpuvar._model.shop.horizon import clock_time, longest_open_stay, most_visits
from gpuvar._model.shop.operations import NONE, Operations, unroll
from gpuvar._model.shop.properties import IN_ORDER, KEPT_BY, LINE_FEATURES, PRIORITY, Property
from gpuvar._model.shop.recursion import finish_times
from gpuvar._model.shop.stages import Stage
from gpuvar._model.steps import to_steps
from gpuvar._support.arrays import Floats, Ints, Orders
from gpuvar._support.errors import InputError
from gpuvar._support.limits import MAX_HORIZON, MAX_OPERATION_STEPS

# The features of jobs that the grid holds.
_ON_THE_GRID = frozenset({"release", "due"})
# A stage that is open for under one step in this many has hours that the grid has lost, or none.
_RAREST_OPENING = 1000


@dataclass(eq=False, repr=False)  # not frozen, which would triple the cost of making one in a bulk run
class Shop:
    """All that decides when the jobs of an order finish. Times and dates are in grid steps.

    A column of the grid is a place in a job's route. On a line that is a stage.
    """

    jobs: tuple[Job, ...]
    stages: tuple[Stage, ...]
    grid: Grid
    step: float  # in the user's unit
    features: Features
    rule: str
    ready_times: tuple[int, ...] = ()  # when each stage is free; empty if that was not given
    clock: Clock = field(default=Clock())

    @staticmethod
    def usual_rule(features: Features) -> str:
        """In order where that can be."""
        return IN_ORDER if features <= LINE_FEATURES else PRIORITY

    def as_asked(self, rule: str, ready_times: tuple[int, ...], clock: Clock) -> "Shop":
        """The same shop under a question's options. The rule "auto" is its usual one."""
        if rule == IN_ORDER and self.rule != IN_ORDER:
            raise InputError(
                f"the rule {IN_ORDER!r} needs a plain line, and cannot serve "
                f"{feature_text(self.features - LINE_FEATURES)}; leave the rule out"
            )
        features = self.features | {READY_TIMES} if any(ready_times) else self.features
        rule = self.rule if rule == "auto" else rule
        return replace(self, rule=rule, ready_times=ready_times, features=features, clock=clock)

    def has(self, wanted: Property) -> bool:
        features, rules = KEPT_BY[wanted]
        return self.rule in rules and self.features <= features

    def require(self, wanted: Property, user: str) -> None:
        """Refuse the shop unless it has the property that `user`, such as "the scenario engine", needs."""
        if self.has(wanted):
            return
        others = self.features - KEPT_BY[wanted][0]
        obstacle = feature_text(others) if others else f"the rule {self.rule!r}"
        raise InputError(f"{user} needs a shop that is {wanted.value}, and cannot serve {obstacle}; leave that out")

    @property
    def is_plain_line(self) -> bool:
        return self.has(Property.PLAIN_LINE)

    @property
    def obstacle_to_convolution(self) -> str | None:
        """Why the two-machine engine cannot work out its makespan, in words, or None if it can."""
        obstacle = obstacle_to_convolution(self.features, len(self.stages))
        return obstacle or (None if self.rule == IN_ORDER else f"the rule {self.rule!r}")

    @property
    def has_groups(self) -> bool:
        """Whether any job has a customer."""
        return "group" in self.features

    @property
    def is_fixed(self) -> bool:
        """Whether nothing is left to chance."""
        if "rework" in self.features and any(loop.chance < 1 for loop in self.operations.loops):
            return False
        return self.grid.is_fixed

    @property
    def release(self) -> Ints:
        """(jobs,)."""
        return np.zeros(self.grid.jobs, np.int64) if self.grid.release is None else self.grid.release

    @property
    def ready(self) -> Ints:
        """(stages,)."""
        return np.array(self.ready_times or (0,) * len(self.stages))

    @cached_property
    def operations(self) -> Operations:
        return unroll(self.jobs, self.stages)

    @cached_property
    def changeovers(self) -> Changeovers:
        return changeovers_of(self.jobs, self.stages, self.operations, self.step)

    @cached_property
    def groups(self) -> Groups:
        return groups_of(self.jobs)

    def whole_weights(self, largest_term: float) -> WholeWeights:
        """The groups' weights, for a sum in which each is multiplied by at most this."""
        check_weights(self.jobs)
        return whole_weights(self.groups.weights, largest_term)

    def warnings(self) -> list[str]:
        """What its description leaves open. One that contradicts the jobs is refused."""
        if self.features <= LINE_FEATURES:
            return []
        return self.operations.warnings + self.changeovers.warnings

    def unrolled(self, values: np.ndarray) -> np.ndarray:
        """A value for each of `operations`, from one for each cell of the grid. It is 0 after a job's last."""
        origin = self.operations.origin
        return np.where(origin == NONE, 0, np.take_along_axis(values, origin, axis=1))

    def finish_times(self, order: Orders, times: np.ndarray) -> np.ndarray:
        """When each job of the order leaves each stage. That and `times` are (positions, stages, scenarios)."""
        self.require(Property.PLAIN_LINE, "the recursion of a line")
        return finish_times(times, self.release[order], self.ready)

    @property
    def horizon(self) -> int:
        """No job finishes later, in any order and any scenario."""
        if not self.is_plain_line:
            return self._horizon_and_closures[0]
        # Each cell of a path but the first enters a new job or a new stage.
        longest = self.grid.high
        path = min(longest.sum(), longest.max(axis=1).sum() + longest.max(axis=0).sum())
        return int(max(self.release.max(), self.ready.max()) + path)

    @property
    def closed(self) -> tuple[tuple[Ints, ...], ...]:
        """For each stage and machine, its closed periods up to the horizon. One that is not ready yet is closed."""
        return self._horizon_and_closures[1]

    def check_size(self) -> None:
        """Refuse a shop whose times the dispatch kernels could not hold."""
        changeover = max(map(self.changeovers.longest, range(len(self.stages))))
        longest = max(int(self.grid.high.max()), changeover, *(stage.fill_wait / self.step for stage in self.stages))
        self._check_steps("one time takes", longest, MAX_OPERATION_STEPS)
        self._check_steps("the plan could last", self.horizon, MAX_HORIZON)

    def _check_steps(self, what: str, steps: float, limit: int) -> None:
        if steps > limit:
            raise InputError(
                f"at resolution {self.step:g} {what} {steps:,.0f} grid steps, over the limit of {limit:,}; use a "
                f"resolution of {next(round_steps(self.step * steps / limit)):g} or more, or shorter closed periods"
            )

    @cached_property
    def _horizon_and_closures(self) -> tuple[int, tuple[tuple[Ints, ...], ...]]:
        """The closed periods depend on how far they are wanted, so that is raised until the bound lies within it."""
        self.require(Property.DISPATCHABLE, "the bound on every finish")
        longest = self.unrolled(self.grid.high)
        stays, visits = [], []
        for number, stage in enumerate(self.stages):
            here = np.where(self.operations.stage == number, longest, 0)
            fill_wait = to_steps(stage.fill_wait, self.step)
            stays.append(longest_open_stay(stage, here, self.changeovers.longest(number), fill_wait))
            visits.append(most_visits(here))
        start, length = int(max(self.release.max(), self.ready.max())), sum(stays) + 1
        while True:
            until = start + length
            all_back = end_of_downtime(self.stages, self.clock, self.step, until)
            if all_back > start:
                start = all_back
                continue
            self._check_steps("the plan could last", until, MAX_HORIZON)
            closed = self._closures(until)
            needed = clock_time(stays, visits, [machines[-1] for machines in closed], start, until)
            if needed <= length:
                horizon = start + math.ceil(needed)
                return horizon, self._closures(horizon)
            self._check_open(closed, stays, start, until)
            length = math.ceil(min(1.25 * needed, 8 * length))

    def _closures(self, until: int) -> tuple[tuple[Ints, ...], ...]:
        pairs = zip(self.stages, self.ready.tolist(), strict=True)
        return tuple(closures_of(stage, self.clock, self.step, ready, until) for stage, ready in pairs)

    def _check_open(self, closed: tuple[tuple[Ints, ...], ...], stays: list[int], start: int, until: int) -> None:
        """Refuse a stage that is still next to never open, once several years are in view."""
        if not self.clock.dates or (until - start) * self.step < self.clock.dates.years(3):
            return
        for stage, machines, stay in zip(self.stages, closed, stays, strict=True):
            lost = int(np.diff(machines[-1].clip(start, until)).sum())
            if stay and (until - start - lost) * _RAREST_OPENING < until - start:
                raise InputError(
                    f"{stage.name}.calendar: on steps of {self.step:g} the stage never opens, or next to never; "
                    "give it longer hours, or use a finer resolution"
                )

    def floor(self, times: Ints | Floats, delivery: Ints) -> float:
        """A bound on every order's greatest finish + delivery on a line: the busiest stage, or the longest job.

        `times` is (jobs, stages), and `delivery` (jobs,). It also holds for any times that are no shorter.
        """
        self.require(Property.PLAIN_LINE, "the bound from a stage's load")
        before = self.release[:, None] + times.cumsum(axis=1) - times
        after = delivery[:, None] + times.sum(axis=1, keepdims=True) - times.cumsum(axis=1)
        by_stage = np.maximum(before.min(axis=0), self.ready) + times.sum(axis=0) + after.min(axis=0)
        by_job = self.release + times.sum(axis=1) + delivery
        return float(max(by_stage.max(), by_job.max()))

    @property
    def least_mean_makespan(self) -> float:
        """No order's mean makespan is less: that of the busiest stage's load on a line, and else of the longest job."""
        return float(self.grid.mean.sum(axis=0 if self.is_plain_line else 1).max())

    @property
    def sensitivity(self) -> float:
        """The most steps by which any finish moves when one time moves by a step. A path holds a time at most once."""
        return 1.0 if self.is_plain_line else math.inf

    def twins(self, *, by_groups: bool) -> Ints:
        """(jobs, any): rows that are equal only for jobs that can swap places without changing any distribution.

        Customers and weights tell jobs apart only `by_groups`, and families only where there is a changeover.
        """
        grid = self.grid
        if not self.features:
            return grid.start
        columns = [grid.start, *(date for date in (grid.release, grid.due) if date is not None)]
        columns.append(_kinds_of_dependence(grid))
        if "changeover" in self.features:
            columns.append(self.changeovers.family)
        for name in sorted(fields_in_use(self.jobs) - _ON_THE_GRID - ({"family"} if by_groups else LABELS)):
            columns.append(_numbered([getattr(job, name, None) for job in self.jobs]))
        return np.column_stack(columns)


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
