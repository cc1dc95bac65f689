"""The scenario engine's requests as tasks for kernels/scenarios/, and their output as answers."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gpuvar._backends.compiled import sample_pool
from gpuvar._backends.compiled.batch import SCENARIOS, Batches, TaskBatch
from gpuvar._backends.compiled.sample_pool import TILE, SamplePool, doubles_for, needs_wide_lanes, padded
from gpuvar._backends.protocol import BackendAnswer
from gpuvar._backends.requests.scenarios import (
    FIXED_NODES_PER_TASK,
    MAX_RAMPS,
    SCENARIOS_PER_TASK,
    Branches,
    DrawnTimes,
    FixedBranches,
    Outcomes,
    Reinsertions,
    Sample,
    ScenarioRequest,
)
from gpuvar._support.arrays import Floats, Ints

# `ScenarioKind` and `ScenarioTask` in kernels/scenarios/task.cuh.
DRAW, TIMES, OUTCOMES, REINSERTIONS, BRANCHES, FIXED_BRANCHES = range(6)
_FIELDS = "kind out jobs machines wide dated dates sample scenarios first count rows settings reals"
TASK = np.dtype([(name, np.int64) for name in _FIELDS.split()])


@dataclass(slots=True, kw_only=True)
class _Piece:
    """The tasks of one request, before they have their place in a batch."""

    kind: int
    sample: Sample
    rows: NDArray[Any]  # flattened into the batch's ints
    row_offsets: Ints | int  # where each task's row begins in them
    first: Ints | int
    count: Ints | int
    answer_sizes: Ints  # (tasks,)
    unpack: Callable[[Floats], Floats]  # from these tasks' output to the request's answer
    settings: NDArray[Any] = field(default_factory=lambda: np.zeros(0, np.int32))
    reals: Floats = field(default_factory=lambda: np.zeros(0))


def answer_scenarios(pool: SamplePool, requests: Sequence[Any], nodes_together: int) -> Batches[list[BackendAnswer]]:
    """Draw the samples that are missing, and answer the requests. A draw's work goes to the first that needed it."""
    answers = []
    for group in _groups_that_fit(requests):
        samples = list(dict.fromkeys(request.sample for request in group))
        offsets, missing = pool.place(samples)
        pieces = [_piece_for(request, nodes_together) for request in group]
        found = yield from _run_pieces([*pieces, *map(_draw, missing)], offsets)
        pool.keep(missing, offsets)
        draw_work = {sample: draw.work for sample, draw in zip(missing, found[len(group) :], strict=True)}
        for request, answer in zip(group, found, strict=False):
            answers.append(BackendAnswer(answer.values, answer.work + draw_work.pop(request.sample, 0.0)))
    return answers


def _groups_that_fit(requests: Sequence[Any]) -> Iterator[list[Any]]:
    """The requests in order, in groups whose samples fit in the pool together."""
    group: list[Any] = []
    doubles = 0
    for request in requests:
        size = doubles_for(request.sample)
        if group and doubles + size > sample_pool.MOST_DOUBLES:
            yield group
            group, doubles = [], 0
        group.append(request)
        doubles += size
    yield group


class _Stacked:
    """Arrays laid end to end."""

    def __init__(self, dtype: type) -> None:
        self._dtype = dtype
        self._parts: list[NDArray[Any]] = [np.zeros(1, dtype)]  # a device array cannot be empty
        self._size = 1

    def add(self, array: NDArray[Any]) -> int:
        """Append the array, and return its offset."""
        self._parts.append(array)
        self._size += array.size
        return self._size - array.size

    def joined(self) -> NDArray[Any]:
        return np.concatenate(self._parts, axis=None, dtype=self._dtype, casting="unsafe")


def _run_pieces(pieces: list[_Piece], offsets: dict[Sample, int]) -> Batches[list[BackendAnswer]]:
    ints, reals = _Stacked(np.int32), _Stacked(np.float64)
    tasks_of: dict[int, NDArray[np.void]] = {}
    out_size = 0
    for index in sorted(range(len(pieces)), key=lambda index: pieces[index].kind):
        piece = pieces[index]
        tasks_of[index] = tasks = _tasks(piece, offsets[piece.sample], ints, reals)
        ends = out_size + np.cumsum(1 + piece.answer_sizes)
        tasks["out"] = ends - 1 - piece.answer_sizes
        out_size = int(ends[-1])
    all_tasks = np.concatenate([tasks.view(np.int64) for tasks in tasks_of.values()]).view(TASK)
    out = yield TaskBatch(family=SCENARIOS, tasks=all_tasks, inputs=(ints.joined(), reals.joined()), out_size=out_size)
    answers = []
    for index, piece in enumerate(pieces):
        starts = tasks_of[index]["out"]
        own_output = out[starts[0] : starts[-1] + 1 + piece.answer_sizes[-1]]
        answers.append(BackendAnswer(piece.unpack(own_output), float(out[starts].sum())))
    return answers


def _tasks(piece: _Piece, sample_offset: int, ints: _Stacked, reals: _Stacked) -> NDArray[np.void]:
    line = piece.sample.shop
    dates = ints.add(line.release)
    ints.add(line.delivery)
    ints.add(line.ready)
    shared = {
        "kind": piece.kind,
        "jobs": line.jobs,
        "machines": line.machines,
        "wide": needs_wide_lanes(line),
        "dated": line.dated,
        "dates": dates,
        "sample": sample_offset,
        "scenarios": len(piece.sample.numbers),
        "settings": ints.add(piece.settings),
        "reals": reals.add(piece.reals),
    }
    row = tuple(shared.get(name, 0) for name in _FIELDS.split())
    tasks = np.array([row], TASK).repeat(len(piece.answer_sizes))
    tasks["first"] = piece.first
    tasks["count"] = piece.count
    tasks["rows"] = ints.add(piece.rows) + piece.row_offsets
    return tasks


