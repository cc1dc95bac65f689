"""Instances from Python data: arrays, dicts, data frames and SciPy distributions."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from numbers import Real
from typing import Any

from gpuvar._model.instance import Instance, check_job_count
from gpuvar._model.job import Job
from gpuvar._model.times import Time
from gpuvar._reading.header import Table, find_header, no_header
from gpuvar._reading.options import ReadOptions
from gpuvar._reading.python_times import time_from
from gpuvar._reading.tables import read_table
from gpuvar._support.errors import InputError
from gpuvar._support.words import listed


def build(
    data: Any,
    *,
    machines: Sequence[str] | None = None,
    resolution: float | None = None,
    fit: str | None = None,
) -> Instance:
    """Make an instance from a data frame, a dict or an array.

    A data frame has the columns of any table that `read` takes, and `fit` is as there. A dict maps each job's name to
    its two times, as a pair or as a dict by machine. An array or list has a row for each job, named 1, 2, ...

    A time is a number, (min, mode, max), {time: probability}, a `Triangular`, a `Tabulated`, or a frozen SciPy
    distribution. The tails of that are cut at 1e-6 and at zero, and the instance's notes say so.
    """
    options = ReadOptions(resolution, fit)
    if hasattr(data, "columns") and hasattr(data, "itertuples"):
        if machines is not None:
            raise InputError("a data frame names its machines itself; leave machines out")
        return _from_frame(data, options)
    if fit:
        raise InputError("fit applies to a history; give a data frame with the columns job, machine and time")
    if isinstance(data, str | bytes) or not isinstance(data, Collection) or getattr(data, "ndim", 1) == 0:
        raise InputError(f"{data!r:.60} holds no jobs; give a data frame, a dict or an array, or use gpuvar.read")
    check_job_count(len(data))
    rows = list(data.items() if isinstance(data, Mapping) else enumerate(data, 1))
    if machines is None:
        machines = list(rows[0][1]) if rows and isinstance(rows[0][1], Mapping) else ["m1", "m2"]
    given = [_by_machine(name, row, machines) for name, row in rows]
    times = [[_time(name, time) for time in row] for (name, _), row in zip(rows, given, strict=True)]
    jobs = [Job(str(name), row) for (name, _), row in zip(rows, times, strict=True)]
    return Instance(jobs, machines, resolution=resolution)


def _from_frame(frame: Any, options: ReadOptions) -> Instance:
    """Rows are numbered as in the frame's CSV: the header is row 1."""
    if not any(frame.index.names) and not any(str(column).strip().lower() == "job" for column in frame.columns):
        frame = frame.rename_axis("id") if frame.index.dtype.kind not in "iu" else frame
    if any(frame.index.names):
        frame = frame.reset_index(allow_duplicates=True)
    headings = [" ".join(map(str, column)) if isinstance(column, tuple) else column for column in frame.columns]
    if not (header := find_header(iter([(1, headings)]))):
        raise no_header()
    cells = frame.astype(object).where(frame.notna(), None).itertuples(index=False, name=None)
    rows = (row for row in enumerate(cells, 2) if any(cell is not None for cell in row[1]))
    return read_table(Table(header, rows, []), options)


def _by_machine(name: object, row: Any, machines: Sequence[str]) -> list[Any]:
    if isinstance(row, Mapping):
        if set(row) != set(machines):
            raise InputError(f"job {name!r} has times for {listed(list(row))}; give one for each of {listed(machines)}")
        return [row[machine] for machine in machines]
    times = list(row) if isinstance(row, Iterable) else [row]
    if len(times) == 6 and all(isinstance(time, Real) for time in times):
        return [times[:3], times[3:]]
    if len(times) != 2:
        raise InputError(f"job {name!r} has {len(times)} times; give one for each of the two machines")
    return times


def _time(name: object, time: Any) -> Time:
    try:
        return time_from(time)
    except InputError as error:
        raise InputError(f"job {name!r}: {error}") from None
