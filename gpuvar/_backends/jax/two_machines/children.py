"""The two-ended bound straight from its definition: the joint distribution of both sides, weighed by the score."""

from collections.abc import Iterator
from functools import lru_cache, partial
from time import perf_counter
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

from gpuvar._backends.jax.two_machines.arrays import bucket, padded
from gpuvar._backends.protocol import BACK, FRONT, NEVER
from gpuvar._backends.requests.two_machines import Children
from gpuvar._model.grid import Grid
from gpuvar._model.series import ZERO, Series, add, total, trimmed
from gpuvar._support.arrays import Floats, Orders

# A node with a wider state keeps its own score for its children, which is still a bound.
_MOST_SIDE = 1024


class _Joint(NamedTuple):
    """P(C1 = first_low + row, C2 = second_low + column)."""

    first_low: int
    second_low: int
    pmf: Floats


_START = _Joint(0, 0, np.ones((1, 1)))


def children(grid: Grid, request: Children) -> Floats:
    scores = np.full((len(request.orders), 2, grid.jobs), NEVER)
    drop, give_up = request.tolerance / (8 * grid.jobs), perf_counter() + request.seconds_left
    for node, order in enumerate(request.orders):
        prefix, suffix = request.prefix[node], request.suffix[node]
        states = [
            _finishing_times(grid, tuple(order[:prefix].tolist()), FRONT, drop),
            _finishing_times(grid, tuple(order[::-1][:suffix].tolist()), BACK, drop),
        ]
        middle = slice(prefix, grid.jobs - suffix)
        for end in (FRONT, BACK):
            marked = request.marks[node, middle] >> end & 1 == 1
            floor = request.scores[node] if prefix + suffix else 0.0
            found = scores[node, end, middle]
            found[marked] = floor
            near, far = states[end], states[1 - end]
            if near and far and perf_counter() < give_up:
                for index, score in _end_scores(grid, request, order[middle], marked, end, near, far, drop):
                    found[index] = max(score, floor)
                    if perf_counter() > give_up:
                        break
            if marked.any() and scores[node, end].min() > request.cutoff:
                break
    return scores


def _end_scores(
    grid: Grid,
    request: Children,
    jobs: Orders,
    marked: np.ndarray,
    end: int,
    near: _Joint,
    far: _Joint,
    drop: float,
) -> Iterator[tuple[int, float]]:
    """A child's score does not depend on its time on the other machine, so equal times here share one."""
    other = total((grid.time(job, 1 - end) for job in jobs), drop)
    own = [grid.time(job, end) for job in jobs]
    before, after = [ZERO], [ZERO]
    for step in range(len(own) - 1):
        before.append(add(before[-1], own[step], drop))
        after.append(add(after[-1], own[-1 - step], drop))
    known: dict[int, float] = {}
    for index in np.flatnonzero(marked):
        kind = int(grid.start[jobs[index], end])
        if kind not in known:
            child = _with_job(near, own[index], ZERO, drop)
            rest = add(before[index], after[-1 - index], drop)
            known[kind] = _score(child, far, rest, other, request) if child else 0.0
        yield int(index), known[kind]


def _finishing_times(grid: Grid, jobs: tuple[int, ...], end: int, drop: float) -> _Joint | None:
    joint: _Joint | None = _START
    for count in range(1, len(jobs) + 1):  # shortest first, so that each finds the one before it in the cache
        joint = _cached(grid, jobs[:count], end, drop)
    return joint


@lru_cache(maxsize=64)
def _cached(grid: Grid, jobs: tuple[int, ...], end: int, drop: float) -> _Joint | None:
    joint = _cached(grid, jobs[:-1], end, drop) if len(jobs) > 1 else _START
    return joint and _with_job(joint, grid.time(jobs[-1], end), grid.time(jobs[-1], 1 - end), drop)


def _with_job(joint: _Joint, first: Series, second: Series, drop: float) -> _Joint | None:
    rows, columns = joint.pmf.shape
    first_low = joint.first_low + first[0]
    second_low = max(joint.second_low, first_low)
    side = bucket(max(rows + len(first[1]), columns) + len(second[1]))
    if side > _MOST_SIDE:
        return None
    lows = np.array([first_low, joint.second_low]) - second_low
    pmf = np.asarray(_append_job(padded(joint.pmf, side, side), padded(first[1], side), padded(second[1], side), lows))
    (top, kept_rows), (left, kept_columns) = (trimmed((0, pmf.sum(axis=axis)), drop) for axis in (1, 0))
    kept = pmf[top : top + len(kept_rows), left : left + len(kept_columns)].copy()
    return _Joint(first_low + top, second_low + second[0] + left, kept)


@jax.jit
def _append_job(pmf: jax.Array, first: jax.Array, second: jax.Array, lows: jax.Array) -> jax.Array:
    """C1 += A; C2 = max(C1, C2) + B. `lows` are the times of row 0 and column 0, counted from the later of them."""
    at = jnp.arange(len(first))
    lag = at[:, None] - at
    pmf = jnp.where(lag >= 0, first[lag], 0) @ pmf
    start = jnp.maximum(lows[0] + at[:, None], lows[1] + at)
    pmf = jnp.zeros_like(pmf).at[at[:, None], start].add(pmf)
    return pmf @ jnp.where(lag >= 0, second[lag], 0).T


def _score(near: _Joint, far: _Joint, rest: Series, other: Series, request: Children) -> float:
    """With X = C1 + rest + R1 and V = C2 + R2: the score of max(X, V + other)."""
    rows = bucket(len(near.pmf) + far.pmf.shape[1] + len(rest[1]))
    columns = bucket(near.pmf.shape[1] + len(far.pmf))
    x = near.first_low + far.second_low + rest[0] + np.arange(rows) - request.threshold
    v = near.second_low + far.first_low + other[0] + np.arange(columns) - request.threshold
    side = bucket(max(*near.pmf.shape, *far.pmf.shape))
    states = padded(near.pmf, side, side), padded(far.pmf.T, side, side)
    tables = padded(rest[1], rows), padded(other[1], bucket(len(other[1]) + 1, rows))
    return float(_weigh(*states, *tables, x, v, request.excess))


@partial(jax.jit, static_argnames="excess")
def _weigh(
    near: jax.Array, far: jax.Array, rest: jax.Array, other: jax.Array, x: jax.Array, v: jax.Array, excess: bool
) -> jax.Array:
    """`x` and `v` are the values of X and of V plus the least `other`, less the threshold."""
    shape = len(x), len(v)
    spectrum = jnp.fft.rfft2(near, shape) * jnp.fft.rfft2(far, shape) * jnp.fft.fft(rest)[:, None]
    joint = jnp.fft.irfft2(spectrum, shape)
    at_least = other[::-1].cumsum()[::-1]  # P(other >= i); the last is 0
    mass, last = at_least[0], len(other) - 1
    if not excess:
        return (joint * jnp.where(x[:, None] > 0, mass, at_least[(1 - v).clip(0, last)])).sum()
    level = x[:, None].clip(0)
    beyond = at_least[::-1].cumsum()[::-1]  # E[max(other - i + 1, 0)]
    start = level - v + 1
    return (joint * (mass * (level + (-start).clip(0)) + beyond[start.clip(0, last)])).sum()