def _scenario_runs(sample: Sample) -> tuple[Ints, int]:
    """The first scenario of each task, and how many a task has room for."""
    count = min(padded(len(sample.numbers)), SCENARIOS_PER_TASK)
    return np.arange(0, len(sample.numbers), count), count


def _draw(sample: Sample) -> _Piece:
    first, count = _scenario_runs(sample)
    numbers = np.zeros(padded(len(sample.numbers)), np.uint32)
    numbers[: len(sample.numbers)] = sample.numbers
    laws = sample.laws
    head = np.array([laws.listed, sample.stream, *sample.key], np.uint32).view(np.int32)
    return _Piece(
        kind=DRAW,
        sample=sample,
        rows=numbers.view(np.int32),
        row_offsets=0,
        first=first,
        count=np.minimum(count, len(numbers) - first),
        answer_sizes=np.zeros(len(first), np.int64),
        unpack=lambda out: out,
        settings=np.concatenate([head, laws.cells, laws.entries], axis=None),
    )


def _times(request: DrawnTimes) -> _Piece:
    sample, line = request.sample, request.sample.shop
    first, count = _scenario_runs(sample)

    def unpack(out: Floats) -> Floats:
        by_task = out.reshape(len(first), -1)[:, 1:].reshape(len(first), line.jobs, line.machines, count)
        return by_task.transpose(1, 2, 0, 3).reshape(line.jobs, line.machines, -1)[:, :, : len(sample.numbers)]

    return _Piece(
        kind=TIMES,
        sample=sample,
        rows=np.zeros(0, np.int32),
        row_offsets=0,
        first=first,
        count=count,
        answer_sizes=np.full(len(first), line.jobs * line.machines * count),
        unpack=unpack,
    )


def _outcomes(request: Outcomes) -> _Piece:
    """All orders take one run of scenarios in turn, while it is in the cache."""
    sample = request.sample
    orders, jobs = request.orders.shape
    first, count = _scenario_runs(sample)

    def unpack(out: Floats) -> Floats:
        by_task = out.reshape(len(first), orders, -1)[:, :, 1:]
        return by_task.transpose(1, 0, 2).reshape(orders, -1)[:, : len(sample.numbers)]

    return _Piece(
        kind=OUTCOMES,
        sample=sample,
        rows=request.orders,
        row_offsets=np.tile(np.arange(orders) * jobs, len(first)),
        first=first.repeat(orders),
        count=count,
        answer_sizes=np.full(len(first) * orders, count),
        unpack=unpack,
    )


def _reinsertions(request: Reinsertions) -> _Piece:
    orders, jobs = request.orders.shape
    rows = np.column_stack([request.orders, np.full(orders, request.placed), request.salts, request.moves])
    return _Piece(
        kind=REINSERTIONS,
        sample=request.sample,
        rows=rows,
        row_offsets=np.arange(orders) * rows.shape[1],
        first=0,
        count=0,
        answer_sizes=np.full(orders, 1 + jobs),
        unpack=lambda out: out.reshape(orders, -1)[:, 1:],
        settings=np.array([request.pinned, request.moves.shape[1], *request.whole, *request.partial]),
    )


def _node_piece(kind: int, request: Branches | FixedBranches, nodes_per_task: int, *extra: NDArray[Any]) -> _Piece:
    """A task for each run of nodes. A node's row is its order, prefix and suffix, and then the `extra` columns."""
    nodes, jobs = request.orders.shape
    columns: list[NDArray[Any]] = [request.orders, request.prefix[:, None], request.suffix[:, None], *extra]
    room = min(nodes, nodes_per_task)
    first = np.arange(0, nodes, room)

    def unpack(out: Floats) -> Floats:
        return out.reshape(len(first), -1)[:, 1:].reshape(-1, 2, jobs)[:nodes]

    return _Piece(
        kind=kind,
        sample=request.sample,
        rows=np.concatenate(columns, axis=1, dtype=np.int32, casting="unsafe"),
        row_offsets=0,
        first=first,
        count=np.minimum(room, nodes - first),
        answer_sizes=np.full(len(first), room * 2 * jobs),
        unpack=unpack,
    )


def _branches(request: Branches, nodes_together: int) -> _Piece:
    unused_offsets = (0.0,) * (MAX_RAMPS - len(request.ramps))
    looks = [
        (look.end, look.scale, look.prune_above, look.keep_below, *look.offsets, *unused_offsets)
        for look in request.looks
    ]
    weighted = request.weights is not None
    # The last slice reads weights up to the end of its tile.
    weights = [] if request.weights is None else [request.weights, np.zeros(TILE)]
    head = (len(looks), len(request.ramps), weighted)
    piece = _node_piece(BRANCHES, request, nodes_together, request.marks)
    piece.settings = np.array([*head, *(number for ramp in request.ramps for number in ramp)])
    piece.reals = np.concatenate([looks, *weights], axis=None)
    return piece


def _piece_for(request: ScenarioRequest, nodes_together: int) -> _Piece:
    if isinstance(request, Branches):
        return _branches(request, nodes_together)
    if isinstance(request, FixedBranches):
        return _node_piece(FIXED_BRANCHES, request, FIXED_NODES_PER_TASK)
    if isinstance(request, Reinsertions):
        return _reinsertions(request)
    return _outcomes(request) if isinstance(request, Outcomes) else _times(request)
