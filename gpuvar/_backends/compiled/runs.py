"""The nodes of `Children` requests, in the order and the layout in which kernels/two_machines/children.cuh takes them.

A task is a run of nodes from one request. It keeps the states of one node for the next, so relatives are put together.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from gpuvar._backends.requests.two_machines import Children
from gpuvar._support.arrays import Ints

# `Node` in children.cuh.
NODE = np.dtype([("score", np.float64), ("threshold", np.int64), ("prefix", np.int32), ("suffix", np.int32)])

# A run builds the states of its first node from nothing. Over this many nodes, that no longer matters.
_LONGEST_RUN = 128
# Runs for each task that the hardware works on at once, so that a thread or a warp which ends early finds more.
_RUNS_PER_WORKER = 3
# Fewer nodes share too little to pay for sorting them.
FEWEST_SORTED = 8


def run_length(nodes: int, width: int) -> int:
    """The nodes in a run, for a batch of `nodes` on hardware that works on `width` tasks at once."""
    runs = 1 if width == 1 else _RUNS_PER_WORKER * width
    return max(1, min(nodes // runs, _LONGEST_RUN))


def with_relatives_together(request: Children) -> tuple[Children, Ints]:
    """The request with its nodes sorted by their fixed jobs, from both ends inward; and the new row of each node."""
    count = len(request.orders)
    depth = max(1, request.prefix.max(), request.suffix.max())
    step = np.arange(depth)
    # Job numbers that wrap around only make the sorting less useful.
    keys = np.empty((count, depth, 2), np.uint16)
    np.multiply(request.orders[:, :depth] + 1, step < request.prefix[:, None], keys[:, :, 0], casting="unsafe")
    np.multiply(
        request.orders[:, : -depth - 1 : -1] + 1, step < request.suffix[:, None], keys[:, :, 1], casting="unsafe"
    )
    rows = keys.reshape(count, -1).view(f"V{keys[0].nbytes}")[:, 0].argsort(kind="stable")
    new_rows = np.empty(count, np.int64)
    new_rows[rows] = np.arange(count)
    threshold = request.threshold
    return replace(
        request,
        orders=request.orders.take(rows, axis=0),
        prefix=request.prefix[rows],
        suffix=request.suffix[rows],
        marks=request.marks.take(rows, axis=0),
        scores=request.scores[rows],
        threshold=threshold[rows] if isinstance(threshold, np.ndarray) else threshold,
    ), new_rows


def node_records(requests: Sequence[Children]) -> NDArray[np.void]:
    """A NODE for each node of the requests."""
    counts = [len(request.orders) for request in requests]
    nodes = np.empty(sum(counts), NODE)
    nodes["score"] = np.concatenate([request.scores for request in requests])
    nodes["prefix"] = np.concatenate([request.prefix for request in requests])
    nodes["suffix"] = np.concatenate([request.suffix for request in requests])
    thresholds = [request.threshold for request in requests]
    if np.ndarray in map(type, thresholds):
        nodes["threshold"] = np.concatenate(list(map(np.broadcast_to, thresholds, counts)))
    else:
        nodes["threshold"] = np.array(thresholds).repeat(counts)
    return nodes
