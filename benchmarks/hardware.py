"""How well the hardware is used: share of the peak, the host loop's share, batch sizes and threads.

With --against PYTHON it instead times the same nodes here and under that interpreter's gpuvar.
"""

import os
import pickle
import subprocess
import sys
import tempfile
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from time import perf_counter
from typing import Any

import numpy as np

import gpuvar
from benchmarks.common import CASES, HERE, compiled, header, made, parser, row, seconds
from gpuvar._backends.choose import open_evaluator
from gpuvar._backends.protocol import BackendAnswer, Evaluator, Request
from gpuvar._backends.requests.two_machines import VAR, Children, Makespans
from gpuvar._generate import Recipe
from gpuvar._model.grid.arrays import Grid
from gpuvar._model.options import Options
from gpuvar._model.question import pose
from gpuvar._search.driver import Driver
from gpuvar._search.two_machines.exact import ExactSearch
from gpuvar._search.two_machines.stages import ProofStage

HARD = "matched/18-1.csv"
# The searches whose nodes are timed under both interpreters, with their objectives.
REPLAYED = [(HARD, "var"), ("rework/18-3.csv", "var"), ("matched/12-0.csv", "cvar"), ("matched/12-0.csv", "mean")]
TURNS = 5
# The fields of `Children` that every release has.
FIELDS = ("orders", "prefix", "suffix", "marks", "scores", "threshold", "excess", "cutoff", "tolerance")


class Watched(Evaluator):
    """An evaluator that keeps account, and keeps its requests for bounds."""

    def __init__(self, backend: str, threads: int) -> None:
        self.inner: Evaluator = open_evaluator(backend, threads)
        self.name, self.hardware, self.batch_size = self.inner.name, self.inner.hardware, self.inner.batch_size
        self.seconds = self.work = 0.0
        self.nodes = self.bounds = 0
        self.largest: Children | None = None
        self.requests: list[Children] = []

    def load(self, grids: Sequence[Grid]) -> None:
        self.inner.load(grids)

    def answer(self, requests: Sequence[tuple[int, Request]]) -> list[BackendAnswer]:
        started = perf_counter()
        answers = self.inner.answer(requests)
        self.seconds += perf_counter() - started
        for (_, request), answer in zip(requests, answers, strict=True):
            if isinstance(request, Children) and np.isscalar(request.threshold):  # a tree's, and not the first proofs'
                self.nodes += len(request.orders)
                self.bounds += bounds_in(request)
                self.work += answer.work
                self.requests.append(request)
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


def searched(watched: Watched, case: str, seconds: float, objective: str = "var") -> int:
    """Search one of the cases for that long, with trees alone. Returns the nodes."""
    question = pose(gpuvar.read(CASES / case), Options(time_limit=seconds, objective=objective))
    search = ExactSearch(question, stages=set(ProofStage) - {ProofStage.LATTICE, ProofStage.LAGS})
    return next(Driver[None](watched).run([(None, search)]))[1].nodes


def searches(backend: str) -> Watched:
    """The two thread counts take turns, so that a drift in the machine's speed hits both."""
    runs = {threads: Watched(backend, threads) for threads in (1, 2)}
    totals, nodes = dict.fromkeys(runs, 0.0), dict.fromkeys(runs, 0)
    for threads in list(runs) * 4:
        started = perf_counter()
        nodes[threads] += searched(runs[threads], HARD, seconds=4 / threads)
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
    header(
        "kernel",
        "GFLOP/s",
        f"share of this core's measured peak in its precision; float64 has {2 * peak / 1e9:.0f} GFLOP/s",
    )
    assert watched.largest
    work: list[tuple[str, Grid, Request]] = [(f"bounds, `{HARD}`", gpuvar.read(CASES / HARD)._grid, watched.largest)]
    for jobs in (30, 300):
        grid = made(Recipe("grid", jobs, 0, 0, filtered=False))._grid
        orders = np.array([np.random.default_rng(seed).permutation(jobs) for seed in range(8)], np.int32)
        work.append((f"exact distribution, {jobs} jobs in random order", grid, Makespans(orders, 0.05)))
    for name, grid, request in work:
        watched.inner.load([grid])
        rate = watched.inner.answer([(0, request)])[0].work / seconds(partial(watched.inner.answer, [(0, request)]), 5)
        own_peak = 2 * peak if isinstance(request, Children) else peak  # these bounds are in float32
        row(name, 2 * rate / 1e9, f"{rate / own_peak:.0%}")


def fields_of(request: Children) -> dict[str, Any]:
    return {name: getattr(request, name) for name in FIELDS}


def batches_of_a_search(case: str, objective: str) -> list[list[tuple[int, dict[str, Any]]]]:
    """Whole batches from all through two seconds of search, with about 2,500 nodes between them."""
    watched = Watched("native", 1)
    searched(watched, case, seconds=2, objective=objective)
    chosen = watched.requests[:: -max(1, watched.nodes // 2500)]
    return [[(0, fields_of(request))] for request in chosen]


def batch_of_roots(files: Sequence[str]) -> list[tuple[int, dict[str, Any]]]:
    """Each file's root, one step under the VaR of an order by Johnson's rule, as a bulk run asks for it."""
    evaluator = open_evaluator("native", 1)
    grids = [gpuvar.read(file)._grid for file in files]
    evaluator.load(grids)
    batch, none = [], np.zeros(1, np.int64)
    for shop, grid in enumerate(grids):
        first, second = grid.mean.T
        order = np.where(first < second, first, 2 * grid.mean.max() - second).argsort().astype(np.int32)[None]
        var = int(evaluator.answer([(shop, Makespans(order, 0.05))])[0].values[0, VAR])
        marks = np.full(order.shape, 3, np.uint8)
        root = Children(order, none, none, marks, np.zeros(1), var - 1, excess=False, cutoff=0.05, tolerance=1e-3)
        batch.append((shop, fields_of(root)))
    return batch


def against(python: str) -> None:
    """The two interpreters take turns, so that a drift in the machine's speed hits both."""
    roots = sorted(map(str, (CASES / "grid").glob("*.csv")))
    work = [(f"`{case}`, {goal}", [str(CASES / case)], batches_of_a_search(case, goal)) for case, goal in REPLAYED]
    work.append(("the roots of `grid/`, in one batch", roots, [batch_of_roots(roots)] * 10))
    without_path = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
    sides = [([python, "-P", HERE / "replay.py"], without_path), ([sys.executable, "-m", "benchmarks.replay"], None)]
    header("nodes", "µs for each, there", "µs for each, here", "times as fast")
    for name, files, batches in work:
        nodes = sum(len(fields["orders"]) for batch in batches for _, fields in batch)
        stored = pickle.dumps((files, batches))
        turns = [
            [float(subprocess.check_output(command, input=stored, env=env)) for command, env in sides]
            for _ in range(TURNS)
        ]
        there, here = np.median(turns, axis=0)
        row(name, 1e6 * there / nodes, 1e6 * here / nodes, there / here)


if __name__ == "__main__":
    options = parser(__doc__)
    options.add_argument("--against", metavar="PYTHON", help="an interpreter that has another release of gpuvar")
    arguments = options.parse_args()
    if arguments.against:
        against(arguments.against)
    else:
        run = searches(arguments.backend)
        batch_sizes(run)
        if run.name != "jax":  # it does not count its operations
            share_of_peak(run)
