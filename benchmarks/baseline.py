"""On the paper's grid, one core: exact answers against the compiled published method, and against simulation."""

import statistics
import subprocess
import sys
import tempfile
from functools import partial

import numpy as np

import gpuvar
from benchmarks.common import (
    CASES,
    GPUVAR,
    by_risk,
    compiled,
    header,
    parser,
    process,
    proved,
    row,
    seconds,
    solve_sets,
)
from gpuvar._analysis.simulate import simulated_cdf
from gpuvar._backends.choose import open_evaluator
from gpuvar._backends.requests.two_machines import Makespans
from gpuvar._generate import recipes
from gpuvar._model.options import Options
from gpuvar._model.question import pose
from gpuvar._search.two_machines.johnson import johnson_order

# Seconds for the baseline on one instance. Few reach it, so its median is not affected.
BASELINE_LIMIT = 0.5
SCENARIOS = 100_000
# Ours is over in a moment, so one timing of each would mostly show the machine's drift.
TURNS = 7


def baseline_seconds(program: str, sets: dict[float, list[gpuvar.Instance]]) -> list[float]:
    """As it reports them: for the search alone, with the instance loaded."""
    lines = []
    for risk, instances in sets.items():
        for instance in instances:
            lines.append(f"{len(instance.jobs)} {1 - risk}")
            times = (time for job in instance.jobs for time in job.times if isinstance(time, gpuvar.Triangular))
            lines += (f"{time.min:.0f} {time.mode:.0f} {time.max:.0f}" for time in times)
    done = subprocess.run(
        [program, str(BASELINE_LIMIT)], input="\n".join(lines), text=True, capture_output=True, check=True
    )
    return [float(line.split()[3]) for line in done.stdout.splitlines()]


def searches(backend: str) -> None:
    """The two take turns. Each figure is the median over the turns."""
    header("jobs", "proved", "gpuvar mean, ms", "baseline median, ms", "baseline / gpuvar", "its range")
    with tempfile.TemporaryDirectory() as folder:
        program = compiled("published.cpp", folder)
        for jobs in (10, 20, 30):
            sets = by_risk(recipes("grid", jobs=[jobs]))
            results = solve_sets(sets, backend)
            ours, theirs = np.zeros((2, TURNS))
            for turn in range(TURNS):
                theirs[turn] = statistics.median(baseline_seconds(program, sets))
                ours[turn] = seconds(partial(solve_sets, sets, backend), 5) / len(results)
            ratios = theirs / ours
            spread = f"{ratios.min():.3g} to {ratios.max():.3g}"
            row(jobs, proved(results), 1e3 * np.median(ours), 1e3 * np.median(theirs), np.median(ratios), spread)


def evaluations(backend: str) -> None:
    """Summed over one 30-job instance of each of the grid's 27 shapes."""
    header("one order of 30 jobs", "exact, ms", f"{SCENARIOS:,} scenarios in NumPy, ms", "simulation / exact")
    instances = by_risk(recipes("grid", jobs=[30], count=1, risks=[0.05]))[0.05]
    evaluator, random = open_evaluator(backend, 1), np.random.default_rng(0)
    for name in ("Johnson's order", "random order"):
        kernel = whole = simulated = 0.0
        for instance in instances:
            grid = instance._grid
            order = johnson_order(grid.mean) if name[0] == "J" else random.permutation(30).astype(np.int32)
            evaluator.load([grid])
            kernel += seconds(partial(evaluator.answer, [(0, Makespans(order[None], 0.05, whole=True))]), 9)
            names = [instance.jobs[job].name for job in order]
            whole += seconds(partial(gpuvar.evaluate, instance, names, backend=backend), 9)
            simulated += seconds(partial(simulated_cdf, pose(instance, Options()), order, SCENARIOS))
        for what, exact in (("the distribution", kernel), ("all of `gpuvar.evaluate`", whole)):
            row(f"{name}: {what}", 1e3 * exact / len(instances), 1e3 * simulated / len(instances), simulated / exact)


def start_up(backend: str) -> None:
    header("whole process, median of 11", "seconds")
    for name, command in (
        ("`gpuvar solve` on 30 jobs", [*GPUVAR, "solve", CASES / "grid" / "30-08.csv", "--backend", backend]),
        ("Python importing NumPy", [sys.executable, "-c", "import numpy"]),
    ):
        row(name, statistics.median(process(command)[1] for _ in range(11)))


if __name__ == "__main__":
    chosen = parser(__doc__).parse_args().backend
    for part in (searches, evaluations, start_up):
        part(chosen)
