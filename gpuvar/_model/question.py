"""An instance together with what is asked of it.

`pose` is the boundary: it checks what the caller gave and settles the grid. Nothing after it checks or grids again.
"""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from gpuvar._model.grid import Grid
from gpuvar._model.instance import Instance, repeated_names
from gpuvar._model.options import Options
from gpuvar._model.times import to_unit
from gpuvar._support.arrays import Orders
from gpuvar._support.errors import InputError
from gpuvar._support.words import listed

_NO_JOBS = np.zeros(0, np.int32)


@dataclass(frozen=True, eq=False)
class Question:
    """A checked instance on its final grid, with its options."""

    instance: Instance
    options: Options
    first: Orders  # the numbers of the pinned jobs

    @property
    def grid(self) -> Grid:
        return self.instance._grid

    @property
    def deadline_steps(self) -> int:
        """The last grid point that is on time."""
        return self.options.deadline_steps(self.instance.resolution)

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
    return Question(instance, options, first)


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
