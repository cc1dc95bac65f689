"""Instances from Python data: arrays, dicts, data frames and SciPy distributions."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from numbers import Real
from typing import Any

from gpuvar._model.instance import Instance, check_job_count, check_machine_count, numbered_machines
from gpuvar._model.job import Job
from gpuvar._model.joint import Joint, checked_chances, checked_outcomes
from gpuvar._model.times import Time
from gpuvar._reading.header import Table, find_header, no_header
from gpuvar._reading.options import ReadOptions
from gpuvar._reading.python_times import time_from
from gpuvar._reading.tables import read_table
from gpuvar._support.errors import InputError
from gpuvar._support.limits import MAX_SCENARIO_TIMES
from gpuvar._support.words import counted, listed


def build(
    data: Any = None,
    *,
    machines: Sequence[str] | None = None,
    resolution: float | None = None,
    fit: str | None = None,
    scenarios: Any = None,
    together: str | None = None,
) -> Instance:
    """Make an instance from a data frame, a dict or an array.

    A data frame has the columns of any table that `read` takes, and `fit` is as there. A dict maps each job's name to
    its two times, as a pair or as a dict by machine. An array or list has a row for each job, named 1, 2, ...

    A time is a number, (min, mode, max), {time: probability}, a `Triangular`, a `Tabulated`, or a frozen SciPy
    distribution. The tails of that are cut at 1e-6 and at zero, and the instance's notes say so.
    """
    options = ReadOptions(resolution=resolution, fit=fit, together=together)
    if scenarios is not None:
        if data is not None or fit or together:
            raise InputError("scenarios are the whole distribution; leave data, fit and together out")
        return _from_scenarios(scenarios, machines, options)
    if hasattr(data, "columns") and hasattr(data, "itertuples"):
        if machines is not None:
            raise InputError("a data frame names its machines itself; leave machines out")
        return _from_frame(data, options)
    if fit or together:
        raise InputError("fit applies to a history; give a data frame with the columns job, machine and time")
    if isinstance(data, str | bytes) or not isinstance(data, Collection) or getattr(data, "ndim", 1) == 0:
        raise InputError(f"{data!r:.60} holds no jobs; give a data frame, a dict or an array, or use gpuvar.read")
    check_job_count(len(data))
    rows = list(data.items() if isinstance(data, Mapping) else enumerate(data, 1))
    rows = [(name, row if isinstance(row, Mapping) else _listed_times(row)) for name, row in rows]
    notes = []
    if machines is None and rows and _is_flat(rows[0][1], 6):
        machines = numbered_machines(2)
        notes.append("Six numbers were read as min, mode and max on two machines. For six machines, name them.")
    elif machines is None:
        first = rows[0][1] if rows else [0]
        machines = list(first) if isinstance(first, Mapping) else numbered_machines(len(first))
    check_machine_count(len(machines))
    given = [_by_machine(name, row, machines) for name, row in rows]
    times = [[_time(name, time) for time in row] for (name, _), row in zip(rows, given, strict=True)]
    jobs = [Job(str(name), row) for (name, _), row in zip(rows, times, strict=True)]
    return Instance(jobs, machines, resolution=resolution, notes=notes)


def _from_scenarios(scenarios: Any, machines: Sequence[str] | None, options: ReadOptions) -> Instance:
    """From an array of shape (scenarios, jobs, machines), whose scenarios are equally likely."""
    outcomes = checked_outcomes(scenarios)
    if outcomes.ndim != 3 or not outcomes.size:
        raise InputError(f"the scenarios have the shape {outcomes.shape}; give (scenarios, jobs, machines)")
    count, job_count, machine_count = outcomes.shape
    check_job_count(job_count)
    check_machine_count(machine_count)
    if outcomes.size > MAX_SCENARIO_TIMES:
        raise InputError(
            f"the scenarios hold {outcomes.size:,} times, over the limit of {MAX_SCENARIO_TIMES:,}; give fewer"
        )
    chances = checked_chances([1 / count] * count)
    jobs = [
        Job(str(name), [Joint(time, chances, "shop") for time in times])
        for name, times in enumerate(outcomes.transpose(1, 2, 0), 1)
    ]
    names = numbered_machines(machine_count) if machines is None else machines
    return Instance(jobs, names, resolution=options.resolution)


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
    if _is_flat(row, 3 * len(machines)):
        return [row[start : start + 3] for start in range(0, len(row), 3)]
    if len(row) != len(machines):
        raise InputError(f"job {name!r} has {counted(len(row), 'time')}; give one for each of {listed(machines)}")
    return list(row)


def _listed_times(row: Any) -> list[Any]:
    return list(row) if isinstance(row, Iterable) else [row]


def _is_flat(row: Any, count: int) -> bool:
    """Whether the row is a list of this many plain numbers."""
    return isinstance(row, list) and len(row) == count and all(isinstance(time, Real) for time in row)


def _time(name: object, time: Any) -> Time:
    try:
        return time_from(time)
    except InputError as error:
        raise InputError(f"job {name!r}: {error}") from None
