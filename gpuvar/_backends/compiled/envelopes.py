"""The lattice's requests as tasks for kernels/envelopes/, and their output as answers.

Each request is a batch of its own, so that its tables need not be copied to join another's.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from gpuvar._backends.compiled.batch import ENVELOPES, Batches, TaskBatch
from gpuvar._backends.protocol import BackendAnswer
from gpuvar._backends.requests.envelopes import (
    GROUP_JOBS,
    MOST_GROUPS,
    Arcs,
    ArcScores,
    EnvelopeRequest,
    Envelopes,
    PairChances,
)
from gpuvar._support.arrays import Floats, Ints, Singles

# `EnvelopeTask` in kernels/envelopes/entry.cuh.
_FIELDS = (
    *("kind", "out", "first", "count", "side", "x", "y", "waves", "groups", "at_back", "first_point", "second_point"),
    *("guide", "guide_x", "guide_y", "first_date", "dates", "excess"),
)
TASK = np.dtype([(name, np.int64) for name in _FIELDS])
_KINDS = {Envelopes: 0, ArcScores: 1, PairChances: 2}
# A task finds its guide's law once, which costs about as much as one arc.
_ARCS_IN_A_TASK = 16
_PAIRS_IN_A_TASK = 64
# A bit set travels as two int32.
_HALF_BITS = GROUP_JOBS * MOST_GROUPS // 2
_NOTHING: Singles = np.zeros(1, np.float32)


def answer_envelopes(request: EnvelopeRequest) -> Batches[BackendAnswer]:
    """Answer one request."""
    if isinstance(request, Envelopes):
        batch = _envelope_batch(request)
    elif isinstance(request, ArcScores):
        batch = _score_batch(request)
    else:
        batch = _pair_batch(request)
    out = yield batch
    by_task = out.reshape(len(batch.tasks), -1)
    values: Any = by_task.view(np.float32)[:, 2:]  # after the work, which is a double
    if not isinstance(request, Envelopes):
        values = _by_record(values, batch.tasks["count"], request)
    return BackendAnswer(values, work=float(by_task[:, 0].sum()))


def _by_record(by_task: Floats, counts: Ints, request: ArcScores | PairChances) -> Floats:
    """The answers of the arcs or pairs, without the room that short tasks left unused."""
    shape = (_ARCS_IN_A_TASK, request.dates) if isinstance(request, ArcScores) else (_PAIRS_IN_A_TASK,)
    is_used = np.arange(shape[0]) < counts[:, None]
    return by_task.reshape(len(counts), *shape)[is_used]


def _envelope_batch(request: Envelopes) -> TaskBatch:
    arcs, basis = request.arcs, request.basis
    side = arcs.parents.cells.shape[1]
    waves = basis.values.shape[2] if basis else 0
    tasks = _tasks(request, first=arcs.starts[:-1], count=np.diff(arcs.starts), side=side, waves=waves)
    tasks["x"], tasks["y"] = arcs.origins.T
    if basis:
        tasks["at_back"] = arcs.end
        tasks["first_point"] = basis.starts[:, arcs.end]
        tasks["second_point"] = basis.starts[:, 1 - arcs.end]
    return _arc_batch(tasks, arcs, basis.values if basis else _NOTHING, answer_size=side * side + 4 * waves * waves)


def _score_batch(request: ArcScores) -> TaskBatch:
    arcs = request.arcs
    arc_counts = np.diff(arcs.starts)
    table_of_arc = np.arange(len(arc_counts)).repeat(arc_counts)
    place_in_table = np.arange(len(arcs.job)) - arcs.starts[table_of_arc]
    first = np.flatnonzero(place_in_table % _ARCS_IN_A_TASK == 0)
    table = table_of_arc[first]
    tasks = _tasks(
        request,
        first=first,
        count=np.diff(first, append=len(arcs.job)),
        side=arcs.parents.cells.shape[1],
        guide=request.guide[table],
        first_date=request.first_date,
        dates=request.dates,
        excess=request.excess,
    )
    tasks["x"], tasks["y"] = arcs.origins[table].T
    tasks["guide_x"], tasks["guide_y"] = request.guides.origins[tasks["guide"]].T
    return _arc_batch(tasks, arcs, request.guides.cells, answer_size=_ARCS_IN_A_TASK * request.dates)


def _pair_batch(request: PairChances) -> TaskBatch:
    open_jobs = request.open_jobs
    first = np.arange(0, len(open_jobs), _PAIRS_IN_A_TASK)
    groups, *_, waves = request.factors.shape
    tasks = _tasks(request, first=first, count=np.diff(first, append=len(open_jobs)), waves=waves, groups=groups)
    pairs = np.empty((len(open_jobs), 4), np.int32)
    pairs[:, 0], pairs[:, 1] = request.tables
    pairs[:, 2] = open_jobs & ((1 << _HALF_BITS) - 1)
    pairs[:, 3] = open_jobs >> _HALF_BITS
    inputs = (pairs, request.factors, *request.spectra)
    return _batch(tasks, inputs, answer_size=_PAIRS_IN_A_TASK, longest_task=_PAIRS_IN_A_TASK * 8 * waves * waves)


def _tasks(request: EnvelopeRequest, first: Ints, **fields: Any) -> NDArray[np.void]:
    tasks = np.zeros(len(first), TASK)
    for name, value in {"kind": _KINDS[type(request)], "first": first, **fields}.items():
        tasks[name] = value
    return tasks


def _arc_batch(tasks: NDArray[np.void], arcs: Arcs, second: Singles, answer_size: int) -> TaskBatch:
    cells = arcs.parents.cells
    most_taps = int(arcs.grid.size.sum(axis=1).max())
    longest_task = int(tasks["count"].max()) * cells[0].size * (most_taps + int(tasks["dates"][0]))
    inputs = (_arc_records(arcs), arcs.grid.pmf.astype(np.float32), cells, second)
    return _batch(tasks, inputs, answer_size, longest_task)


def _arc_records(arcs: Arcs) -> NDArray[np.int32]:
    """(arcs, 9): `Arc` in kernels/envelopes/table.cuh."""
    times = arcs.grid.times[arcs.job]
    columns = [arcs.parent[:, None], arcs.parents.origins[arcs.parent], times[:, arcs.end], times[:, 1 - arcs.end]]
    return np.concatenate(columns, axis=1, dtype=np.int32)


def _batch(tasks: NDArray[np.void], inputs: tuple[NDArray[Any], ...], answer_size: int, longest_task: int) -> TaskBatch:
    """A batch whose tasks each answer with an even number of floats."""
    out_size = 1 + answer_size // 2
    tasks["out"] = out_size * np.arange(len(tasks))
    flat_inputs = tuple(array.reshape(-1) for array in inputs)
    return TaskBatch(ENVELOPES, tasks, flat_inputs, out_size=out_size * len(tasks), longest_task=longest_task)
