"""What the general reader made of one plain table, as a template for the others under its header."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from gpuvar._model.instance import Instance
from gpuvar._model.job import Job
from gpuvar._model.raw import RawInstance
from gpuvar._model.times import Tabulated, Time
from gpuvar._reading.jobs.estimates import CERTAIN, certainty_notes
from gpuvar._reading.language.headings import POINTS, SIXTIETHS
from gpuvar._reading.language.numbers import as_shares
from gpuvar._reading.language.words import is_code, looks_like_machine
from gpuvar._reading.layouts.summaries import is_unlike_jobs
from gpuvar._reading.plain.columns import Columns
from gpuvar._reading.plain.names import Arrangement, Names
from gpuvar._reading.plain.sums import (
    may_have_alternatives,
    may_have_summary_rows,
    may_have_total_machine,
    may_have_unlike_machine,
)
from gpuvar._reading.tables import Reading
from gpuvar._support.arrays import Floats, Ints
from gpuvar._support.errors import InputError


class PlainTable(NamedTuple):
    """A plain table, with its names understood."""

    arrangement: Arrangement
    start: int  # of its rows among the numbers of all tables


class Template(NamedTuple):
    """How the tables of one header and one `MachineOrder` become instances."""

    machines: Names  # in routing order
    places: Ints  # (machines, 3): where min, mode and max stand among a job's numbers; a single time is all three
    notes: tuple[str, ...]
    unit: str | None
    resolution: float | None
    is_tabulated: bool  # a single time under a machine column is a `Tabulated`, even with one row
    singles: Names  # the machines with a column of single times, whose numbers may put them in doubt

    def instances(self, tables: Sequence[PlainTable], numbers: Floats) -> Iterable[RawInstance | Instance | None]:
        """The instances of tables with equally many jobs. `numbers` is (all rows, columns of numbers).

        None stands for a table that is left to the general reader.
        """
        if tables[0].arrangement.groups:
            return (self._of_chances(table, numbers) for table in tables)
        starts = np.array([table.start for table in tables])
        rows = np.array([table.arrangement.rows for table in tables]) + starts[:, None, None]
        values = numbers[rows].reshape(*rows.shape[:2], -1)
        points = values[:, :, self.places]
        low, mode, high = np.moveaxis(points, 3, 0)
        is_in_order = ((low <= mode) & (mode <= high)).all(axis=(1, 2))
        is_plain = is_in_order & ~may_have_summary_rows(values) & ~may_have_total_machine(low)
        for end, others in ((0, values[:, 1:]), (-1, values[:, :-1])) if values.shape[1] > 1 else ():
            names = [table.arrangement.jobs[end] for table in tables]
            if worded := {name for name in set(names) if not is_code(name)}:
                is_plain &= ~(is_unlike_jobs(values[:, end], others) & [name in worded for name in names])
        if self.singles:
            is_plain &= ~may_have_alternatives(low)
        if not all(map(looks_like_machine, self.singles)):
            is_plain &= ~may_have_unlike_machine(low)
        is_certain = (low == high).all(axis=(1, 2))
        return (
            self._of_points(own, table.arrangement.jobs, certain) if plain else None
            for table, own, plain, certain in zip(tables, points, is_plain.tolist(), is_certain.tolist(), strict=True)
        )

    def _of_points(self, points: Floats, jobs: Names, is_certain: bool) -> RawInstance | Instance | None:
        if self.is_tabulated:
            return self._instance(jobs, [[([time], [1.0]) for time in row] for row in points[:, :, 0].tolist()])
        notes = (*self.notes, CERTAIN) if is_certain else self.notes
        return RawInstance(points, jobs, self.machines, self.resolution, notes, self.unit)

    def _of_chances(self, table: PlainTable, numbers: Floats) -> Instance | None:
        groups = table.arrangement.groups
        count = sum(len(rows) for by_machine in groups for rows in by_machine)
        times, chances = numbers[table.start : table.start + count].T.tolist()
        routed = [[by_machine[place] for place in self.places[:, 0].tolist()] for by_machine in groups]
        outcomes = [
            [([times[row] for row in rows], as_shares([chances[row] for row in rows])) for rows in by_machine]
            for by_machine in routed
        ]
        return self._instance(table.arrangement.jobs, outcomes)

    def _instance(self, names: Names, outcomes: list[list[tuple[list[float], list[float]]]]) -> Instance | None:
        """The instance with these times and probabilities, by job and machine."""
        try:
            jobs = []
            for name, by_machine in zip(names, outcomes, strict=True):
                own: list[Time] = [Tabulated(tuple(times), tuple(chances)) for times, chances in by_machine]
                jobs.append(Job(name, own))
            notes = [*self.notes, *certainty_notes(jobs)]
            return Instance(jobs, self.machines, resolution=self.resolution, notes=notes, unit=self.unit)
        except InputError:
            return None


def learn(
    reading: Reading, columns: Columns, table: PlainTable, numbers: Floats, resolution: float | None
) -> Template | None:
    """The template of a table that the general reader has read, or None unless it gives that very instance again."""
    places = _places(reading, columns, table.arrangement.machine_order.machines)
    if places is None or not _has_one_unit(reading, columns) or not reading.instance._shop.is_plain_line:
        return None
    instance = reading.instance
    is_tabulated = reading.layout.is_long and len(columns.times) == 1
    singles = [name for name, stage in reading.layout.stages.items() if "time" in stage and not reading.layout.is_long]
    notes = tuple(reading.table.notes)
    template = Template(instance.machines, places, notes, instance.unit, resolution, is_tabulated, tuple(singles))
    (again,) = template.instances([table], numbers)
    try:
        again = again.instance() if isinstance(again, RawInstance) else again
    except InputError:
        return None
    return template if again is not None and _contents(again) == _contents(instance) else None


def _contents(instance: Instance) -> list[dict[str, object]]:
    """Every attribute of an instance and of its jobs. `==` would pass over some, and perhaps over a new one."""
    own = vars(instance) | {"_grid": None, "_shop": instance._shop.features}  # their arrays follow from the rest
    return [own, *map(vars, instance.jobs)]


def _places(reading: Reading, columns: Columns, appearing: Names) -> Ints | None:
    """As in `Template`, or None unless every column of times was taken as one of three points or as a single time."""
    _, table, layout = reading
    job_column = None if columns.job is None else columns.without_instance(columns.job)
    if table.turned or layout.job_column != job_column or (appearing and sorted(layout.stages) != sorted(appearing)):
        return None
    times = [columns.without_instance(column) for column in columns.times]
    places = []
    for machine, stage in layout.stages.items():
        parts = POINTS if stage.keys() == {*POINTS} else ["time"] * len(POINTS)
        if stage.keys() != {*parts} or any(len(each) != 1 or each[0] not in times for each in stage.values()):
            return None
        first = appearing.index(machine) * len(times) if appearing else 0
        places.append([first + times.index(stage[part][0]) for part in parts])
    uses_all = len({place for three in places for place in three}) == len(times) * max(len(appearing), 1)
    return np.array(places) if uses_all and (columns.chance is None or len(times) == 1) else None


def _has_one_unit(reading: Reading, columns: Columns) -> bool:
    """Whether all times are headed alike. Otherwise they may be converted, and the notes depend on which are 0."""
    table = reading.table
    headings = [table.headings[columns.without_instance(column)] for column in columns.times]
    units = {(heading.unit, heading.aside) for heading in headings}
    return len(units) == 1 and headings[0].unit not in SIXTIETHS and not table.columns_for("unit")
