"""A plant as the one array of ints that kernels/dispatch/plant.cuh reads."""

from collections.abc import Iterator
from itertools import groupby
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from gpuvar._backends.requests.dispatch import NO_STAGE, UNLIMITED, Plant
from gpuvar._backends.requests.scenarios import Int32s
from gpuvar._support.arrays import Ints

# As in plant.cuh.
STAGE_BITS = 5
# One for each of PERIODS_TOGETHER in calendar.cuh, which reads that many past the first that it needs, and one more.
_NEVER_BEGIN = np.full((3 + 1, 2), np.iinfo(np.int32).max)


class _Head(NamedTuple):
    """`Plant` in plant.cuh. The records below are its namesakes' too."""

    in_order: int
    sections: int
    stages: int
    machines: int
    calendars: int
    most_visits: int
    largest_batch: int
    first_section: int
    first_stage: int
    first_calendar: int
    release: int
    family: int


class _Section(NamedTuple):
    first_stage: int
    stages: int
    visits: int
    is_plain: int
    operations: int
    column: int


class _Stage(NamedTuple):
    first_machine: int
    machines: int
    is_unlimited: int
    batch: int
    fill_wait: int
    changeover: int
    table: int
    families: int
    ahead: int
    ready: int
    first_calendar: int
    calendars: int


class _Calendar(NamedTuple):
    first_machine: int
    machines: int
    periods: int


def sections_of(plant: Plant) -> list[list[int]]:
    """The stages that have work, in sections that no job comes back to, and in the order in which jobs pass those.

    Stages share a section if routes lead from each to the other, be it through other stages and by different jobs.
    """
    stages = len(plant.machines)
    before, after = plant.routes[:, :-1], plant.routes[:, 1:]
    leads_to = np.eye(stages, dtype=bool)
    leads_to[before[after != NO_STAGE], after[after != NO_STAGE]] = True
    for between in range(stages):
        leads_to |= leads_to[:, [between]] & leads_to[between]
    used = np.unique(plant.routes[plant.routes != NO_STAGE])
    # A stage has more stages that lead to it than any stage of an earlier section that leads to it.
    in_order = sorted(used.tolist(), key=lambda stage: leads_to[:, stage].sum())
    sections = (tuple(np.flatnonzero(leads_to[stage] & leads_to[:, stage]).tolist()) for stage in in_order)
    return [list(section) for section in dict.fromkeys(sections)]


def lay_out(plant: Plant) -> Int32s:
    """The array. Its stages are numbered section by section."""
    layout = _Layout(plant)
    for section in sections_of(plant):
        layout.add_section(section)
    return layout.finished()


class _Layout:
    """The array, while it is put together."""

    def __init__(self, plant: Plant) -> None:
        self._plant = plant
        self._parts: list[Ints] = []
        self._size = len(_Head._fields)
        self._offsets: dict[int, int] = {}  # of the plant's own arrays, by their id, since stages may share them
        self._sections: list[_Section] = []
        self._stages: list[_Stage] = []
        self._calendars: list[_Calendar] = []
        self._machines = 0

    def add_section(self, stages: list[int]) -> None:
        routes = self._plant.routes
        is_here = np.isin(routes, stages)
        jobs, columns = np.nonzero(is_here)
        visit = (is_here.cumsum(axis=1) - 1)[is_here]
        visits = int(visit.max()) + 1
        operations = np.full((len(routes), visits), -1)
        operations[jobs, visit] = columns << STAGE_BITS | np.searchsorted(stages, routes[is_here])
        for stage in stages:
            self._add_stage(stage)
        records = self._stages[-len(stages) :]
        has_one_column = visits == 1 and len(jobs) == len(routes) and (columns == columns[0]).all()
        section = _Section(
            first_stage=len(self._stages) - len(stages),
            stages=len(stages),
            visits=visits,
            is_plain=not any(own.batch > 1 or own.changeover or own.table or own.calendars for own in records),
            operations=self._add(operations),
            column=columns[0] if has_one_column else -1,
        )
        self._sections.append(section)

    def finished(self) -> Int32s:
        plant = self._plant
        has_changeovers = any(stage.changeover or stage.table for stage in self._stages)
        head = _Head(
            in_order=plant.in_order,
            sections=len(self._sections),
            stages=len(self._stages),
            machines=self._machines,
            calendars=len(self._calendars),
            most_visits=max((section.visits for section in self._sections if section.visits > 1), default=0),
            largest_batch=max((stage.batch for stage in self._stages), default=1),
            first_section=self._add(self._sections),
            first_stage=self._add(self._stages),
            first_calendar=self._add(self._calendars),
            release=self._add(plant.release),
            family=self._add(plant.family) if has_changeovers else 0,
        )
        return np.concatenate([np.array(head), *self._parts], axis=None, dtype=np.int32, casting="same_kind")

    def _add_stage(self, stage: int) -> None:
        plant = self._plant
        machines = max(int(plant.machines[stage]), 1)
        changeover = 0 if plant.in_order else plant.changeover[stage]
        table = changeover if isinstance(changeover, np.ndarray) else None
        # A batch of more than all jobs never fills, however large it is.
        batch = min(int(plant.batch[stage]), plant.jobs + 1)
        calendars = [] if plant.in_order else list(self._calendars_of(plant.closed[stage]))
        record = _Stage(
            first_machine=self._machines,
            machines=machines,
            is_unlimited=plant.machines[stage] == UNLIMITED,
            batch=batch,
            fill_wait=plant.fill_wait[stage] if batch > 1 else 0,
            changeover=int(changeover) if table is None else 0,
            table=0 if table is None else self._add_once(table, table),
            families=0 if table is None else len(table),
            ahead=plant.ahead[stage],
            ready=plant.ready[stage],
            first_calendar=len(self._calendars),
            calendars=len(calendars),
        )
        self._stages.append(record)
        self._calendars += calendars
        self._machines += machines

    def _calendars_of(self, closed: tuple[Ints, ...]) -> Iterator[_Calendar]:
        """One for each run of the next stage's machines that share their periods, or none if no machine closes."""
        if not any(map(len, closed)):
            return
        first = self._machines
        for _, run in groupby(closed, key=id):
            periods, *others = run
            framed = np.concatenate([(0, 0), periods, _NEVER_BEGIN], axis=None)
            yield _Calendar(first, 1 + len(others), self._add_once(periods, framed))
            first += 1 + len(others)

    def _add(self, numbers: ArrayLike) -> int:
        """Append the numbers, and return their offset."""
        part = np.asarray(numbers, np.int64)
        self._parts.append(part)
        self._size += part.size
        return self._size - part.size

    def _add_once(self, source: Ints, numbers: Ints) -> int:
        if id(source) not in self._offsets:
            self._offsets[id(source)] = self._add(numbers)
        return self._offsets[id(source)]
