"""Each job's operations, with its rework unrolled: every round that can happen is there, and is zero if it does not."""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from gpuvar._model.job import Job
from gpuvar._model.shop.stages import Rework, Stage
from gpuvar._support.arrays import Ints
from gpuvar._support.errors import InputError
from gpuvar._support.limits import MAX_OPERATIONS
from gpuvar._support.words import listed, nearest

# After a job's last operation.
NONE = -1


class Loop(NamedTuple):
    """A stretch of one job's route that may be repeated. Round r happens with `chance` to the power of r."""

    job: int
    chance: float
    columns: Ints  # (rounds, operations in a round), in `Operations`


class Operations(NamedTuple):
    """The arrays are (jobs, columns), in each job's own order."""

    stage: Ints  # or NONE
    origin: Ints  # its place in the job's route, and so its column in the grid; or NONE
    round: Ints  # of rework; 0 for the route itself
    loops: list[Loop]
    warnings: list[str]


class _Unrolled(NamedTuple):
    """One route. `loops` has each one's chance and columns."""

    rows: Ints  # (3, columns): stage, origin and round
    loops: list[tuple[float, Ints]]
    unrepeated: list[int]  # the stages with rework that it visits without having been where that leads back to


def unroll(jobs: Sequence[Job], stages: Sequence[Stage]) -> Operations:
    """Refuses rework that leads nowhere, overlaps, or makes a route too long."""
    names = [stage.name for stage in stages]
    for stage in stages:
        if stage.rework and stage.rework.back_to not in names:
            raise InputError(
                f"{stage.name}.rework: back_to {stage.rework.back_to!r:.40} is no stage; "
                f"{nearest(stage.rework.back_to, names)}"
            )
    by_route: dict[tuple[str, ...] | None, _Unrolled] = {}
    for job in jobs:
        if job.route not in by_route:
            by_route[job.route] = _unrolled(job.name, [names.index(name) for name in job.route or names], stages)
    routes = [by_route[job.route] for job in jobs]

    table = np.full((3, len(jobs), max(route.rows.shape[1] for route in routes)), NONE)
    table[2] = 0
    loops = []
    for number, route in enumerate(routes):
        table[:, number, : route.rows.shape[1]] = route.rows
        loops += [Loop(number, chance, columns) for chance, columns in route.loops]
    return Operations(table[0], table[1], table[2], loops, _unrepeated(jobs, routes, stages))


def _unrolled(job: str, route: list[int], stages: Sequence[Stage]) -> _Unrolled:
    stretches: list[tuple[int, int, Rework]] = []
    unrepeated = []
    for place, stage in enumerate(route):
        if rework := stages[stage].rework:
            starts = [start for start in range(place + 1) if stages[route[start]].name == rework.back_to]
            if not starts:
                unrepeated.append(stage)
            elif rework.chance:
                stretches.append((starts[-1], place, rework))
    for (_, end, _), (start, later_end, _) in pairwise(stretches):
        if start <= end:
            one, other = stages[route[end]].name, stages[route[later_end]].name
            raise InputError(
                f"{one}.rework and {other}.rework: their loops overlap on the route of job {job!r:.40}; "
                f"let {other} go back to a stage after {one}, or keep one loop"
            )
    count = len(route) + sum((end + 1 - start) * rework.rounds for start, end, rework in stretches)
    if count > MAX_OPERATIONS:
        remedy = "give the rework fewer rounds" if stretches else "join some"
        raise InputError(f"job {job!r:.40} can have {count} operations, over the limit of {MAX_OPERATIONS}; {remedy}")

    rows: list[tuple[int, int, int]] = []
    loops = []
    by_end = {end: (start, rework) for start, end, rework in stretches}
    for place, stage in enumerate(route):
        rows.append((stage, place, 0))
        if place in by_end:
            start, rework = by_end[place]
            first_column = len(rows)
            for number in range(1, rework.rounds + 1):
                rows += [(route[origin], origin, number) for origin in range(start, place + 1)]
            loops.append((rework.chance, np.arange(first_column, len(rows)).reshape(rework.rounds, -1)))
    return _Unrolled(np.array(rows).T, loops, unrepeated)


def _unrepeated(jobs: Sequence[Job], routes: list[_Unrolled], stages: Sequence[Stage]) -> list[str]:
    """A warning for each rework that some jobs escape. On a line, all would, and it is refused."""
    warnings, line = [], tuple(stage.name for stage in stages)
    for number, stage in enumerate(stages):
        escaping = [job.name for job, route in zip(jobs, routes, strict=True) if number in route.unrepeated]
        if not stage.rework or not escaping:
            continue
        back_to = stage.rework.back_to
        if all(job.route in (None, line) for job in jobs):
            raise InputError(
                f"{stage.name}.rework: no job has been at {back_to!r} before {stage.name!r}; "
                "give an earlier stage as back_to"
            )
        warnings.append(
            f"{stage.name}.rework leads back to {back_to}, so it is left out where a job has not been there: "
            f"{listed(escaping)}."
        )
    return warnings
