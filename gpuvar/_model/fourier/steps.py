"""The steps of the recursion in kernels/two_machines/steps.cuh, and what is asked of a backend that takes them."""

from collections.abc import Generator, Sequence
from itertools import pairwise
from typing import Any, NamedTuple, Protocol, TypeVar

from gpuvar._model.fourier.times import OrderTimes
from gpuvar._model.series import Series, total
from gpuvar._support.arrays import Complexes, Floats, Ints

T = TypeVar("T")

# Work that returns a T. It only passes on what its `StepRunner` yields, and what that is sent.
Work = Generator[Any, Any, T]

# The frequencies x rows that one evaluation holds at once. They take 16 bytes each, in a few arrays.
_CELLS_AT_ONCE = 1 << 20
# ROTATION_COST in steps.cuh.
_ROTATION_COST = 10
# The error that a plan may cause in E[z^C], for each job and as a multiple of its `drop`; and the most by which a
# partial Fourier sum magnifies that. As in critical.cuh and makespan.cuh.
_DROPS_PER_JOB, _FOURIER_MAGNIFICATION = 8, 16
# Two sums with this many values between them take a millisecond or more.
_LONG_SUMS = 1000


class Step(NamedTuple):
    """From the job at position `start` to that at `end`."""

    start: int
    end: int
    second: Series  # B from `start` to before `end`
    first: Series  # A from after `start` to `end`
    length: int  # of the state after both convolutions, were nothing merged
    rows: int  # of the state after the step
    work: int  # the multiply-adds for one frequency, half for its real part and half for its imaginary part

    @property
    def shift(self) -> int:
        """What the step leaves out of the exponent."""
        return max(self.second[0], self.first[0])


class StepRunner(Protocol):
    """A backend's part in an evaluation. A state is E[z^C1; W = w], as (frequencies, waits)."""

    group: int  # so many frequencies cost no more than one

    def next_run(self, steps: Sequence[Step], done: int, frequencies: int) -> Sequence[Step]:
        """The steps from number `done` on that it would take at once. None of them if the host should take the next."""

    def take_steps(
        self, period: int, frequencies: Ints, state: Complexes, run: Sequence[Step], *, is_traced: bool
    ) -> Work[tuple[Complexes, Complexes]]:
        """The state after a run. Then (steps, frequencies): `second_start` after each, or no rows unless traced."""

    def pair_bounds(self, period: int, frequencies: Ints, run: Sequence[Step]) -> Work[Floats]:
        """For each frequency, the product over a run of g in kernels/two_machines/spectrum.cuh."""

    def pause(self) -> Work[None]:
        """Let the backend look at the clock, in long work on the host."""


def in_chunks(count: int, steps: Sequence[Step], group: int) -> list[slice]:
    """Slices of `count` frequencies, in whole groups, that are each few enough to take through the steps together."""
    longest = max((step.length for step in steps), default=1)
    size = group * max(_CELLS_AT_ONCE // (group * longest), 1)
    return [slice(start, start + size) for start in range(0, count, size)]


def drop_for(tolerance: float, jobs: int) -> float:
    """The chance that each cut of a plan may have, so that together they use half of the tolerance."""
    return tolerance / (2 * _FOURIER_MAGNIFICATION * _DROPS_PER_JOB * jobs)


def steps_through(
    times: OrderTimes, positions: list[int], ceilings: Ints, drop: float, runner: StepRunner
) -> Work[list[Step]]:
    """The steps from each of the positions to the next. It pauses after long sums."""
    costs, highest_waits = times.cost.tolist(), ceilings.clip(1).tolist()
    steps: list[Step] = []
    rows = 1
    for start, end in pairwise(positions):
        if end == start + 1:
            second, first = times.series[start][1], times.series[end][0]
            second_cost, first_cost = costs[start][1], costs[end][0]
        else:
            second = total(times.of(1, start, end), drop)
            first = total(times.of(0, start + 1, end + 1), drop)
            second_cost, first_cost = len(second[1]), len(first[1])
            if second_cost + first_cost > _LONG_SUMS:
                yield from runner.pause()
        added = rows + len(second[1]) - 1
        gap = first[0] - second[0]
        rows_after = min(max(added - 1 - gap, 0), highest_waits[end]) + 1
        convolving = added * min(second_cost, rows) + rows_after * min(first_cost, added)
        work = 2 * int(convolving + _ROTATION_COST * max(added, len(first[1])))
        steps.append(Step(start, end, second, first, max(added + len(first[1]) - 1, rows_after), rows_after, work))
        rows = rows_after
    return steps


def pair_steps(times: OrderTimes, start: int, end: int) -> list[Step]:
    """A step for each neighbouring pair between these positions, whose work is that of its bound g.

    A pair with a fixed time has g = 1, and is left out.
    """
    costs = times.cost[:, 0].tolist()
    steps = []
    for position in range(start, end):
        second, first = times.series[position][1], times.series[position + 1][0]
        if len(second[1]) > 1 and len(first[1]) > 1:
            length = len(second[1]) + len(first[1]) - 1
            work = 2 * length * int(min(costs[position + 1], len(second[1])) + _ROTATION_COST)
            steps.append(Step(position, position + 1, second, first, length, 1, work))
    return steps
