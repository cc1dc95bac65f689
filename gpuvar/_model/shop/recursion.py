"""The recursion of a plain line in NumPy: the host's one way to run an order through it."""

from itertools import pairwise
from math import isqrt

import numpy as np

# Narrower rows do not fill a vector register.
_LEAST_WIDE_ROW = 16


def finish_times(times: np.ndarray, release: np.ndarray, ready: np.ndarray) -> np.ndarray:
    """When each job leaves each machine, in the shape of `times`: (positions, machines, scenarios).

    `release` is (positions,) and `ready` is (machines,). A machine finishes a job after all its work up to that job,
    plus its idle time so far. That is the most by which a job has arrived after the work before it could have ended.
    """
    finish = np.empty_like(times)
    arrival = release.astype(times.dtype)[:, None]
    for machine, free_from in enumerate(ready.tolist()):
        own = times[:, machine]
        work = running(np.add, own.copy())
        idle = running(np.maximum, np.maximum(arrival - (work - own), free_from))
        arrival = np.add(work, idle, out=finish[:, machine])
    return finish


def running(operation: np.ufunc, rows: np.ndarray) -> np.ndarray:
    """`operation.accumulate` down the rows, in place. NumPy's own is slow on wide rows, where it uses no vectors.

    Many rows are cut into equal blocks that advance side by side, so that there are few calls.
    """
    if rows.shape[1] < _LEAST_WIDE_ROW:
        return operation.accumulate(rows, out=rows)
    size = 1 if rows.shape[1] >= len(rows) else isqrt(len(rows))
    blocks = rows[: len(rows) // size * size].reshape(-1, size, rows.shape[1])
    for before, row in pairwise(blocks.swapaxes(0, 1)):
        operation(before, row, out=row)
    for before, block in pairwise(blocks):
        operation(before[-1], block, out=block)
    for before, row in pairwise(rows[len(blocks) * size - 1 :]):
        operation(before, row, out=row)
    return rows
