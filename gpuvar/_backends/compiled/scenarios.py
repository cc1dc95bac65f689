"""The scenario engine's requests as tasks for kernels/scenarios/, and their output as answers."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from gpuvar._backends.compiled.sample_pool import TILE
from gpuvar._backends.compiled.sample_tasks import (
    BRANCHES,
    FIXED_BRANCHES,
    OUTCOMES,
    REINSERTIONS,
    Piece,
    scenario_runs,
)
from gpuvar._backends.requests.scenarios import (
    FIXED_NODES_PER_TASK,
    MAX_RAMPS,
    Branches,
    FixedBranches,
    Outcomes,
    Reinsertions,
)
from gpuvar._support.arrays import Floats


def scenario_piece(request: Outcomes | Reinsertions | Branches | FixedBranches, nodes_together: int) -> Piece:
    """The tasks that answer the request."""
    if isinstance(request, Branches):
        piece = _branches(request, nodes_together)
    elif isinstance(request, FixedBranches):
        piece = _node_piece(FIXED_BRANCHES, request, FIXED_NODES_PER_TASK)
    elif isinstance(request, Reinsertions):
        piece = _reinsertions(request)
    else:
        piece = _outcomes(request)
    line = request.sample.shop
    piece.shop = line.release, line.delivery, line.ready
    return piece


def _outcomes(request: Outcomes) -> Piece:
    """All orders take one run of scenarios in turn, while it is in the cache."""
    sample = request.sample
    orders, jobs = request.orders.shape
    first, count = scenario_runs(sample)

    def unpack(out: Floats) -> Floats:
        by_task = out.reshape(len(first), orders, -1)[:, :, 1:]
        return by_task.transpose(1, 0, 2).reshape(orders, -1)[:, : len(sample.numbers)]

    return Piece(
        kind=OUTCOMES,
        sample=sample,
        rows=request.orders,
        row_offsets=np.tile(np.arange(orders) * jobs, len(first)),
        first=first.repeat(orders),
        count=count,
        answer_sizes=np.full(len(first) * orders, count),
        unpack=unpack,
    )


def _reinsertions(request: Reinsertions) -> Piece:
    orders, jobs = request.orders.shape
    rows = np.column_stack([request.orders, np.full(orders, request.placed), request.salts, request.moves])
    return Piece(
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


def _node_piece(kind: int, request: Branches | FixedBranches, nodes_per_task: int, *extra: NDArray[Any]) -> Piece:
    """A task for each run of nodes. A node's row is its order, prefix and suffix, and then the `extra` columns."""
    nodes, jobs = request.orders.shape
    columns: list[NDArray[Any]] = [request.orders, request.prefix[:, None], request.suffix[:, None], *extra]
    room = min(nodes, nodes_per_task)
    first = np.arange(0, nodes, room)

    def unpack(out: Floats) -> Floats:
        return out.reshape(len(first), -1)[:, 1:].reshape(-1, 2, jobs)[:nodes]

    return Piece(
        kind=kind,
        sample=request.sample,
        rows=np.concatenate(columns, axis=1, dtype=np.int32, casting="unsafe"),
        row_offsets=0,
        first=first,
        count=np.minimum(room, nodes - first),
        answer_sizes=np.full(len(first), room * 2 * jobs),
        unpack=unpack,
    )


def _branches(request: Branches, nodes_together: int) -> Piece:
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
