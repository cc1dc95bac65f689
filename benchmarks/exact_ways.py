"""What each way to an exact value saves: a backend's time for the same values with it and without, on one core.

A way is switched off by asking in other words, or by lifting the limit on a task's work. All shops are synthetic.
"""

from collections.abc import Iterator, Sequence
from time import perf_counter
from typing import NamedTuple

import numpy as np
from scipy import stats

import gpuvar
from benchmarks.common import header, made, row
from benchmarks.large import balanced_times
from gpuvar._backends.compiled.native import NativeEvaluator
from gpuvar._backends.protocol import Request
from gpuvar._backends.requests.brackets import Brackets
from gpuvar._backends.requests.two_machines import Completions, Makespans, Paths
from gpuvar._generate import Recipe
from gpuvar._search.two_machines.stack_vars import rough_error
from gpuvar._support.arrays import Orders

_RISK = 0.05
_TURNS = 3
_NO_LIMIT = 1e17  # on the multiply-adds of a task


class Way(NamedTuple):
    """Requests for some values, and the limit on a task's work."""

    requests: Sequence[Request]
    task_work: float = NativeEvaluator.task_work


def _random_orders(shop: gpuvar.Instance, count: int) -> Orders:
    in_turn = np.arange(len(shop.jobs), dtype=np.int32)
    return np.random.default_rng(0).permuted(np.tile(in_turn, (count, 1)), axis=1)


def _cases() -> Iterator[tuple[str, str, gpuvar.Instance, Way, Way]]:
    """Each way's name, its work in words, the shop, and how to ask with the way and without."""
    shop = made(Recipe("grid", 30, number=0, seed=0, filtered=False))
    orders, rough = _random_orders(shop, 200), rough_error(_RISK)
    bracketed = Way([Brackets(orders, _RISK, rough, of_order=True)])
    evaluated = Way([Brackets(orders, _RISK, rough), Makespans(orders, _RISK, tolerance=rough)])
    yield "Brackets", "A floor and a VaR, 200 orders of 30 jobs", shop, bracketed, evaluated

    shop = gpuvar.build([[stats.expon(scale=scale)] * 2 for scale in range(3, 9)], resolution=0.25)
    orders = _random_orders(shop, 10)
    by_lag, in_full = (Way([Makespans(orders, _RISK, mean_only=mean_only)]) for mean_only in (True, False))
    yield "The lag", "The mean, 10 orders of 6 exponential jobs", shop, by_lag, in_full

    shop = gpuvar.build(balanced_times(200, range(30, 90), reach=25), resolution=1)
    order = _random_orders(shop, 1)
    in_one_pass = Way([Completions(order, (_RISK,), thresholds=np.zeros(order.shape, np.int64))])
    one_by_one = Way([Makespans(order[:, : position + 1], _RISK) for position in range(order.size)])
    yield "One pass", "Every finish of 200 jobs", shop, in_one_pass, one_by_one

    shop = gpuvar.build([[stats.lognorm(0.3, scale=250)] * 2] * 100, resolution=1)
    heavy = [Makespans(_random_orders(shop, 1), _RISK)]
    yield "Parts", "The distribution of 100 wide lognormal jobs", shop, Way(heavy), Way(heavy, _NO_LIMIT)

    shop = gpuvar.build([[(20, 50, 80)] * 2] * 1000, resolution=1)
    heavy_paths = [Paths(_random_orders(shop, 1), np.array([len(shop.jobs)]), _RISK)]
    yield "Paths in frequency", "The path bounds of 1,000 jobs", shop, Way(heavy_paths), Way(heavy_paths, _NO_LIMIT)


def _timed(shop: gpuvar.Instance, way: Way) -> tuple[float, float]:
    """The seconds in all, and the longest of them in which a time limit could not act."""
    evaluator = NativeEvaluator(threads=1)
    evaluator.task_work = way.task_work
    evaluator.load([shop._grid])
    flight = evaluator.submit([(0, request) for request in way.requests])
    moments, answers = [perf_counter()], None
    while answers is None:
        answers = flight.advance()
        moments.append(perf_counter())
    return moments[-1] - moments[0], float(np.diff(moments).max())


def main() -> None:
    header("Way", "Work", "With, s", "Without, s", "Without / with", "Longest stretch with, s", "Without, s")
    for name, work, shop, *ways in _cases():
        turns = [[_timed(shop, way) for way in ways] for _ in range(_TURNS)]
        (on, on_stretch), (off, off_stretch) = np.min(turns, axis=0).tolist()
        row(name, work, on, off, off / on, on_stretch, off_stretch)


if __name__ == "__main__":
    main()
