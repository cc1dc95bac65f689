"""The three ways in which `solve_many` solves an instance, each against the next, and its memory as an array grows.

array  instances are checked, gridded and proved in groups
list   each is built by itself, and then they are proved in groups
alone  each is built by itself and gets a search of its own, as all do that cannot join a group
"""

import json
import sys
from collections import Counter
from collections.abc import Iterable, Iterator
from time import perf_counter
from typing import Any

import numpy as np

import gpuvar
from benchmarks.common import header, parser, process, row
from gpuvar._backends.choose import open_evaluator
from gpuvar._model.options import Options
from gpuvar._model.question import pose
from gpuvar._search.driver import Driver
from gpuvar._search.engines import start_search

JOBS = 20
MANY, FEW = 100_000, 10_000
# Building a list is slow, and its time for each instance does not depend on how many there are.
LISTED = 5_000
# A few draws in 10,000 are hard, and would otherwise be all that is measured.
TIME_LIMIT = 0.1
WAYS = {"array": "in an array", "list": "in a list, with `build`", "alone": "in a list, each searched alone"}


class Draws:
    """Synthetic instances like those of the paper's grid, as an array that is drawn when it is read.

    So the process's peak memory is that of solving, as it would be with an array on disk.
    """

    def __init__(self, count: int) -> None:
        self.shape = (count, JOBS, 2, 3)

    def __getitem__(self, part: slice) -> np.ndarray:
        first, end, _ = part.indices(self.shape[0])
        random = np.random.default_rng(first)
        low = random.integers((10, 12), (35, 41), (end - first, JOBS, 2))
        high = random.integers(low, 1.6 * low, endpoint=True)
        return np.stack([low, random.integers(low, high, endpoint=True), high], axis=-1)

    def __array__(self) -> np.ndarray:
        return self[:]


def proved_share(results: Iterable[gpuvar.Result]) -> float:
    statuses = Counter(result.status for result in results)
    return statuses["optimal"] / statuses.total()


def each_alone(instances: Iterable[gpuvar.Instance], backend: str) -> Iterator[gpuvar.Result]:
    """The results of a search for each instance, all in one driver."""
    options = Options(backend=backend, time_limit=TIME_LIMIT)
    driver: Driver[None] = Driver(open_evaluator(backend, 1))
    searches = ((None, start_search(pose(instance, options))) for instance in instances)
    return (result for _, result in driver.run(searches))


def run(way: str, count: int, backend: str) -> None:
    """Print the share that was proved, and the seconds for all of it and for the solving alone."""
    started = perf_counter()
    instances: Any = Draws(count) if way == "array" else [gpuvar.build(points) for points in Draws(count)[:]]
    loaded = perf_counter()
    if way == "alone":
        share = proved_share(each_alone(instances, backend))
    else:
        share = proved_share(gpuvar.solve_many(instances, backend=backend, threads=1, time_limit=TIME_LIMIT))
    print(json.dumps([share, perf_counter() - started, perf_counter() - loaded]))


def table(backend: str) -> None:
    header(f"{JOBS} jobs, one core", "proved", "ms each", "of that solving", "peak MB", "time / array's")
    array_time = None
    for way, count in (("array", MANY), ("array", FEW), ("list", LISTED), ("alone", LISTED)):
        command = [sys.executable, "-m", "benchmarks.arrays", "--backend", backend, "--run", way, count]
        output, _, peak = process(command)
        share, seconds, solving = json.loads(output)
        array_time = array_time or seconds / count
        name = f"{count:,} {WAYS[way]}"
        row(name, f"{share:.2%}", 1e3 * seconds / count, 1e3 * solving / count, peak, seconds / count / array_time)


if __name__ == "__main__":
    arguments = parser(__doc__)
    arguments.add_argument("--run", nargs=2, metavar=("|".join(WAYS), "COUNT"), help="one row, in this process")
    chosen = arguments.parse_args()
    if chosen.run:
        run(chosen.run[0], int(chosen.run[1]), chosen.backend)
    else:
        table(chosen.backend)
