"""The two-machine engine's requests as tasks for kernels/two_machines/, and their output as answers."""

import math
import struct
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gpuvar._backends.compiled.batch import TWO_MACHINES, Batches, Runner, TaskBatch
from gpuvar._backends.compiled.runs import FEWEST_SORTED, NODE, node_records, run_length, with_relatives_together
from gpuvar._backends.protocol import BackendAnswer
from gpuvar._backends.requests.brackets import BRACKET_COLUMNS, Brackets
from gpuvar._backends.requests.two_machines import Children, Makespans, Paths
from gpuvar._model.grid import Grid
from gpuvar._support.arrays import Floats, Ints

# `Kind` and `Task` in kernels/two_machines/block.cuh. Every field takes 8 bytes, so there is no padding to agree on.
REQUEST_KINDS: dict[type, int] = {Makespans: 0, Paths: 1, Brackets: 2, Children: 3}
TASK = np.dtype(
    [(name, np.int64) for name in ("kind", "first_job", "first_pmf", "first_pmf32", "span")]
    + [(name, np.int64) for name in ("jobs", "threshold", "flag")]
    + [(name, np.float64) for name in ("tolerance", "risk", "cutoff", "most_work")]
    + [(name, np.int64) for name in ("order", "out", "prefix", "nodes", "first_node")]
)
# Packs the fields of one task. That is several times quicker than NumPy's conversion of a tuple.
_task_bytes = struct.Struct("".join("d" if TASK[field] == np.float64 else "q" for field in TASK.names or ())).pack
_MEASURES = 6  # in a row of the answer to `Makespans`
_MEAN_ONLY = 2  # `Wanted` in kernels/two_machines/makespan.cuh
# A node is given up once it would outlast the time limit by this much, at the pace of the widest nodes on a slow core.
_LEAST_NODE_SECONDS, _WORK_PER_SECOND = 0.5, 1e9
_INTS_PER_NODE = NODE.itemsize // np.dtype(np.int32).itemsize

# Where an instance lies among the loaded ones: first_job, first_pmf, first_pmf32 and span of its tasks.
Place = tuple[int, int, int, int]


