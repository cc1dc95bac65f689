"""The flow shop's recurrence in NumPy."""

from itertools import pairwise

import numpy as np


def finish_times(times: np.ndarray, release: np.ndarray, ready: np.ndarray) -> np.ndarray:
    """When each job leaves each machine, in the shape of `times`: (positions, machines, scenarios).

    `release` is (positions,) and `ready` is (machines,). A machine finishes a job after all its work up to that job,
    plus its idle time so far. That is the most by which a job has arrived after the work before it could have ended.
    """
    finish = np.empty_like(times)
    arrival = release.astype(times.dtype)[:, None]
    for machine, free_from in enumerate(ready.tolist()):
        own = times[:, machine]
        work = _running(np.add, own.copy())
        idle = _running(np.maximum, np.maximum(arrival - (work - own), free_from))
        arrival = np.add(work, idle, out=finish[:, machine])
    return finish


def _running(operation: np.ufunc, rows: np.ndarray) -> np.ndarray:
    """`operation.accumulate` down the rows, in place. NumPy's own is slow on wide rows, where it uses no vectors."""
    if rows.shape[1] < len(rows):
        return operation.accumulate(rows, out=rows)
    for before, row in pairwise(rows):
        operation(before, row, out=row)
    return rows
