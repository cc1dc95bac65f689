"""When each machine is closed, in grid steps: outside its calendar and its overtime, and while it is down.

Periods are arrays of (periods, 2), each from its first step up to its second.
"""

from collections.abc import Sequence

import numpy as np

from gpuvar._model.calendar import Calendar, Clock
from gpuvar._model.shop.stages import ALWAYS, Period, Stage
from gpuvar._model.steps import all_to_steps
from gpuvar._support.arrays import Floats, Ints
from gpuvar._support.errors import InputError

_NO_PERIODS = np.zeros((0, 2), np.int64)


def closures_of(stage: Stage, clock: Clock, step: float, ready: int, until: int) -> tuple[Ints, ...]:
    """For each machine of the stage, its closed periods before `until`. Machines that are alike share one array.

    The first machine is open whenever any is, and the last only when all are.
    """
    off_shift = _NO_PERIODS
    if calendar := _calendar_of(stage, clock):
        shifts = calendar.shifts_until(until * step)
        overtime = _in_time(stage, "overtime", clock)
        off_shift = _gaps(_in_steps(np.vstack([shifts, overtime]), step, until), until)
    down = _in_steps(_in_time(stage, "down", clock), step, until)
    count = stage.machine_count
    machines_down = np.array([period.machines or count for period in stage.down], np.int64)
    alike: dict[bytes, Ints] = {}
    closures = []
    for machine in range(count):
        periods = _merged(np.vstack([off_shift, down[machine >= count - machines_down], [[0, min(ready, until)]]]))
        closures.append(alike.setdefault(periods.tobytes(), periods))
    return tuple(closures)


def end_of_downtime(stages: Sequence[Stage], clock: Clock, step: float, until: int) -> int:
    """The step by which every machine is back that goes down before `until`."""
    periods = np.vstack([_in_time(stage, "down", clock) for stage in stages]) / step
    return int(np.ceil(periods[periods[:, 0] < until, 1].max(initial=0)))


def marks_of_the_calendar(stages: Sequence[Stage], clock: Clock) -> set[float]:
    """The times at which machines open and close, as far as they differ within a week. A grid should hold them."""
    marks: set[float] = set()
    for stage in stages:
        if calendar := _calendar_of(stage, clock):
            marks.update(calendar.weekly_marks())
        for key in ("overtime", "down"):
            marks.update(_in_time(stage, key, clock).clip(0).ravel().tolist())
    return marks


def past_periods(stages: Sequence[Stage], clock: Clock) -> list[str]:
    """A warning for each key with a period that is over before the plan starts, as it is with a mistyped year."""
    return [
        f"{stage.name}.{key} has a period that ends before the plan starts, and so has no effect."
        for stage in stages
        for key in ("overtime", "down")
        if (_in_time(stage, key, clock)[:, 1] <= 0).any()
    ]


def after_work(closed: Ints, start: np.ndarray, work: np.ndarray) -> np.ndarray:
    """When work that may begin at `start` ends, if it pauses in the closed periods. No work ends at once."""
    if not len(closed):
        return start + work
    begins, ends = closed.T
    lost = np.append(0, (ends - begins).cumsum())  # by the end of each period
    passed = ends.searchsorted(start, "right")
    worked_by_start = np.minimum(start, np.append(begins, np.inf)[passed]) - lost[passed]
    worked_by_end = worked_by_start + work
    end = worked_by_end + lost[(begins - lost[:-1]).searchsorted(worked_by_end, "left")]
    return np.where(work > 0, end, start)


def _calendar_of(stage: Stage, clock: Clock) -> Calendar | None:
    """The stage's working hours, unless it is open whenever the clock runs."""
    hours = stage.calendar or clock.calendar
    if not clock.is_wall_clock or hours == ALWAYS or not (hours or clock.holiday):
        return None
    if clock.start is None:
        raise InputError(
            f"{stage.name}.calendar: working hours need the start of the plan; give one, such as "
            "--start '2027-03-01 06:00'"
        )
    calendar = Calendar(clock.unit, clock.start, hours, clock.holiday)
    if not calendar.keeps_to_the_clock:
        raise InputError(
            f"{stage.name}.calendar: with times in {clock.unit} it is open whether one of them is worked or passes; "
            "give the times in hours or minutes"
        )
    return calendar


def _in_time(stage: Stage, key: str, clock: Clock) -> Floats:
    """(periods, 2): the stage's `overtime` or `down`, in the user's unit since the start."""

    def time(moment: float | str, is_end: bool) -> float:
        if isinstance(moment, str):
            return clock.working_time(moment, f"{stage.name}.{key}:", end_of_day=is_end)
        return moment

    periods: tuple[Period, ...] = getattr(stage, key)
    times = np.array([(time(start, False), time(end, True)) for start, end, _ in periods], np.float64).reshape(-1, 2)
    for period, (start, end) in zip(periods, times, strict=True):
        if end < start:
            raise InputError(
                f"{stage.name}.{key}: the period from {period.start} to {period.end} runs backward; check both"
            )
    return times


def _in_steps(periods: Floats, step: float, until: int) -> Ints:
    return all_to_steps(periods.clip(0, until * step), step)


def _merged(periods: Ints) -> Ints:
    """The same steps, as periods that ascend, are not empty and do not touch."""
    periods = periods[periods[:, 0] < periods[:, 1]]
    if not len(periods):
        return _NO_PERIODS
    begins, ends = periods[periods[:, 0].argsort()].T
    ends = np.maximum.accumulate(ends)
    is_apart = begins[1:] > ends[:-1]
    return np.column_stack([begins[np.append(True, is_apart)], ends[np.append(is_apart, True)]])


def _gaps(periods: Ints, until: int) -> Ints:
    """The steps before `until` that are in none of the periods."""
    return _merged(np.concatenate([[0], _merged(periods).ravel(), [until]]).reshape(-1, 2))
