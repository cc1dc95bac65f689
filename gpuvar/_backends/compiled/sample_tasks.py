"""What the engines that work on samples share: drawing the samples, and putting requests' tasks into one batch."""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gpuvar._backends.compiled import sample_pool
from gpuvar._backends.compiled.batch import SCENARIOS, Batches, TaskBatch
from gpuvar._backends.compiled.sample_pool import SamplePool, doubles_for, needs_wide_lanes, padded
from gpuvar._backends.protocol import BackendAnswer
from gpuvar._backends.requests.scenarios import SCENARIOS_PER_TASK, DrawnTimes, Line, Sample
from gpuvar._support.arrays import Floats, Ints

# `ScenarioKind` and `ScenarioTask` in kernels/scenarios/task.cuh.
DRAW, TIMES, OUTCOMES, REINSERTIONS, BRANCHES, FIXED_BRANCHES, PRIORITY_LISTS = range(7)
_FIELDS = "kind out jobs machines wide dated shop sample scenarios first count orders rows settings reals"
TASK = np.dtype([(name, np.int64) for name in _FIELDS.split()])


@dataclass(slots=True, kw_only=True)
class Piece:
    """The tasks of one request, before they have their place in a batch."""

    kind: int
    sample: Sample
    rows: NDArray[Any]  # flattened into the batch's ints
    row_offsets: Ints | int  # where each task's row begins in them
    first: Ints | int
    count: Ints | int
    answer_sizes: Ints  # (tasks,)
    unpack: Callable[[Floats], Floats]  # from these tasks' output to the request's answer
    orders: Ints | int = 0
    useful_threads: float = math.inf
    shop: Sequence[NDArray[Any]] = ()  # laid end to end in the batch's ints
    settings: NDArray[Any] = field(default_factory=lambda: np.zeros(0, np.int32))
    reals: Floats = field(default_factory=lambda: np.zeros(0))


def answer_on_samples(
    pool: SamplePool, requests: Sequence[Any], piece_for: Callable[[Any], Piece]
) -> Batches[list[BackendAnswer]]:
    """Draw the samples that are missing, and answer the requests. A draw's work goes to the first that needed it."""
    answers = []
    for group in _groups_that_fit(requests):
        samples = list(dict.fromkeys(request.sample for request in group))
        offsets, missing = pool.place(samples)
        pieces = [_times(request) if isinstance(request, DrawnTimes) else piece_for(request) for request in group]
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


def _run_pieces(pieces: list[Piece], offsets: dict[Sample, int]) -> Batches[list[BackendAnswer]]:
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
    out = yield TaskBatch(
        family=SCENARIOS,
        tasks=all_tasks,
        inputs=(ints.joined(), reals.joined()),
        out_size=out_size,
        useful_threads=sum(piece.useful_threads for piece in pieces),
    )
    answers = []
    for index, piece in enumerate(pieces):
        starts = tasks_of[index]["out"]
        own_output = out[starts[0] : starts[-1] + 1 + piece.answer_sizes[-1]]
        answers.append(BackendAnswer(piece.unpack(own_output), float(out[starts].sum())))
    return answers


def _tasks(piece: Piece, sample_offset: int, ints: _Stacked, reals: _Stacked) -> NDArray[np.void]:
    shop = piece.sample.shop
    shop_offsets = [ints.add(part) for part in piece.shop]
    shared = {
        "kind": piece.kind,
        "jobs": shop.jobs,
        "machines": len(piece.sample.laws.cells) // shop.jobs,
        "wide": needs_wide_lanes(shop),
        "dated": isinstance(shop, Line) and shop.dated,
        "shop": shop_offsets[0] if shop_offsets else 0,
        "sample": sample_offset,
        "scenarios": len(piece.sample.numbers),
        "settings": ints.add(piece.settings),
        "reals": reals.add(piece.reals),
    }
    row = tuple(shared.get(name, 0) for name in _FIELDS.split())
    tasks = np.array([row], TASK).repeat(len(piece.answer_sizes))
    tasks["first"] = piece.first
    tasks["count"] = piece.count
    tasks["orders"] = piece.orders
    tasks["rows"] = ints.add(piece.rows) + piece.row_offsets
    return tasks


def scenario_runs(sample: Sample) -> tuple[Ints, int]:
    """The first scenario of each task, and how many a task has room for."""
    count = min(padded(len(sample.numbers)), SCENARIOS_PER_TASK)
    return np.arange(0, len(sample.numbers), count), count


def _draw(sample: Sample) -> Piece:
    first, count = scenario_runs(sample)
    numbers = np.zeros(padded(len(sample.numbers)), np.uint32)
    numbers[: len(sample.numbers)] = sample.numbers
    laws = sample.laws
    gates = [] if laws.gates is None else [laws.gates]
    head = np.array([laws.listed, bool(gates), sample.stream, *sample.key], np.uint32).view(np.int32)
    return Piece(
        kind=DRAW,
        sample=sample,
        rows=numbers.view(np.int32),
        row_offsets=0,
        first=first,
        count=np.minimum(count, len(numbers) - first),
        answer_sizes=np.zeros(len(first), np.int64),
        unpack=lambda out: out,
        settings=np.concatenate([head, laws.cells, *gates, laws.entries], axis=None),
    )


def _times(request: DrawnTimes) -> Piece:
    sample = request.sample
    jobs, cells = sample.shop.jobs, len(sample.laws.cells)
    first, count = scenario_runs(sample)

    def unpack(out: Floats) -> Floats:
        by_task = out.reshape(len(first), -1)[:, 1:].reshape(len(first), jobs, -1, count)
        return by_task.transpose(1, 2, 0, 3).reshape(jobs, cells // jobs, -1)[:, :, : len(sample.numbers)]

    return Piece(
        kind=TIMES,
        sample=sample,
        rows=np.zeros(0, np.int32),
        row_offsets=0,
        first=first,
        count=count,
        answer_sizes=np.full(len(first), cells * count),
        unpack=unpack,
    )
