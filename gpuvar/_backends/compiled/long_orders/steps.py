"""The steps of the recursion in kernels/two_machines/steps.cuh, with their sizes and their work."""

from collections.abc import Generator
from itertools import pairwise
from typing import Any, NamedTuple

from gpuvar._backends.compiled.long_orders.times import Times
from gpuvar._model.series import Series, total
from gpuvar._support.arrays import Ints

# Frequencies in a task, and the doubles in a row of them: GROUP and ROW in kernels/two_machines/rows.cuh.
GROUP = 16
ROW = 2 * GROUP
# TURNING_COST in steps.cuh.
_TURNING_COST = 10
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
    work: int  # the multiply-adds of one group

    @property
    def shift(self) -> int:
        """What the step leaves out of the exponent."""
        return max(self.second[0], self.first[0])


def drop_for(tolerance: float, jobs: int) -> float:
    """The chance that each cut of a plan may have, so that together they use half of the tolerance."""
    return tolerance / (2 * _FOURIER_MAGNIFICATION * _DROPS_PER_JOB * jobs)


def steps_through(times: Times, positions: list[int], ceilings: Ints, drop: float) -> Generator[None, Any, list[Step]]:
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
                yield None
        added = rows + len(second[1]) - 1
        gap = first[0] - second[0]
        rows_after = min(max(added - 1 - gap, 0), highest_waits[end]) + 1
        convolving = added * min(second_cost, rows) + rows_after * min(first_cost, added)
        work = ROW * int(convolving + _TURNING_COST * max(added, len(first[1])))
        steps.append(Step(start, end, second, first, max(added + len(first[1]) - 1, rows_after), rows_after, work))
        rows = rows_after
    return steps


def pair_steps(times: Times, start: int, end: int) -> list[Step]:
    """A step for each neighbouring pair between these positions, whose work is that of its bound g.

    A pair with a fixed time has g = 1, and is left out.
    """
    costs = times.cost[:, 0].tolist()
    steps = []
    for position in range(start, end):
        second, first = times.series[position][1], times.series[position + 1][0]
        if len(second[1]) > 1 and len(first[1]) > 1:
            length = len(second[1]) + len(first[1]) - 1
            work = ROW * length * int(min(costs[position + 1], len(second[1])) + _TURNING_COST)
            steps.append(Step(position, position + 1, second, first, length, 1, work))
    return steps
