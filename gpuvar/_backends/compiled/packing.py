"""Requests as the flat arrays that the compiled kernels read, and their output as answers."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from gpuvar._backends.protocol import Answer, Request
from gpuvar._backends.requests.two_machines import Children, Makespans, Paths
from gpuvar._model.grid import Grid
from gpuvar._support.arrays import Floats, Ints, Orders

# In the order of `Kind` in kernels/block.cuh.
KERNELS = ("makespans", "paths", "children")
# `Task` in kernels/block.cuh. Every field takes 8 bytes, so there is no padding to agree on.
TASK = np.dtype(
    [(name, np.int64) for name in ("kind", "first_job", "first_pmf", "span", "jobs", "threshold", "flag")]
    + [(name, np.float64) for name in ("tolerance", "risk", "cutoff")]
    + [(name, np.int64) for name in ("order", "out", "prefix", "suffix")]
    + [("score", np.float64)]
)
_KINDS: dict[type, int] = {Makespans: 0, Paths: 1, Children: 2}


class Shops:
    """The loaded instances, end to end."""

    def __init__(self, grids: Sequence[Grid]) -> None:
        self.times: Ints = np.concatenate([grid.times for grid in grids])
        self.pmf: Floats = np.concatenate([grid.pmf for grid in grids])
        self.places: list[tuple[int, int, int]] = []  # first job, first pmf, span
        job = cell = 0
        for grid in grids:
            self.places.append((job, cell, grid.span))
            job += len(grid.times)
            cell += len(grid.pmf)


@dataclass(frozen=True)
class Batch:
    """Tasks sorted by kind. Each owns a run of `orders` and `marks`, and one of the output: its work and answer."""

    tasks: NDArray[np.void]
    orders: Orders
    marks: NDArray[np.uint8]
    out_size: int

    def halves(self) -> tuple["Batch", "Batch"]:
        """Two batches whose outputs, end to end, are this one's."""
        middle = len(self.tasks) // 2
        later = self.tasks[middle:].copy()
        order, out = int(later["order"][0]), int(later["out"][0])
        later["order"] -= order
        later["out"] -= out
        return (
            Batch(self.tasks[:middle], self.orders[:order], self.marks[:order], out),
            Batch(later, self.orders[order:], self.marks[order:], self.out_size - out),
        )


def as_words(tasks: NDArray[np.void]) -> Ints:
    return tasks.view(np.int64).reshape(len(tasks), -1)


def short_of_scratch(tasks: NDArray[np.void], out: Floats) -> tuple[NDArray[np.void], int]:
    """The tasks that ran out of scratch memory, and the number of doubles to try them with."""
    work = out[tasks["out"]]
    return tasks[work < 0], int(-2 * work.min())


class KernelEvaluator:
    """What the two backends that run `kernels/` have in common. They differ in `run`."""

    shops: Shops

    def load(self, grids: Sequence[Grid]) -> None:
        self.shops = Shops(grids)

    def run(self, batch: Batch) -> Floats:
        raise NotImplementedError

    def answer(self, requests: Sequence[tuple[int, Request]]) -> list[Answer]:
        by_kind = sorted(range(len(requests)), key=lambda index: _KINDS[type(requests[index][1])])
        batch, shapes, firsts = _pack(self.shops, [requests[index] for index in by_kind])
        out = self.run(batch)
        starts = batch.tasks["out"]
        works = np.add.reduceat(out[starts], firsts).tolist()
        bounds = [*starts[firsts].tolist(), batch.out_size]
        answers = {
            index: Answer(out[start:end].reshape(shape[0], -1)[:, 1:].reshape(shape), work)
            for index, shape, work, start, end in zip(by_kind, shapes, works, bounds, bounds[1:], strict=False)
        }
        return [answers[index] for index in range(len(requests))]


def _pack(shops: Shops, requests: Sequence[tuple[int, Request]]) -> tuple[Batch, list[tuple[int, ...]], Ints]:
    """The batch, the shape of each request's answer, and each request's first task."""
    rows = []
    shapes: list[tuple[int, ...]] = []
    paths: list[Paths] = []
    children: list[Children] = []
    for shop, request in requests:
        place = shops.places[shop]
        count, jobs = request.orders.shape
        shape: tuple[int, ...]
        if isinstance(request, Makespans):
            shape = (count, place[2] + 1 if request.whole else 6)
            head = (0, *place, jobs, request.threshold, request.whole, request.tolerance, request.risk, 0.0)
        elif isinstance(request, Paths):
            shape = (count, 2, place[2] + 1) if request.whole else (count, 2)
            head = (1, *place, jobs, 0, request.whole, 0.0, request.risk, 0.0)
            paths.append(request)
        else:
            assert isinstance(request, Children)
            shape = (count, 2, jobs)
            head = (2, *place, jobs, request.threshold, request.excess, request.tolerance, 0.0, request.cutoff)
            children.append(request)
        rows.append((*head, 0, 1 + math.prod(shape[1:]), 0, 0, 0.0))  # `out` holds the size until it is summed
        shapes.append(shape)

    counts = np.array([shape[0] for shape in shapes])
    tasks = np.array(rows, TASK).repeat(counts)
    ends = tasks["out"].cumsum()
    tasks["out"] = ends - tasks["out"]
    tasks["order"] = tasks["jobs"].cumsum() - tasks["jobs"]
    orders = np.concatenate([request.orders for _, request in requests], axis=None, dtype=np.int32)
    marks = np.zeros(len(orders), np.uint8)
    if paths or children:
        prefixes = np.concatenate([request.prefix for request in paths] + [request.prefix for request in children])
        tasks["prefix"][-len(prefixes) :] = prefixes
    if children:
        nodes = tasks[-sum(len(request.scores) for request in children) :]
        nodes["suffix"] = np.concatenate([request.suffix for request in children])
        nodes["score"] = np.concatenate([request.scores for request in children])
        marks[nodes["order"][0] :] = np.concatenate([request.marks for request in children], axis=None)
    return Batch(tasks, orders, marks, int(ends[-1])), shapes, counts.cumsum() - counts
