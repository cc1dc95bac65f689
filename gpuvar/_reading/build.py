"""Instances from Python data: arrays, dicts, data frames and SciPy distributions."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from datetime import date
from numbers import Real
from typing import Any

from gpuvar._model.instance import Instance, check_job_count, check_machine_count, numbered_machines
from gpuvar._model.job import Job
from gpuvar._model.times import Joint, Time, Triangular, checked_chances, checked_outcomes, points
from gpuvar._reading.cells.frames import frame_sheet, is_frame
from gpuvar._reading.described_shop import DescribedShop
from gpuvar._reading.jobs.estimates import Estimates
from gpuvar._reading.options import ReadOptions, ShopSource
from gpuvar._reading.python_times import time_from
from gpuvar._reading.table.header import Found, find_header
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
    cv: float | None = None,
    together: str | None = None,
    layout: str | None = None,
    instance: str | int | None = None,
    unit: str | None = None,
    start: str | date | None = None,
    calendar: str | Sequence[str] | None = None,
    holiday: str | date | Sequence[str | date] = (),
    shop: ShopSource | Sequence[ShopSource] | None = None,
    columns: Mapping[str, str] | None = None,
) -> Instance:
    """Make an instance from a data frame, a dict, an array, or `scenarios`.

    A data frame has the columns of any table that `read` takes, and the other keywords are as there. A dict maps each
    job's name to its times, as a list or as a dict by machine. An array or list has a row for each job, named 1, 2, ...
    Six numbers in a row are three points on two machines, unless `machines` names six.

    A time is a number, (min, mode, max), {time: probability}, a `Triangular`, a `Tabulated`, or a frozen SciPy
    distribution. `fit` and `cv` act on numbers and on three points. `shop` describes the stages, as for `read`.

    `scenarios` is an array of shape (scenarios, jobs, machines), in place of `data`. They are equally likely, and are
    taken as all that can happen.
    """
    options = ReadOptions.among(locals())
    if is_frame(data) and scenarios is None:
        if machines is not None:
            raise InputError("a data frame names its machines itself; leave machines out")
        sheet = frame_sheet(data)
        return read_table(Found(sheet, find_header(sheet)).as_stated(options.columns), options).instance
    if options.columns:
        raise InputError("columns applies to a table with headings; give a data frame, or leave it out")
    if not (together is instance is None) or (start is not None and not options.shop) or fit == "triangular":
        raise InputError(
            "fit 'triangular', together, instance and start apply to a table; give a data frame, such as a history "
            "with the columns job, machine and time"
        )
    if scenarios is None:
        return _from_rows(_named_rows(data, layout), machines, options)
    if data is not None or fit or layout or cv is not None:
        raise InputError("scenarios are the whole distribution; leave data, fit, cv and layout out")
    return _from_scenarios(scenarios, machines, options)


def _named_rows(data: Any, layout: str | None) -> list[tuple[object, Any]]:
    """Each job's name, and its times as a list or as a dict by machine."""
    if isinstance(data, str | bytes) or not isinstance(data, Collection) or getattr(data, "ndim", 1) == 0:
        raise InputError(f"{data!r:.60} holds no jobs; give a data frame, a dict or an array, or use gpuvar.read")
    if layout == "columns":
        check_machine_count(len(data))
        by_machine = [] if isinstance(data, Mapping) else list(map(_listed_times, data))
        if len(set(map(len, by_machine))) != 1:
            raise InputError("layout 'columns' needs an array; give one with a row for each machine")
        data = list(zip(*by_machine, strict=True))
    check_job_count(len(data))
    rows = data.items() if isinstance(data, Mapping) else enumerate(data, 1)
    return [(name, row if isinstance(row, Mapping) else _listed_times(row)) for name, row in rows]


def _from_rows(rows: list[tuple[object, Any]], machines: Sequence[str] | None, options: ReadOptions) -> Instance:
    notes = []
    first = rows[0][1] if rows else [0]
    if machines is None and _is_flat(first, 6) and options.layout is None:
        machines = numbered_machines(2)
        notes.append("Six numbers were read as min, mode and max on two machines. For six machines, name them.")
    elif machines is None:
        machines = list(first) if isinstance(first, Mapping) else numbered_machines(len(first))
    check_machine_count(len(machines))
    estimates = Estimates(options)
    jobs = [
        Job(str(name), [_time(name, time, estimates) for time in _by_machine(name, row, machines)])
        for name, row in rows
    ]
    notes += estimates.notes()
    shop = DescribedShop(machines, options.shop_settings, options, options.unit)
    return shop.instance(jobs, options.resolution, notes)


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
    return DescribedShop(names, options.shop_settings, options, options.unit).instance(jobs, options.resolution, [])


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


def _time(name: object, value: Any, estimates: Estimates) -> Time:
    try:
        time = time_from(value)
        if type(time) is not Triangular:
            return time
        return estimates.single(time.mode) if isinstance(value, Real) else estimates.three_points(*points(time))
    except InputError as error:
        raise InputError(f"job {name!r}: {error}") from None
