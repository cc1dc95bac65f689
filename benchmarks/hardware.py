"""How well the hardware is used: share of the peak, the host loop's share, batch sizes and threads."""

import subprocess
import tempfile
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from time import perf_counter

import numpy as np

import gpuvar
from benchmarks.common import CASES, compiled, header, made, parser, row, seconds
from gpuvar._backends.choose import open_evaluator
from gpuvar._backends.protocol import Answer, Evaluator, Request
from gpuvar._backends.requests.two_machines import Children, Makespans
from gpuvar._generate import Recipe
from gpuvar._model.grid import Grid
from gpuvar._model.options import Options
from gpuvar._model.question import pose
from gpuvar._search.driver import Driver
from gpuvar._search.engines import start_search

HARD = "matched/18-1.csv"


class Watched(Evaluator):
    """An evaluator that keeps account, and keeps its largest request for bounds."""

    def __init__(self, backend: str, threads: int) -> None:
        self.inner: Evaluator = open_evaluator(backend, threads)
        self.name, self.hardware, self.batch_size = self.inner.name, self.inner.hardware, self.inner.batch_size
        self.seconds = self.work = 0.0
        self.nodes = self.bounds = 0
        self.largest: Children | None = None

    def load(self, grids: Sequence[Grid]) -> None:
        self.inner.load(grids)

    def answer(self, requests: Sequence[tuple[int, Request]]) -> list[Answer]:
        started = perf_counter()
        answers = self.inner.answer(requests)
        self.seconds += perf_counter() - started
        for (_, request), answer in zip(requests, answers, strict=True):
            if isinstance(request, Children):
                self.nodes += len(request.orders)
                self.bounds += bounds_in(request)
                self.work += answer.work
                if not self.largest or len(request.orders) >= len(self.largest.orders):
                    self.largest = request
        return answers


def bounds_in(request: Children) -> int:
    return int(np.bitwise_count(request.marks).sum())


def resized(request: Children, start: int, count: int) -> Children:
    rows = np.arange(start, start + count) % len(request.orders)
    return replace(
        request, **{name: getattr(request, name)[rows] for name in ("orders", "prefix", "suffix", "marks", "scores")}
    )


def searches(backend: str) -> Watched:
    """The two thread counts take turns, so that a drift in the machine's speed hits both."""
    runs = {threads: Watched(backend, threads) for threads in (1, 2)}
    totals, nodes = dict.fromkeys(runs, 0.0), dict.fromkeys(runs, 0)
    for threads in list(runs) * 4:
        search = start_search(pose(gpuvar.read(CASES / HARD), Options(time_limit=6 / threads)))
        started = perf_counter()
        nodes[threads] += next(Driver[None](runs[threads]).run([(None, search)]))[1].nodes
        totals[threads] += perf_counter() - started
    header("threads", "nodes a second", "host loop's share", "host loop for each node, µs", "against 1 thread")
    for threads, total in totals.items():
        host, rate = total - runs[threads].seconds, nodes[threads] / total
        row(threads, rate, f"{host / total:.1%}", 1e6 * host / nodes[threads], rate / (nodes[1] / totals[1]))
    first = runs[1]
    print(f"\nA node has {first.bounds / first.nodes:.1f} bounds and {first.work / first.nodes:,.0f} multiply-adds.")
    return first


def batch_sizes(watched: Watched) -> None:
    header("nodes in a batch", "bounds a second")
    assert watched.largest
    for size in (1, 4, 16, 64, 256, 1024):
        parts = [resized(watched.largest, start, size) for start in range(0, 2048, size)]
        elapsed = seconds(lambda parts=parts: [watched.inner.answer([(0, part)]) for part in parts], 3)
        row(size, sum(map(bounds_in, parts)) / elapsed)


def share_of_peak(watched: Watched) -> None:
    """Counts only the multiply-adds of the convolutions and products, over the kernel's whole time."""
    with tempfile.TemporaryDirectory() as folder:
        peak = float(subprocess.check_output([compiled("peak.cpp", folder)]).split()[0])
    header("kernel", "GFLOP/s", f"share of this core's measured peak, {2 * peak / 1e9:.0f} GFLOP/s")
    assert watched.largest
    work: list[tuple[str, Grid, Request]] = [(f"bounds, `{HARD}`", gpuvar.read(CASES / HARD)._grid, watched.largest)]
    for jobs in (30, 300):
        grid = made(Recipe("grid", jobs, 0, 0, filtered=False))._grid
        orders = np.array([np.random.default_rng(seed).permutation(jobs) for seed in range(8)], np.int32)
        work.append((f"exact distribution, {jobs} jobs in random order", grid, Makespans(orders, 0.05)))
    for name, grid, request in work:
        watched.inner.load([grid])
        rate = watched.inner.answer([(0, request)])[0].work / seconds(partial(watched.inner.answer, [(0, request)]), 5)
        row(name, 2 * rate / 1e9, f"{rate / peak:.0%}")


if __name__ == "__main__":
    run = searches(parser(__doc__).parse_args().backend)
    batch_sizes(run)
    if run.name != "jax":  # it does not count its operations
        share_of_peak(run)
