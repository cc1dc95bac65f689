import argparse
import os
import statistics
import subprocess
import sys
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from time import perf_counter

import gpuvar
from gpuvar._generate import Recipe
from gpuvar._reading.files import parse
from gpuvar._reading.options import ReadOptions

HERE = Path(__file__).parent
CASES = HERE.parent / "tests" / "cases"
GPUVAR = [sys.executable, "-P", "-m", "gpuvar"]  # the installed package, as a user runs it
_LAUNCHER = """
import resource, subprocess, sys, time
started = time.perf_counter()
subprocess.run(sys.argv[1:], check=True)
print(time.perf_counter() - started, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
"""


def parser(description: str | None) -> argparse.ArgumentParser:
    result = argparse.ArgumentParser(description=description)
    result.add_argument("--backend", default="native", help="native (default), cupy, cupy:N or jax")
    return result


def made(recipe: Recipe, resolution: float | None = None) -> gpuvar.Instance:
    return parse(recipe.csv().encode(), recipe.name, ReadOptions(resolution))


def by_risk(wanted: Iterable[Recipe]) -> dict[float, list[gpuvar.Instance]]:
    sets: dict[float, list[gpuvar.Instance]] = {}
    for recipe in wanted:
        sets.setdefault(recipe.risk, []).append(made(recipe))
    return sets


def solve_sets(sets: dict[float, list[gpuvar.Instance]], backend: str) -> list[gpuvar.Result]:
    runs = (gpuvar.solve_many(instances, risk=risk, backend=backend, threads=1) for risk, instances in sets.items())
    return [result for run in runs for result in run]


def seconds(work: Callable[[], object], repeats: int = 1) -> float:
    """The median."""
    times = []
    for _ in range(repeats):
        started = perf_counter()
        work()
        times.append(perf_counter() - started)
    return statistics.median(times)


def process(arguments: Sequence[object]) -> tuple[str, float, float]:
    """A command's output, its seconds, and the peak megabytes of the largest of its processes."""
    # A child starts with its parent's peak on record, so the one that is measured is started by a small launcher.
    done = subprocess.run([sys.executable, "-c", _LAUNCHER, *map(str, arguments)], capture_output=True, text=True)
    if done.returncode:
        raise SystemExit(done.stderr)
    output, _, measures = done.stdout.rstrip().rpartition("\n")
    elapsed, peak = map(float, measures.split())
    return output, elapsed, peak / (2**20 if sys.platform == "darwin" else 2**10)


def compiled(source: str, folder: str) -> str:
    program = os.path.join(folder, Path(source).stem)
    subprocess.run(["g++", "-std=c++17", "-O3", "-march=native", HERE / source, "-o", program], check=True)
    return program


def proved(results: Sequence[gpuvar.Result]) -> str:
    return f"{sum(result.status == 'optimal' for result in results):,} of {len(results):,}"


def header(*cells: str) -> None:
    print()
    row(*cells)
    row(*["---"] * len(cells))


def row(*cells: object) -> None:
    print(f"| {' | '.join(map(_shown, cells))} |", flush=True)


def _shown(cell: object) -> str:
    if isinstance(cell, int | float):
        return f"{cell:,.0f}" if cell >= 100 else f"{cell:.3g}"
    return str(cell)
