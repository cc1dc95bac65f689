"""An instance together with what is asked of it.

`pose` is the boundary: it checks what the caller gave and settles the grid. Nothing after it checks or grids again.
"""

import warnings
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from gpuvar._model.grid import Grid, build_grid
from gpuvar._model.instance import WARNING, Instance, repeated_names
from gpuvar._model.methods import choose_route
from gpuvar._model.options import Options
from gpuvar._model.times import Triangular, to_steps, to_unit
from gpuvar._support.arrays import Orders
from gpuvar._support.errors import InputError
from gpuvar._support.limits import MAX_TOTAL
from gpuvar._support.words import counted, listed, number

# The default gap of `sampled`. Sampling error alone leaves about half of it.
_SAMPLED_GAP = 0.005
_NO_JOBS = np.zeros(0, np.int32)
_NO_TIME = Triangular(0, 0, 0)


@dataclass(frozen=True, eq=False)
class Question:
    """A checked instance on its final grid, with its options."""

    instance: Instance
    options: Options
    grid: Grid  # the instance's; where one machine is solved by convolution, with a second that takes no time
    first: Orders  # the numbers of the pinned jobs
    ready: tuple[int, ...]  # when each machine is free, in grid steps; empty if that was not given
    method: str  # "exact", "sampled" or "path-bound"
    by_scenarios: bool  # whether the scenario engine serves it

    @property
    def target_gap(self) -> float:
        """The gap at which the search may stop."""
        if self.options.gap is not None:
            return self.options.gap
        return _SAMPLED_GAP if self.method == "sampled" else 0.0

    @property
    def deadline_steps(self) -> int:
        """The last grid point that is on time."""
        return self.options.deadline_steps(self.instance.resolution)

    @property
    def warnings(self) -> tuple[str, ...]:
        """What the instance's notes say that gpuvar could not honour."""
        return tuple(note.removeprefix(WARNING) for note in self.instance.notes if note.startswith(WARNING))

    def in_unit(self, value: float) -> float:
        """A value of the objective as the user sees it: grid steps become a time, and a probability stays."""
        if self.options.objective == "late":
            return float(value)
        return to_unit(value, self.instance.resolution)

    def order_of(self, names: Iterable[str], what: str) -> Orders:
        """The job numbers of a sequence that must name every job once. `what` names the argument in errors."""
        order = _job_numbers(self.instance, names, what)
        if len(order) < len(self.instance.jobs):
            given = set(order.tolist())
            missing = [job.name for number, job in enumerate(self.instance.jobs) if number not in given]
            raise InputError(f"{what} leaves out {listed(missing)}; name every job once")
        return order

    def names_of(self, order: Iterable[int]) -> list[str]:
        jobs = self.instance.jobs
        return [jobs[number].name for number in order]


def pose(instance: Instance, options: Options) -> Question:
    """Check the instance and the pinned jobs, and put the times on the grid that the options ask for."""
    if not isinstance(instance, Instance):
        raise InputError(f"{instance!r:.60} is not an Instance; make one with gpuvar.read or gpuvar.build")
    instance = instance._at_resolution(options.resolution)
    first = _job_numbers(instance, options.first, "first") if options.first else _NO_JOBS
    ready = _ready_steps(instance, options.ready) if options.ready else ()
    grid = instance._grid
    if options.measure == "lateness" and grid.due is None:
        raise InputError("the measure 'lateness' needs due dates; add a 'due' column, or give Job(due=)")
    method, by_scenarios = choose_route(grid, options)
    if grid.machines == 1 and not by_scenarios:
        grid = build_grid([(*job.times, _NO_TIME) for job in instance.jobs], instance.resolution)
    return Question(
        instance=instance,
        options=options,
        grid=grid,
        first=first,
        ready=ready,
        method=method,
        by_scenarios=by_scenarios,
    )


def _ready_steps(instance: Instance, ready: Sequence[float]) -> tuple[int, ...]:
    resolution = instance.resolution
    if len(ready) != len(instance.machines):
        raise InputError(
            f"ready has {counted(len(ready), 'time')}; give one for each of {listed(instance.machines)}, in that order"
        )
    if max(ready) / resolution > MAX_TOTAL:
        raise InputError(f"the ready time {max(ready):g} is too far off; count from the start of the plan")
    steps = tuple(to_steps(time, resolution) for time in ready)
    on_grid = [to_unit(step, resolution) for step in steps]
    if on_grid != list(ready):
        rounded = ", ".join(map(number, on_grid))
        warnings.warn(
            f"The ready times were rounded to multiples of {resolution:g}: {rounded}. A finer resolution keeps them.",
            stacklevel=4,
        )
    return steps


def _job_numbers(instance: Instance, names: Iterable[str], what: str) -> Orders:
    if isinstance(names, str) or not isinstance(names, Iterable):
        raise InputError(f"{what} is {names!r:.40}; give a list of job names")
    names = [str(name) for name in names]
    numbers = {job.name: number for number, job in enumerate(instance.jobs)}
    if unknown := [name for name in names if name not in numbers]:
        raise InputError(f"{what} names {listed(unknown)}, which is no job here; choose from {listed(list(numbers))}")
    if repeated := repeated_names(names):
        raise InputError(f"{what} repeats {listed(repeated)}; name each job once")
    return np.array([numbers[name] for name in names], dtype=np.int32)
