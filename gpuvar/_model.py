"""Jobs and instances."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from numbers import Real

import numpy as np

from gpuvar._errors import InputError
from gpuvar._grid import Grid, Orders, build_grid
from gpuvar._limits import MAX_JOBS
from gpuvar._resolution import settle
from gpuvar._times import Time, Triangular, to_unit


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
        from gpuvar._display import instance_html

        return instance_html(self)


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
    if repeated := _repeated(job.name for job in jobs):
        raise InputError(f"the job name {listed(repeated)} is repeated; give each job its own name")


def _repeated(names: Iterable[str]) -> list[str]:
    return [name for name, count in Counter(names).items() if count > 1]


def listed(names: Sequence[str], most: int = 5) -> str:
    """Names for a one-line message."""
    more = f" and {len(names) - most} more" if len(names) > most else ""
    return ", ".join(f"{name!r:.40}" for name in names[:most]) + more


def regridded(instance: Instance, resolution: float | None) -> Instance:
    """The same times on another grid, or the instance itself when no other is asked for."""
    if not isinstance(instance, Instance):
        raise InputError(f"{instance!r:.60} is not an Instance; make one with gpuvar.read or gpuvar.build")
    if resolution is None or resolution == instance.resolution:
        return instance
    return Instance(instance.jobs, instance.machines, resolution=resolution, notes=instance._remarks)


def job_indices(instance: Instance, names: Iterable[str], what: str, *, complete: bool) -> Orders:
    """The positions of `names` in the instance. `what` names the argument in errors."""
    if isinstance(names, str) or not isinstance(names, Iterable):
        raise InputError(f"{what} is {names!r:.40}; give a list of job names")
    names = [str(name) for name in names]
    index = {job.name: position for position, job in enumerate(instance.jobs)}
    if unknown := [name for name in names if name not in index]:
        raise InputError(f"{what} names {listed(unknown)}, which is no job here; choose from {listed(list(index))}")
    if repeated := _repeated(names):
        raise InputError(f"{what} repeats {listed(repeated)}; name each job once")
    if complete and len(names) < len(index):
        given = set(names)
        raise InputError(f"{what} leaves out {listed([n for n in index if n not in given])}; name every job once")
    return np.array([index[name] for name in names], dtype=np.int32)
