"""A step by which every job is done under the priority rule, whatever the list and the times.

Follow one job from a moment at which all are released and no machine is down any more. While it is at an open stage,
one of three things holds: it is on a machine, all the stage's machines are busy, or a batch waits to be filled. So its
open time there is at most its own work, the stage's whole load over its machines, and those waits. The calendar turns
that into time on the clock.
"""

import math
from collections.abc import Sequence

import numpy as np

from gpuvar._model.shop.stages import Stage
from gpuvar._support.arrays import Ints


def longest_open_stay(stage: Stage, longest: Ints, changeover: int, fill_wait: int) -> int:
    """The most open time that any job spends at the stage. `longest` is (jobs, columns), and 0 at other stages."""
    work = np.where(longest > 0, longest + changeover, 0)
    own = int(work.sum(axis=1).max())
    if stage.is_unlimited:
        return own
    load = int(work.sum())
    if stage.batch == 1:
        return own + math.ceil(load / stage.machine_count)
    # A batch that starts without a waiting job is full. Each visit may also find a batch on every machine.
    visits, slowest = most_visits(longest), int(longest.max())
    full_batches = int(np.count_nonzero(longest)) // stage.batch
    load = min(load, (full_batches + visits * stage.machine_count) * slowest)
    return visits * slowest + math.ceil(load / stage.machine_count) + (full_batches + visits) * fill_wait


def most_visits(longest: Ints) -> int:
    return int(np.count_nonzero(longest, axis=1).max())


def clock_time(
    open_stays: Sequence[int], visits: Sequence[int], closed: Sequence[Ints], start: int, until: int
) -> float:
    """The most steps that these stays take together, if they all lie between `start` and `until`.

    A stage is open for some share of that time. A visit takes its open time over that share, and at most the stage's
    greatest lag behind that pace on top.
    """
    total = 0.0
    for stay, count, periods in zip(open_stays, visits, closed, strict=True):
        moments = np.concatenate([[start], periods.clip(start, until).ravel(), [until]])
        lengths = np.diff(moments)
        lengths[1::2] = 0
        opened = np.append(0, lengths.cumsum())
        if not opened[-1]:
            total += math.inf if stay else 0
            continue
        slowness = (until - start) / opened[-1]
        behind = moments - slowness * opened
        lag = float((behind - np.minimum.accumulate(behind)).max())
        total += stay * slowness + count * lag
    return total
