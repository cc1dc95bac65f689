"""What the general reader made of one plain table, as a recipe for the others under its header."""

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
from gpuvar._reading.plain.columns import Columns
from gpuvar._reading.plain.names import Arrangement, Names
from gpuvar._reading.plain.sums import may_have_summary_rows, may_have_total_machine
from gpuvar._reading.tables import Reading
from gpuvar._support.arrays import Floats, Ints
from gpuvar._support.errors import InputError


class Sample(NamedTuple):
    """A plain table, with its names understood."""

    arrangement: Arrangement
    start: int  # of its rows among the numbers of all tables


class Form(NamedTuple):
    """How the tables of one header and one `Route` become instances."""

    machines: Names  # in routing order
    places: Ints  # (machines, 3): where min, mode and max stand among a job's numbers; a single time is all three
    notes: tuple[str, ...]
    unit: str | None
    resolution: float | None
    is_tabulated: bool  # a single time under a machine column is a table, even with one row

    def instances(self, samples: Sequence[Sample], numbers: Floats) -> Iterable[RawInstance | Instance | None]:
        """The instances of tables with equally many jobs. `numbers` is (all rows, columns of numbers).

        None stands for a table that is left to the general reader.
        """
        if samples[0].arrangement.groups:
            return (self._of_chances(sample, numbers) for sample in samples)
        starts = np.array([sample.start for sample in samples])
        rows = np.array([sample.arrangement.rows for sample in samples]) + starts[:, None, None]
        values = numbers[rows].reshape(*rows.shape[:2], -1)
        points = values[:, :, self.places]
        low, mode, high = np.moveaxis(points, 3, 0)
        is_in_order = ((low <= mode) & (mode <= high)).all(axis=(1, 2))
        is_plain = is_in_order & ~may_have_summary_rows(values) & ~may_have_total_machine(low)
        is_certain = (low == high).all(axis=(1, 2))
        return (
            self._of_points(own, sample.arrangement.jobs, certain) if plain else None
            for sample, own, plain, certain in zip(samples, points, is_plain.tolist(), is_certain.tolist(), strict=True)
        )

    def _of_points(self, points: Floats, jobs: Names, is_certain: bool) -> RawInstance | Instance | None:
        if self.is_tabulated:
            return self._instance(jobs, [[([time], [1.0]) for time in row] for row in points[:, :, 0].tolist()])
        notes = (*self.notes, CERTAIN) if is_certain else self.notes
        return RawInstance(points, jobs, self.machines, self.resolution, notes, self.unit)

    def _of_chances(self, sample: Sample, numbers: Floats) -> Instance | None:
        groups = sample.arrangement.groups
        count = sum(len(rows) for by_machine in groups for rows in by_machine)
        times, chances = numbers[sample.start : sample.start + count].T.tolist()
        routed = [[by_machine[place] for place in self.places[:, 0].tolist()] for by_machine in groups]
        tables = [
            [([times[row] for row in rows], as_shares([chances[row] for row in rows])) for rows in by_machine]
            for by_machine in routed
        ]
        return self._instance(sample.arrangement.jobs, tables)

    def _instance(self, names: Names, tables: list[list[tuple[list[float], list[float]]]]) -> Instance | None:
        """The instance with these times and probabilities, by job and machine."""
        try:
            jobs = []
            for name, by_machine in zip(names, tables, strict=True):
                own: list[Time] = [Tabulated(tuple(times), tuple(chances)) for times, chances in by_machine]
                jobs.append(Job(name, own))
            notes = [*self.notes, *certainty_notes(jobs)]
            return Instance(jobs, self.machines, resolution=self.resolution, notes=notes, unit=self.unit)
        except InputError:
            return None


def learn(reading: Reading, columns: Columns, sample: Sample, numbers: Floats, resolution: float | None) -> Form | None:
    """The form of a table that the general reader has read. None unless the form gives that very instance again."""
    instance, table, layout = reading
    places = _places(reading, columns, sample.arrangement.route.machines)
    if places is None or not _has_one_unit(reading, columns):
        return None
    is_tabulated = layout.is_long and len(columns.times) == 1
    form = Form(instance.machines, places, tuple(table.notes), instance.unit, resolution, is_tabulated)
    (again,) = form.instances([sample], numbers)
    try:
        again = again.instance() if isinstance(again, RawInstance) else again
    except InputError:
        return None
    return form if again is not None and (again, again.notes) == (instance, instance.notes) else None


def _places(reading: Reading, columns: Columns, appearing: Names) -> Ints | None:
    """As in `Form`, or None unless every column of times was taken as one of three points or as a single time."""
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
