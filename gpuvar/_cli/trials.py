"""The trials of `gpuvar doctor --benchmark`: synthetic shops that are solved on each backend, and their cross-check."""

import math
from collections.abc import Callable, Iterator, Sequence
from time import perf_counter
from typing import NamedTuple

import numpy as np

from gpuvar import Instance, Result, build, evaluate, solve_many
from gpuvar._generate import Recipe, recipes
from gpuvar._reading.files import parse
from gpuvar._reading.options import ReadOptions

# The time for one hard shop, and at most for each of many.
_HARD_SECONDS, _BULK_SECONDS = 3.0, 0.5
# The orders of a trial that another backend evaluates again. JAX compiles for each, so they are few.
_EVALUATED_AGAIN = 2
# Values are whole grid steps, so they differ by rounding or by far more than this.
_AGREEMENT = 1e-9


class Trial(NamedTuple):
    """Some shops that are solved together."""

    name: str
    shops: Callable[[], list[Instance]]
    time_limit: float  # for each


class Run(NamedTuple):
    """A trial on one backend."""

    backend: str
    results: list[Result]
    seconds: float

    @property
    def rate(self) -> float:
        """Nodes a second for one shop, and proofs a second for many."""
        if len(self.results) == 1:
            return self.results[0].nodes / self.seconds
        return sum(result.status == "optimal" for result in self.results) / self.seconds


def _generated(wanted: Sequence[Recipe]) -> list[Instance]:
    return [parse(recipe.csv().encode(), recipe.name, ReadOptions()) for recipe in wanted]


def _fixed_times(count: int, jobs: int, machines: int) -> list[Instance]:
    """Shops with times from 1 to 99, as in Taillard's benchmarks."""
    return [build(times) for times in np.random.default_rng(0).integers(1, 100, (count, jobs, machines))]


TRIALS = (
    Trial(
        "two machines, 4,050 easy shops of 10 jobs",
        lambda: 10 * _generated(recipes("grid", jobs=[10], count=5)),
        _BULK_SECONDS,
    ),
    Trial(
        "two machines, 50 balanced shops of 9 jobs",
        lambda: _generated(recipes("matched", jobs=[9], count=50)),
        _BULK_SECONDS,
    ),
    Trial(
        "two machines, one hard shop of 40 jobs",
        lambda: _generated(recipes("matched", jobs=[40], count=1)),
        _HARD_SECONDS,
    ),
    Trial("scenarios, 50 shops of 12 x 8, fixed times", lambda: _fixed_times(50, 12, 8), _BULK_SECONDS),
    Trial("scenarios, one shop of 30 x 20, fixed times", lambda: _fixed_times(1, 30, 20), _HARD_SECONDS),
    Trial(
        "scenarios, one shop of 20 x 10, sampled",
        lambda: _generated(recipes("repair", jobs=[20], machines=[10], count=1)),
        _HARD_SECONDS,
    ),
)


def warm_up(backend: str) -> None:
    """Get imports and compilation out of the way, for both engines."""
    list(solve_many([*_generated(recipes("matched", jobs=[5], count=1)), *_fixed_times(1, 5, 3)], backend=backend))


def run_trial(shops: list[Instance], time_limit: float, backend: str) -> Run:
    started = perf_counter()
    results = list(solve_many(shops, backend=backend, time_limit=time_limit))
    return Run(backend, results, seconds=perf_counter() - started)


def crossed_bounds(run: Run, other: Run) -> Iterator[str]:
    """The shops for which one run has ruled out what the other has reached. Two proofs must therefore be equal."""
    for number, (result, rival) in enumerate(zip(run.results, other.results, strict=True), 1):
        if _is_above(result.lower_bound, rival.upper_bound):
            yield (
                f"shop {number}: {run.backend} finds no order under {result.lower_bound:g}, "
                f"but {other.backend} has one of at most {rival.upper_bound:g}"
            )


def other_values(shops: list[Instance], run: Run, backend: str) -> Iterator[str]:
    """The shops, of the first few, for whose order `backend` finds another value. It sees the same samples."""
    for number, (shop, result) in enumerate(zip(shops[:_EVALUATED_AGAIN], run.results, strict=False), 1):
        value = evaluate(shop, result.sequence, backend=backend).var
        if not math.isclose(value, result.value, rel_tol=_AGREEMENT):
            yield f"shop {number}: one order has a VaR of {result.value:g} on {run.backend}, but {value:g} on {backend}"


def _is_above(value: float, limit: float) -> bool:
    return value > limit and not math.isclose(value, limit, rel_tol=_AGREEMENT)
