"""The two-machine engine's requests as tasks for kernels/two_machines/, and their output as answers."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gpuvar._backends.compiled.batch import TWO_MACHINES, Batch, Batches
from gpuvar._backends.protocol import Answer
from gpuvar._backends.requests.two_machines import Children, Makespans, Paths
from gpuvar._model.grid import Grid
from gpuvar._support.arrays import Floats, Ints

# `Kind` and `Task` in kernels/two_machines/block.cuh. Every field takes 8 bytes, so there is no padding to agree on.
REQUEST_KINDS: dict[type, int] = {Makespans: 0, Paths: 1, Children: 2}
TASK = np.dtype(
    [(name, np.int64) for name in ("kind", "first_job", "first_pmf", "span", "jobs", "threshold", "flag")]
    + [(name, np.float64) for name in ("tolerance", "risk", "cutoff")]
    + [(name, np.int64) for name in ("order", "out", "prefix", "suffix")]
    + [("score", np.float64)]
)
_MEASURES = 6  # in a row of the answer to `Makespans`

Shape = tuple[int, ...]


class Shops:
    """The loaded instances of two machines, end to end."""

    def __init__(self, grids: Sequence[Grid]) -> None:
        self.places: dict[int, tuple[int, int, int]] = {}  # by instance: its first job, its first pmf, its span
        times, pmfs = [np.zeros((0, 2, 3), np.int64)], [np.zeros(0)]
        first_job = first_pmf = 0
        for shop, grid in enumerate(grids):
            if grid.machines != 2:
                continue
            self.places[shop] = first_job, first_pmf, grid.span
            times.append(grid.times)
            pmfs.append(grid.pmf)
            first_job += len(grid.times)
            first_pmf += len(grid.pmf)
        self.times: Ints = np.concatenate(times)
        self.pmf: Floats = np.concatenate(pmfs)


def answer_two_machines(shops: Shops, requests: Sequence[tuple[int, Any]]) -> Batches[list[Answer]]:
    """Answer the requests in one batch, with a task for each order."""
    by_kind = sorted(range(len(requests)), key=lambda index: REQUEST_KINDS[type(requests[index][1])])
    batch, shapes, first_tasks = _pack(shops, [requests[index] for index in by_kind])
    out = yield batch
    task_starts = batch.tasks["out"]
    works = np.add.reduceat(out[task_starts], first_tasks).tolist()
    starts = [*task_starts[first_tasks].tolist(), batch.out_size]
    answers = {}
    for place, (index, shape) in enumerate(zip(by_kind, shapes, strict=True)):
        by_task = out[starts[place] : starts[place + 1]].reshape(shape[0], -1)
        answers[index] = Answer(by_task[:, 1:].reshape(shape), works[place])
    return [answers[index] for index in range(len(requests))]


def _pack(shops: Shops, requests: Sequence[tuple[int, Any]]) -> tuple[Batch, list[Shape], Ints]:
    """The batch for requests that are sorted by kind, the shape of each one's answer, and each one's first task."""
    rows, shapes = zip(*(_task_row(shops.places[shop], request) for shop, request in requests), strict=True)
    counts = np.array([shape[0] for shape in shapes])
    tasks = np.array(list(rows), TASK).repeat(counts)
    ends = tasks["out"].cumsum()
    tasks["out"] = ends - tasks["out"]
    tasks["order"] = tasks["jobs"].cumsum() - tasks["jobs"]
    orders = np.concatenate([request.orders for _, request in requests], axis=None, dtype=np.int32)
    marks = np.zeros(len(orders), np.uint8)
    _fill_in_nodes(tasks, marks, [request for _, request in requests if type(request) is not Makespans])
    batch = Batch(family=TWO_MACHINES, tasks=tasks, inputs=(orders, marks), out_size=int(ends[-1]))
    return batch, list(shapes), counts.cumsum() - counts


def _task_row(place: tuple[int, int, int], request: Makespans | Paths | Children) -> tuple[tuple[Any, ...], Shape]:
    """The fields that a request's tasks share, with the size of a task's output in `out`; and its answer's shape."""
    count, jobs = request.orders.shape
    whole_row = place[2] + 1
    shape: Shape
    # The settings are threshold, flag, tolerance, risk and cutoff.
    if isinstance(request, Makespans):
        shape = (count, whole_row if request.whole else _MEASURES)
        settings = (request.threshold, request.whole, request.tolerance, request.risk, 0.0)
    elif isinstance(request, Paths):
        shape = (count, 2, whole_row) if request.whole else (count, 2)
        settings = (0, request.whole, 0.0, request.risk, 0.0)
    else:
        shape = (count, 2, jobs)
        settings = (request.threshold, request.excess, request.tolerance, 0.0, request.cutoff)
    out_size = 1 + math.prod(shape[1:])
    return (REQUEST_KINDS[type(request)], *place, jobs, *settings, 0, out_size, 0, 0, 0.0), shape


def _fill_in_nodes(tasks: NDArray[np.void], marks: NDArray[np.uint8], requests: list[Paths | Children]) -> None:
    """Set the fields that differ from order to order. These requests have the last of the tasks."""
    if not requests:
        return
    prefixes = np.concatenate([request.prefix for request in requests])
    tasks["prefix"][-len(prefixes) :] = prefixes
    children = [request for request in requests if isinstance(request, Children)]
    if not children:
        return
    suffixes = np.concatenate([request.suffix for request in children])
    nodes = tasks[-len(suffixes) :]
    nodes["suffix"] = suffixes
    nodes["score"] = np.concatenate([request.scores for request in children])
    marks[nodes["order"][0] :] = np.concatenate([request.marks for request in children], axis=None)
