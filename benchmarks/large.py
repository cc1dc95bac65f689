"""Large two-machine shops, all synthetic: the time limit, and a schedule or a report for 2,000 jobs."""

import os
import tempfile
from collections.abc import Iterator
from functools import partial

import numpy as np

import gpuvar
from benchmarks.common import GPUVAR, header, parser, process, row, seconds
from gpuvar._generate import Recipe

_TIME_LIMIT = 0.5
_JOBS = 2000


def balanced_times(jobs: int, modes: range, reach: int) -> list[list[tuple[int, int, int]]]:
    """Triangles with one mode for both of a job's times."""
    random = np.random.default_rng(0)
    centres = random.integers(modes.start, modes.stop, jobs).tolist()
    reaches = random.integers(1, reach, (jobs, 2, 2)).tolist()
    return [[(mode - down, mode, mode + up) for down, up in job] for mode, job in zip(centres, reaches, strict=True)]


def large_shops() -> Iterator[tuple[str, gpuvar.Instance]]:
    build = partial(gpuvar.build, resolution=1)
    balanced = balanced_times(_JOBS, range(30, 90), reach=25)
    yield "2,000 balanced jobs", build(balanced)
    yield "The same, machine 1 fixed", build([[first[1], second] for first, second in balanced])
    yield "2,000 identical jobs", build([[(20, 50, 80)] * 2] * _JOBS)
    yield "5,000 balanced jobs", build(balanced_times(5000, range(40, 90), reach=36))
    yield "100 jobs of very wide times", build(balanced_times(100, range(500, 700), reach=380))
    usual, longer = np.random.default_rng(0).integers((50, 100), (99, 240), (50, 2, 2)).transpose(2, 0, 1).tolist()
    lumpy = [[{a: 0.8, a + b: 0.2} for a, b in zip(*job, strict=True)] for job in zip(usual, longer, strict=True)]
    yield "50 jobs of two far-apart values", build(lumpy)


def limits(backend: str) -> None:
    header("Shop", "`evaluate`, s", f"`solve` with a limit of {_TIME_LIMIT} s, s", "Gap", "Value")
    for name, shop in large_shops():
        result = gpuvar.solve(shop, time_limit=_TIME_LIMIT, backend=backend)
        evaluating = seconds(partial(gpuvar.evaluate, shop, result.sequence, backend=backend))
        value = "upper bound" if result.value_is_bound else "exact"
        row(name, evaluating, result.seconds, f"{result.gap:.3%}", value)


def plans(backend: str) -> None:
    header(f"{_JOBS:,} jobs, with a limit of {_TIME_LIMIT} s", "`solve --schedule`, s", "`solve --report`, s")
    with tempfile.TemporaryDirectory() as folder:
        for kind in ("grid", "blades", "matched", "rework"):
            path = os.path.join(folder, "shop.csv")
            with open(path, "w", encoding="utf-8") as file:
                file.write(Recipe(kind, _JOBS, number=0, seed=0, filtered=False).csv())
            command = [*GPUVAR, "solve", path, "--time-limit", _TIME_LIMIT, "--backend", backend]
            outputs = ("--schedule", "plan.csv"), ("--report", "plan.html")
            row(f"`{kind}`", *(process([*command, flag, os.path.join(folder, name)])[1] for flag, name in outputs))


def main() -> None:
    command = parser(__doc__)
    command.add_argument("table", choices=("limits", "plans"))
    arguments = command.parse_args()
    {"limits": limits, "plans": plans}[arguments.table](arguments.backend)


if __name__ == "__main__":
    main()
