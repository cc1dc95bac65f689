"""Jobs and instances."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from numbers import Real

from gpuvar._model.grid import Grid, build_grid
from gpuvar._model.names import runs
from gpuvar._model.resolution import settle
from gpuvar._model.times import Tabulated, Time, Triangular, table_mean, to_unit
from gpuvar._support.errors import InputError
from gpuvar._support.limits import MAX_JOBS
from gpuvar._support.tables import Table, escaped
from gpuvar._support.words import counted, listed, number


def _as_time(time: object) -> Time:
    if isinstance(time, Time):
        return time
    if isinstance(time, Real):
        return Triangular(time, time, time)  # type: ignore[arg-type]
    raise InputError(f"{time!r:.40} is not a time; give a number, a Triangular or a Tabulated")


@dataclass(frozen=True, init=False)
class Job:
    """A name and one time per machine, in routing order. A plain number is a fixed time."""

    name: str
    times: tuple[Time, ...]

    def __init__(self, name: str, times: Iterable[Time | float]) -> None:
        if not str(name).strip():
            raise InputError("a job has no name; give every job one")
        object.__setattr__(self, "name", str(name))
        try:
            object.__setattr__(self, "times", tuple(_as_time(time) for time in times))
        except InputError as error:
            raise InputError(f"job {name!r}: {error}") from None


@dataclass(frozen=True, init=False, repr=False)
class Instance:
    """Jobs x machines, on a grid whose step is `resolution` (chosen from the times when left out).

    `notes` says what a reader of the results should know about the input, such as that times were rounded.
    """

    jobs: tuple[Job, ...]
    machines: tuple[str, ...]
    resolution: float
    _remarks: tuple[str, ...] = field(compare=False)
    _rounding: float = field(compare=False)
    _grid: Grid = field(compare=False)

    def __init__(
        self,
        jobs: Iterable[Job],
        machines: Sequence[str] = ("m1", "m2"),
        *,
        resolution: float | None = None,
        notes: Iterable[str] = (),
    ) -> None:
        jobs, machines = tuple(jobs), tuple(map(str, machines))
        _check_shape(jobs, machines)
        times = [job.times for job in jobs]
        step, rounding = settle(times, resolution)
        object.__setattr__(self, "jobs", jobs)
        object.__setattr__(self, "machines", machines)
        object.__setattr__(self, "resolution", to_unit(1, step))
        object.__setattr__(self, "_remarks", tuple(notes))
        object.__setattr__(self, "_rounding", rounding)
        object.__setattr__(self, "_grid", build_grid(times, step))

    @property
    def notes(self) -> tuple[str, ...]:
        if not self._rounding:
            return self._remarks
        rounded = f"Times were rounded to multiples of {self.resolution:g}, by at most {self._rounding:.3g}."
        return (*self._remarks, rounded)

    def __repr__(self) -> str:
        return f"Instance({len(self.jobs)} jobs, {' -> '.join(self.machines)}, resolution {self.resolution:g})"

    def _repr_html_(self) -> str:
        lines = "".join(f"<p>{escaped(line)}</p>" for line in (self._summary(), *self.notes))
        return lines + self._table().html()

    def _at_resolution(self, resolution: float | None) -> "Instance":
        """The same times on another grid, or this instance when no other is asked for."""
        if resolution is None or resolution == self.resolution:
            return self
        return Instance(self.jobs, self.machines, resolution=resolution, notes=self._remarks)

    def _summary(self) -> str:
        """One line with the size, the routing and the step."""
        return f"{counted(len(self.jobs), 'job')}, {' then '.join(self.machines)}, in steps of {self.resolution:g}"

    def _table(self) -> Table:
        """The times, with one row for a job or for its copies."""
        groups: list[list[Job]] = []
        for job in self.jobs:
            if groups and "#" in job.name and groups[-1][0].times == job.times:
                groups[-1].append(job)
            else:
                groups.append([job])
        rows = [[runs([job.name for job in group]), *map(_time_text, group[0].times)] for group in groups]
        return Table(["job", *self.machines], rows)


def check_job_count(count: int) -> None:
    if count > MAX_JOBS:
        raise InputError(f"there are {count:,} jobs, over the limit of {MAX_JOBS:,}; split the instance")


def _check_shape(jobs: tuple[Job, ...], machines: tuple[str, ...]) -> None:
    if len(machines) != 2 or machines[0] == machines[1]:
        raise InputError(f"the machines are {listed(machines)}; gpuvar solves shops of two, so name exactly two")
    if not jobs:
        raise InputError("there are no jobs; give at least one")
    check_job_count(len(jobs))
    for job in jobs:
        if not isinstance(job, Job):
            raise InputError(f"{job!r:.40} is not a Job; use gpuvar.build for arrays, dicts and data frames")
        if len(job.times) != len(machines):
            raise InputError(f"job {job.name!r} has {len(job.times)} times; give one for each of the two machines")
    if repeated := repeated_names(job.name for job in jobs):
        raise InputError(f"the job name {listed(repeated)} is repeated; give each job its own name")


def repeated_names(names: Iterable[str]) -> list[str]:
    return [name for name, count in Counter(names).items() if count > 1]


def _time_text(time: Time) -> str:
    if isinstance(time, Tabulated):
        return f"{number(time.times[0])} to {number(time.times[-1])}, mean {number(table_mean(time))}"
    if time.min == time.max:
        return number(time.min)
    return f"{number(time.min)} / {number(time.mode)} / {number(time.max)}"
