"""What each machine does in one scenario of a dispatched shop."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from gpuvar._model.shop import Shop, after_work
from gpuvar._support.arrays import Floats, Ints, Orders


class Booking(NamedTuple):
    """One operation, in grid steps. It pauses while its machine is closed."""

    job: int
    start: int  # of the work, after any changeover
    end: int
    is_rework: bool


class MachineLog(NamedTuple):
    """One machine, or all of an unlimited stage. Periods are in grid steps."""

    stage: int
    machine: int  # within its stage, from 0
    bookings: list[Booking]  # by their starts. Those of a batch have the same.
    changeovers: list[tuple[int, int]]
    closed: Ints  # (periods, 2)


class Scenario(NamedTuple):
    """One way in which a priority list runs through a shop."""

    shop: Shop
    order: Orders
    machines: list[MachineLog]


def scenario_of(shop: Shop, order: Orders, timetable: Floats) -> Scenario:
    """`timetable` is (3, jobs, columns), as the request of that name gives it for one scenario."""
    start, end, machine = timetable.astype(np.int64)
    logs = []
    for stage, closures in enumerate(shop.closed):
        for number, closed in enumerate(closures):
            cells = np.argwhere((shop.operations.stage == stage) & (machine == number)).tolist()
            taken = [Booking(j, int(start[j, c]), int(end[j, c]), bool(shop.operations.round[j, c])) for j, c in cells]
            taken.sort(key=lambda booking: booking.start)
            logs.append(MachineLog(stage, number, *_parted_from_changeovers(shop, stage, closed, taken), closed))
    return Scenario(shop, order, logs)


def _parted_from_changeovers(
    shop: Shop, stage: int, closed: Ints, taken: list[Booking]
) -> tuple[list[Booking], list[tuple[int, int]]]:
    """A machine's work and its changeovers, from bookings that start when their jobs take it."""
    times, family = shop.changeovers.times[stage], shop.changeovers.family
    bookings, changeovers = taken[:1], []
    for before, booking in pairwise(taken):
        old, new = family[before.job], family[booking.job]
        time = times[old, new] if isinstance(times, np.ndarray) else times * (old != new)
        begin = before.end if shop.stages[stage].changeover_ahead else booking.start
        is_changed_at = int(after_work(closed, np.array(begin), np.array(time))) if time else booking.start
        changeovers += [(begin, is_changed_at)] if time else []
        bookings.append(booking._replace(start=max(booking.start, is_changed_at)))
    return bookings, changeovers
