"""The hardest two-machine shops, on one core: what is proved in 10 s, here and in another installation."""

import itertools
import json
import math
import statistics
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from pathlib import Path
from types import SimpleNamespace
from typing import Any

import numpy as np
from numpy.random import Generator
from scipy import stats

import gpuvar
from benchmarks.common import header, made, parser, proved, row, seconds
from gpuvar._backends.choose import open_evaluator
from gpuvar._backends.requests.two_machines import Makespans
from gpuvar._generate import recipes

LIMIT = 10
DRAWS = 5
# The orders whose evaluation is timed, to tell how long all of them would take.
SAMPLED_ORDERS = 6
_SOLVER = """
import json, sys, gpuvar
for file, options in json.load(sys.stdin):
    result = gpuvar.solve(gpuvar.read(file), threads=1, progress=False, **options)
    print(json.dumps({key: getattr(result, key) for key in ("status", "gap", "seconds", "value", "lower_bound")}))
"""

Case = tuple[gpuvar.Instance, dict[str, Any]]


def around(modes: Any, random: Generator, widest: int = 10) -> gpuvar.Instance:
    """A shop of symmetric triangular times, for modes of (jobs, 2)."""
    half_widths = random.integers(1, widest + 1, modes.shape)
    return gpuvar.build(np.stack([modes - half_widths, modes, modes + half_widths], axis=-1))


def balanced(random: Generator) -> gpuvar.Instance:
    return around(random.integers(15, 31, (12, 1)).repeat(2, axis=1), random)


def hard_cases(seed: int) -> Iterator[tuple[str, list[Case]]]:
    for kind in ("rework", "matched"):
        for jobs, group in itertools.groupby(recipes(kind, count=DRAWS, seed=seed), key=lambda recipe: recipe.jobs):
            yield f"`{kind}`, {jobs} jobs", [(made(recipe), {}) for recipe in group]
    shops = [balanced(np.random.default_rng([seed, draw])) for draw in range(DRAWS)]
    for objective in ("cvar", "mean"):
        yield f"Balanced, 12 jobs, `{objective}`", [(shop, {"objective": objective}) for shop in shops]
    deadlines = [gpuvar.solve(shop, risk=0.1, progress=False).value for shop in shops]
    late = [(shop, {"objective": "late", "deadline": date}) for shop, date in zip(shops, deadlines, strict=True)]
    yield "Balanced, 12 jobs, `late`", late


def small_cases(random: Generator) -> Iterator[tuple[str, Case]]:
    def rarely_long() -> dict[int, float]:
        usual = int(random.integers(10, 40))
        return {usual: 0.97, usual + int(random.integers(100, 400)): 0.03}

    def tailed() -> dict[int, float]:
        usual = int(random.integers(5, 20))
        return {usual: 0.3, usual + 1: 0.4, usual + 3: 0.28, usual + int(random.integers(20, 60)): 0.02}

    far_apart = [
        [171, {121: 0.8, 403: 0.2}],
        [{104: 0.8, 702: 0.2}, {252: 0.8, 775: 0.2}],
        [{292: 0.7, 767: 0.3}, {68: 0.3, 431: 0.7}],
    ]
    cvar, mean = {"objective": "cvar"}, {"objective": "mean"}
    yield "3 jobs with far-apart values, `cvar`", (gpuvar.build(far_apart, resolution=1), cvar)
    for name, time in (("two values", rarely_long), ("four values", tailed)):
        shop = gpuvar.build([[time(), time()] for _ in range(7)], resolution=1)
        yield f"7 jobs with rare long tails, {name}, `cvar`", (shop, cvar)
    exponential = [[stats.expon(scale=scale) for scale in scales] for scales in random.integers(2, 10, (6, 2))]
    yield "6 exponential jobs at step 0.25, `mean`", (gpuvar.build(exponential, resolution=0.25), mean)
    yield "10 jobs with equal means, `mean`", (around(np.full((10, 2), 20), random, widest=15), mean)
    modes = np.vstack([random.integers(40, 60, (1, 2)), random.integers(11, 30, (11, 2))])
    one_long = around(modes, random)
    for objective in ("var", "cvar"):
        yield f"12 jobs with one long job, `{objective}`", (one_long, {"objective": objective})


def solved(python: str, cases: list[Case], backend: str) -> list[Any]:
    """The results of one installation, in a process of its own."""
    with tempfile.TemporaryDirectory() as folder:
        questions = []
        for number, (shop, options) in enumerate(cases):
            gpuvar.save(shop, file := Path(folder, f"{number}.json"))
            questions.append((str(file), {"backend": backend, "time_limit": LIMIT, **options}))
        lines = subprocess.check_output([python, "-P", "-c", _SOLVER], input=json.dumps(questions), text=True)
    return [SimpleNamespace(**json.loads(line)) for line in lines.splitlines()]


def summary(results: list[Any]) -> list[object]:
    times = [result.seconds for result in results]
    return [proved(results), statistics.median(times), max(times), f"{max(result.gap for result in results):.2%}"]


def check_agreement(ours: list[Any], theirs: list[Any]) -> None:
    for one, other in zip(ours, theirs, strict=True):
        if max(one.lower_bound, other.lower_bound) > min(one.value, other.value) + 1e-6:
            raise SystemExit("The two installations contradict each other.")


def every_order_seconds(case: Case, backend: str) -> float:
    """From the time of a few random orders in one batch."""
    shop, options = case
    jobs = len(shop.jobs)
    evaluator = open_evaluator(backend, 1)
    evaluator.load([shop._grid])
    orders = np.random.default_rng(0).permuted(np.tile(np.arange(jobs, dtype=np.int32), (SAMPLED_ORDERS, 1)), axis=1)
    request = Makespans(orders, risk=0.05, mean_only=options["objective"] == "mean")
    return seconds(lambda: evaluator.answer([(0, request)]), 3) / SAMPLED_ORDERS * math.factorial(jobs)


def main() -> None:
    arguments = parser(__doc__)
    arguments.add_argument("--against", metavar="PYTHON", help="the interpreter of another installation")
    arguments.add_argument("--seed", type=int, default=1)
    chosen = arguments.parse_args()
    columns = ["proved", "median, s", "slowest, s", "largest gap"]
    header("shops", *columns, *(f"other: {column}" for column in columns if chosen.against))
    for name, cases in hard_cases(chosen.seed):
        ours = solved(sys.executable, cases, chosen.backend)
        cells = summary(ours)
        if chosen.against:
            check_agreement(ours, theirs := solved(chosen.against, cases, chosen.backend))
            cells += summary(theirs)
        row(name, *cells)
    header("small shop", "status", "seconds", "every order would take, s")
    for name, case in small_cases(np.random.default_rng(chosen.seed)):
        (result,) = solved(sys.executable, [case], chosen.backend)
        row(name, result.status, result.seconds, every_order_seconds(case, chosen.backend))


if __name__ == "__main__":
    main()