class Shops:
    """The loaded instances of two machines, end to end. `pmf` ends with a copy of its probabilities in float32."""

    def __init__(self, grids: Sequence[Grid]) -> None:
        self.grids = list(grids)
        self.places: dict[int, Place] = {}
        times, pmfs = [np.zeros((0, 2, 3), np.int64)], [np.zeros(0)]
        cells = sum(len(grid.pmf) for grid in grids if grid.machines == 2)
        first_job = first_pmf = 0
        for shop, grid in enumerate(grids):
            if grid.machines != 2:
                continue
            self.places[shop] = first_job, first_pmf, 2 * cells + first_pmf, grid.span
            times.append(grid.times)
            pmfs.append(grid.pmf)
            first_job += len(grid.times)
            first_pmf += len(grid.pmf)
        self.times: Ints = np.concatenate(times)
        self.pmf: Floats = np.zeros(cells + (cells + 1) // 2)
        exact = np.concatenate(pmfs, out=self.pmf[:cells])
        self.pmf[cells:].view(np.float32)[:cells] = exact


def answer_two_machines(
    shops: Shops, requests: Sequence[tuple[int, Any]], runner: Runner
) -> Batches[list[BackendAnswer]]:
    """Answer the requests in one batch. An evaluation that is too much for one task has NEVER as its first number."""
    kinds = [REQUEST_KINDS[type(request)] for _, request in requests]
    nodes = sum(len(request.orders) for _, request in requests if type(request) is Children)
    packer = _Packer(nodes, run_length(nodes, runner.width), runner.task_work)
    for index in sorted(range(len(requests)), key=kinds.__getitem__):
        shop, request = requests[index]
        if type(request) is Children:
            packer.add_runs(index, shops.places[shop], request)
        else:
            packer.add_orders(index, shops.places[shop], request)
    batch = packer.batch()
    out = yield batch
    return packer.answers(batch, out)


def _progression(first_task: bytes, count: int, **steps: int) -> NDArray[np.void]:
    """`count` tasks like the first, but for the named fields, which grow by their step from one to the next."""
    tasks = np.frombuffer(bytearray(first_task) * count, TASK)
    for field, step in steps.items():
        tasks[field] += np.arange(0, count * step, step)
    return tasks


class _Packer:
    """Lays out one batch, from requests that are added by rising kind.

    The batch's integers are a NODE for each node, then all orders. Marks lie at the same offsets as their orders.
    Each order has a row of the output: a slot for its task's work, then its answer.
    """

    def __init__(self, nodes: int, nodes_per_run: int, task_work: float) -> None:
        self._task_work = task_work
        self._nodes_per_run = nodes_per_run
        self._tasks = bytearray()
        self._orders: list[NDArray[Any]] = []
        self._children: list[Children] = []
        self._next_node = self._next_out = 0
        self._next_order = _INTS_PER_NODE * nodes
        self._first_tasks: list[int] = []
        # For each request: its index, where its rows start and end, its answer's shape, and the row of each order.
        self._places: list[tuple[int, int, int, tuple[int, ...], Ints | None]] = []

    def add_orders(self, index: int, place: Place, request: Makespans | Paths | Brackets) -> None:
        """Add a task for each order."""
        count, jobs = request.orders.shape
        whole_row = place[-1] + 1
        shape: tuple[int, ...]
        if isinstance(request, Makespans):
            shape = (count, whole_row if request.whole else _MEASURES)
            threshold, tolerance, first_prefix = request.threshold, request.tolerance, 0
            flag = _MEAN_ONLY if request.mean_only and not request.whole else int(request.whole)
        elif isinstance(request, Brackets):
            shape = (count, BRACKET_COLUMNS)
            threshold, tolerance, first_prefix = request.threshold, request.tolerance, request.measure
            flag = int(request.of_order)
        else:
            shape = (count, 2, whole_row) if request.whole else (count, 2)
            threshold, tolerance, first_prefix = 0, 0.0, int(request.prefix[0])
            flag = int(request.whole)
        limits = (tolerance, request.risk, 0.0, self._task_work)
        shared = (REQUEST_KINDS[type(request)], *place, jobs, threshold, flag, *limits)
        row_size = 1 + math.prod(shape[1:])
        start = self._next_out
        self._first_tasks.append(len(self._tasks) // TASK.itemsize)
        first_task = _task_bytes(*shared, self._next_order, start, first_prefix, 0, 0)
        if count == 1:
            self._tasks += first_task
        else:
            tasks = _progression(first_task, count, order=jobs, out=row_size)
            if isinstance(request, Paths):
                tasks["prefix"] = request.prefix
            self._tasks += tasks.data
        self._next_order += count * jobs
        self._next_out += count * row_size
        self._orders.append(request.orders)
        self._places.append((index, start, self._next_out, shape, None))

    def add_runs(self, index: int, place: Place, request: Children) -> None:
        """Add a task for each run of nodes."""
        count, jobs = request.orders.shape
        rows = None
        if count >= FEWEST_SORTED and self._nodes_per_run > 1:
            request, rows = with_relatives_together(request)
        node_seconds = min(request.node_seconds, max(request.seconds_left, _LEAST_NODE_SECONDS))
        limits = (request.tolerance, 0.0, request.cutoff, _WORK_PER_SECOND * node_seconds)
        shared = (REQUEST_KINDS[Children], *place, jobs, 0, request.excess, *limits)
        start = self._next_out
        run, row_size = min(self._nodes_per_run, count), 1 + 2 * jobs
        self._first_tasks.append(len(self._tasks) // TASK.itemsize)
        first_task = _task_bytes(*shared, self._next_order, start, 0, run, self._next_node)
        if run == count:
            self._tasks += first_task
        else:
            runs = math.ceil(count / run)
            tasks = _progression(first_task, runs, order=run * jobs, out=run * row_size, first_node=run)
            tasks["nodes"][-1] = count - (runs - 1) * run
            self._tasks += tasks.data
        self._next_order += count * jobs
        self._next_out += count * row_size
        self._next_node += count
        self._orders.append(request.orders)
        self._children.append(request)
        self._places.append((index, start, self._next_out, (count, 2, jobs), rows))

    def batch(self) -> TaskBatch:
        """The batch of all that has been added."""
        marks = np.zeros(self._next_order, np.uint8)
        records = []
        if self._children:
            records.append(node_records(self._children).view(np.int32))
            node_marks = np.concatenate([request.marks for request in self._children], axis=None)
            marks[len(marks) - len(node_marks) :] = node_marks
        integers = np.concatenate(records + self._orders, axis=None, dtype=np.int32)
        tasks = np.frombuffer(self._tasks, TASK)
        return TaskBatch(family=TWO_MACHINES, tasks=tasks, inputs=(integers, marks), out_size=self._next_out)

    def answers(self, batch: TaskBatch, out: Floats) -> list[BackendAnswer]:
        """The answers in the batch's output, by the index of their requests."""
        works = np.add.reduceat(out[batch.tasks["out"]], self._first_tasks).tolist()
        answers: list[Any] = [None] * len(works)
        for work, (index, start, end, shape, rows) in zip(works, self._places, strict=True):
            if shape[0] == 1:
                values = out[start + 1 : end]
            else:
                by_order = out[start:end].reshape(shape[0], -1)
                values = by_order[:, 1:] if rows is None else by_order[rows, 1:]
            answers[index] = BackendAnswer(values.reshape(shape), work)
        return answers
