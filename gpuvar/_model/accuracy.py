"""Placing an instance's laws on a grid."""

from gpuvar._model.extent import Extent
from gpuvar._model.families import TAIL_CUT
from gpuvar._model.job import Job
from gpuvar._model.shapes import place_law
from gpuvar._model.times import GriddedLaw, Time, law_of
from gpuvar._support.limits import MAX_GRID_POINTS, MAX_WIDTH


class LawGrids:
    """The jobs of an instance with laws, on any step."""

    def __init__(self, jobs: tuple[Job, ...], extent: Extent) -> None:
        self._jobs = jobs
        self.are_whole = all(law.is_whole for job in jobs for time in job.times if (law := law_of(time)))
        self._widest = min(MAX_WIDTH, MAX_GRID_POINTS // extent.laws)

    def jobs_at(self, step: float) -> tuple[Job, ...]:
        times = {id(time): time for job in self._jobs for time in job.times}
        placed: dict[int, Time] = {
            key: GriddedLaw(law, step, place_law(law, step, self._widest)) if (law := law_of(time)) else time
            for key, time in times.items()
        }
        return tuple(
            Job(job.name, [placed[id(time)] for time in job.times], release=job.release, due=job.due)
            for job in self._jobs
        )

    def notes_at(self, step: float) -> tuple[str, ...]:
        return (f"Distributions were put on multiples of {step:g}, and cut at zero and at tails of {TAIL_CUT:g}.",)
