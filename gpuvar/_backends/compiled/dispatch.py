"""The dispatch engine's requests as tasks for kernels/dispatch/, and their output as answers.

A search sends many small requests, so all that depends only on a plant, its laws or a scoring is worked out once.
"""

from collections.abc import Callable
from typing import TypeVar
from weakref import WeakKeyDictionary

import numpy as np

from gpuvar._backends.compiled.plant_layout import STAGE_BITS, lay_out
from gpuvar._backends.compiled.sample_tasks import PRIORITY_LISTS, Piece
from gpuvar._backends.protocol import NEVER
from gpuvar._backends.requests.dispatch import DispatchRequest, Finishes, ListOutcomes, Plant, Scoring
from gpuvar._backends.requests.scenarios import Int32s, Laws
from gpuvar._support.arrays import Floats
from gpuvar._support.errors import BackendError

Key = TypeVar("Key")
Found = TypeVar("Found")

# `Answer` and MOST_HORIZON in kernels/dispatch/entry.cuh.
_LIST_OUTCOMES, _FINISHES, _TIMETABLE = range(3)
_MOST_HORIZON = 1 << 29
# A time shares a signed word with its stage.
_MOST_TIME = 1 << (31 - STAGE_BITS)
# The most scenarios in a task: one for each lane of a device's block.
_RUN = 128
# The widest vector. Its simulations are quickest if they have one list and neighbouring scenarios.
_VECTOR = 16
# They take about 0.1 ms, as does starting a thread.
_OPERATIONS_PER_THREAD = 50_000


def _remembered(work_out: Callable[[Key], Found]) -> Callable[[Key], Found]:
    """`work_out`, whose result is kept for as long as its argument lives."""
    kept: WeakKeyDictionary[Key, Found] = WeakKeyDictionary()

    def look_up(key: Key) -> Found:
        try:
            return kept[key]
        except KeyError:
            return kept.setdefault(key, work_out(key))

    return look_up


def _too_long() -> BackendError:
    return BackendError("the shop's times are too long for the dispatch kernel; use a coarser resolution")


@_remembered
def _checked_layout(plant: Plant) -> Int32s:
    moments = max(plant.horizon, plant.release.max(), plant.ready.max(), plant.fill_wait.max())
    reopenings = [periods[-1, 1] for machines in plant.closed for periods in machines if len(periods)]
    longest_changeover = max(map(np.max, plant.changeover))
    if max(moments, max(reopenings, default=0) // 2, longest_changeover) >= _MOST_HORIZON:
        raise _too_long()
    return lay_out(plant)


@_remembered
def _check_times(laws: Laws) -> None:
    offsets = laws.entries[:, 1 : 2 if laws.listed else 3].max(axis=1)
    for low, start, size, _ in laws.cells[laws.cells[:, 0] >= _MOST_TIME - offsets.max()].tolist():
        if low + int(offsets[start : start + size].max()) >= _MOST_TIME:
            raise _too_long()


@_remembered
def _scoring_arrays(scoring: Scoring) -> tuple[Int32s, Floats]:
    """`ListSettings` in entry.cuh with each job's group, and the reals."""
    group, dates, weights = scoring.group, scoring.date, scoring.weights
    if weights is None:  # then groups with the same date may as well be one
        dates, merged = np.unique(dates, return_inverse=True)
        group = merged[group]
    head = _LIST_OUTCOMES, 0, len(dates), weights is not None
    reals = np.concatenate([scoring.cap, dates, () if weights is None else weights], axis=None)
    return np.concatenate([head, group], dtype=np.int32, casting="same_kind"), reals


def dispatch_piece(request: DispatchRequest, simulations_together: int) -> Piece:
    """The tasks that answer the request. Each has some of its lists and a run of its scenarios."""
    sample, plant = request.sample, request.sample.shop
    layout = _checked_layout(plant)
    _check_times(sample.laws)
    if isinstance(request, ListOutcomes):
        first, count = request.first, request.count
        settings, reals = _scoring_arrays(request.scoring)
        settings, rows_per_list = settings.copy(), 1
    else:
        first, count = 0, len(sample.numbers)
        answer = _FINISHES if isinstance(request, Finishes) else _TIMETABLE
        settings, reals = np.array([answer, 0, 0, 0], np.int32), np.zeros(0)
        rows_per_list = plant.jobs if answer == _FINISHES else 3 * plant.routes.size
    if not 0 <= first < first + count <= len(sample.numbers):
        raise ValueError(f"the sample has no {count} scenarios from {first}")

    # The sample is filled up to whole tiles, so a run may be rounded up to whole vectors.
    is_rounded = first % _VECTOR == 0 and count > _VECTOR // 2
    simulated = count + -count % _VECTOR if is_rounded else count
    settings[1] = run = min(simulated, _RUN)
    lists = len(request.orders)
    together = min(lists, -(-simulations_together // run))
    runs, groups = -(-simulated // run), -(-lists // together)
    # All lists take one run in turn, while it is in the cache.
    run_of, group_of = np.divmod(np.arange(runs * groups), groups)
    skipped, first_list = run_of * run, group_of * together

    def unpack(out: Floats) -> Floats:
        by_task = out.reshape(runs, groups, -1)[:, :, 1:].reshape(runs, -1, run)
        values = by_task.transpose(1, 0, 2).reshape(-1, runs * run)[: lists * rows_per_list, :count]
        if values.max() == NEVER:
            raise _too_long()
        return values if isinstance(request, ListOutcomes | Finishes) else values.reshape(3, *plant.routes.shape, count)

    return Piece(
        kind=PRIORITY_LISTS,
        sample=sample,
        shop=(layout,),
        rows=request.orders,
        row_offsets=first_list * plant.jobs,
        first=first + skipped,
        count=np.minimum(run, simulated - skipped),
        orders=np.minimum(together, lists - first_list),
        answer_sizes=np.full(runs * groups, together * rows_per_list * run),
        unpack=unpack,
        settings=settings,
        reals=reals,
        useful_threads=lists * simulated * plant.routes.size / _OPERATIONS_PER_THREAD,
    )
