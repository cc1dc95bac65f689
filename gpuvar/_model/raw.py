"""An instance as a plain array, for bulk runs. Making an `Instance` of each would cost more than solving it."""

from collections.abc import Hashable
from typing import NamedTuple

from gpuvar._model.instance import Instance
from gpuvar._model.job import Job
from gpuvar._model.times import Triangular
from gpuvar._support.arrays import Floats
from gpuvar._support.errors import InputError


class RawInstance(NamedTuple):
    """Three points for each time, not yet checked or put on a grid. Many are checked and gridded at once.

    The other fields are as the arguments of `Instance`. Instances that share a tuple of names have it checked once.
    """

    points: Floats  # (jobs, machines, 3): min, mode and max in the user's unit; all equal for a fixed time
    names: tuple[str, ...]  # of the jobs
    machines: tuple[str, ...]
    resolution: float | None = None
    notes: tuple[str, ...] = ()
    unit: str | None = None

    @property
    def kind(self) -> Hashable:
        """All of it but its times and its jobs' names. One question can stand for all instances of a kind."""
        points, _names, *others = self
        return points.shape, *others

    def instance(self) -> Instance:
        """The same instance, checked and gridded alone. The error for a bad time names its job and its machine."""
        jobs = [Job(name, self._times(name, row)) for name, row in zip(self.names, self.points.tolist(), strict=True)]
        return Instance(jobs, self.machines, resolution=self.resolution, notes=self.notes, unit=self.unit)

    def _times(self, name: str, row: list[list[float]]) -> list[Triangular]:
        times = []
        for machine, points in zip(self.machines, row, strict=True):
            try:
                times.append(Triangular(*points))
            except InputError as error:
                raise InputError(f"job {name!r}, machine {machine!r}: {error}") from None
        return times
