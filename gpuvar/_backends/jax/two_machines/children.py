"""The two-ended bound straight from its definition: the joint distribution of both sides, weighed by the score.

The bound is max(C1 + A_U + R1, C2 + B_U + R2); see `Children`. All is written for a child at the front. The back is the
same in the reversed shop. `near` is the state of the end that grows, and `far` that of the other.
"""

from collections.abc import Iterator
from dataclasses import replace
from functools import lru_cache, partial
from time import perf_counter
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

from gpuvar._backends.jax.shapes import padded_size
from gpuvar._backends.jax.two_machines.arrays import padded
from gpuvar._backends.protocol import BACK, FRONT, NEVER
from gpuvar._backends.requests.two_machines import Children
from gpuvar._model.grid import Grid
from gpuvar._model.series import ZERO, Series, add, total, trimmed
from gpuvar._support.arrays import Floats, Orders

# The most rows or columns of a state. A node with a wider one gives its own score to its children, which is a bound.
_MAX_SIDE = 1024
# Trimming loses up to this many times `drop` for each job.
_DROPS_PER_JOB = 8
# Nodes that follow one another share most of their prefixes and suffixes.
_CACHED_STATES = 64


class _Joint(NamedTuple):
    """The state of one end: pmf[row, column] = P(C1 = first_low + row, C2 = second_low + column)."""

    first_low: int
    second_low: int
    pmf: Floats


_NO_JOBS = _Joint(first_low=0, second_low=0, pmf=np.ones((1, 1)))


def children(grid: Grid, request: Children) -> Floats:
    """The answer to `Children`."""
    count, jobs = request.orders.shape
    scores = np.full((count, 2, jobs), NEVER)
    thresholds = np.broadcast_to(request.threshold, count).tolist()
    drop = request.tolerance / (_DROPS_PER_JOB * jobs)
    stop_at = perf_counter() + request.seconds_left
    for node, order in enumerate(request.orders):
        asked = replace(request, threshold=thresholds[node])
        prefix, suffix = request.prefix[node], request.suffix[node]
        states = [
            _finishing_times(grid, tuple(order[:prefix].tolist()), FRONT, drop),
            _finishing_times(grid, tuple(order[::-1][:suffix].tolist()), BACK, drop),
        ]
        open_positions = slice(prefix, jobs - suffix)
        open_jobs = order[open_positions]
        node_score = request.scores[node] if prefix + suffix else 0.0
        for end in (FRONT, BACK):
            marked = (request.marks[node, open_positions] >> end) & 1 == 1
            open_scores = scores[node, end, open_positions]  # a view
            open_scores[marked] = node_score
            near, far = states[end], states[1 - end]
            if near and far and perf_counter() < stop_at:
                found = _end_scores(grid, asked, open_jobs, marked, end=end, near=near, far=far, drop=drop)
                for index, score in found:
                    open_scores[index] = max(score, node_score)
                    if perf_counter() > stop_at:
                        break
            if marked.any() and scores[node, end].min() > request.cutoff:
                break  # every completion goes through some child at this end, so the node is closed
    return scores


def _end_scores(
    grid: Grid,
    request: Children,
    open_jobs: Orders,
    marked: np.ndarray,
    *,
    end: int,
    near: _Joint,
    far: _Joint,
    drop: float,
) -> Iterator[tuple[int, float]]:
    """The index in `open_jobs` and the score of each marked child at one end.

    A child's score does not depend on its time on the other machine, so jobs with equal times here share one.
    """
    other = total((grid.time(job, 1 - end) for job in open_jobs), drop)  # B_U
    own = [grid.time(job, end) for job in open_jobs]
    sum_of_first, sum_of_last = [ZERO], [ZERO]  # of 0, 1, 2, ... of those times
    for step in range(len(own) - 1):
        sum_of_first.append(add(sum_of_first[-1], own[step], drop))
        sum_of_last.append(add(sum_of_last[-1], own[-1 - step], drop))
    score_by_time: dict[int, float] = {}
    for index in np.flatnonzero(marked):
        time_id = int(grid.start[open_jobs[index], end])
        if time_id not in score_by_time:
            child = _with_job(near, first=own[index], second=ZERO, drop=drop)  # its B stays in B_U
            rest = add(sum_of_first[index], sum_of_last[-1 - index], drop)  # A_U without this job
            score_by_time[time_id] = _score(child, far, rest, other, request) if child else 0.0
        yield int(index), score_by_time[time_id]


def _finishing_times(grid: Grid, jobs: tuple[int, ...], end: int, drop: float) -> _Joint | None:
    """The state after `jobs` at one end, or None if it is too wide."""
    joint: _Joint | None = _NO_JOBS
    for count in range(1, len(jobs) + 1):  # shortest first, so that each finds the one before it in the cache
        joint = _cached_state(grid, jobs[:count], end, drop)
    return joint


@lru_cache(maxsize=_CACHED_STATES)
def _cached_state(grid: Grid, jobs: tuple[int, ...], end: int, drop: float) -> _Joint | None:
    before = _cached_state(grid, jobs[:-1], end, drop) if len(jobs) > 1 else _NO_JOBS
    if before is None:
        return None
    return _with_job(before, first=grid.time(jobs[-1], end), second=grid.time(jobs[-1], 1 - end), drop=drop)


def _with_job(joint: _Joint, first: Series, second: Series, drop: float) -> _Joint | None:
    """The trimmed state after one more job, or None if it is too wide."""
    (first_low, first_pmf), (second_low, second_pmf) = first, second
    rows, columns = joint.pmf.shape
    side = padded_size(max(rows + len(first_pmf), columns) + len(second_pmf))
    if side > _MAX_SIDE:
        return None
    earliest_arrival = joint.first_low + first_low
    earliest_start = max(joint.second_low, earliest_arrival)
    lows = np.array([earliest_arrival, joint.second_low]) - earliest_start
    state = padded(joint.pmf, side, side)
    pmf = np.asarray(_append_job(state, padded(first_pmf, side), padded(second_pmf, side), lows))

    top, kept_rows = trimmed((0, pmf.sum(axis=1)), drop)
    left, kept_columns = trimmed((0, pmf.sum(axis=0)), drop)
    kept = pmf[top : top + len(kept_rows), left : left + len(kept_columns)].copy()
    return _Joint(first_low=earliest_arrival + top, second_low=earliest_start + second_low + left, pmf=kept)


@jax.jit
def _append_job(pmf: jax.Array, first: jax.Array, second: jax.Array, lows: jax.Array) -> jax.Array:
    """The square table `pmf` after C1 += A; C2 = max(C1, C2) + B.

    `lows` are the times of row 0 and column 0, counted from the later of them.
    """
    cell = jnp.arange(len(first))
    distance = cell[:, None] - cell
    add_first = jnp.where(distance >= 0, first[distance], 0)  # a convolution, as a matrix
    add_second = jnp.where(distance >= 0, second[distance], 0)
    pmf = add_first @ pmf
    start = jnp.maximum(lows[0] + cell[:, None], lows[1] + cell)
    pmf = jnp.zeros_like(pmf).at[cell[:, None], start].add(pmf)
    return pmf @ add_second.T


def _score(near: _Joint, far: _Joint, rest: Series, other: Series, request: Children) -> float:
    """The score of max(X, V + other), with X = C1 + rest + R1 and V = C2 + R2."""
    (rest_low, rest_pmf), (other_low, other_pmf) = rest, other
    rows = padded_size(len(near.pmf) + far.pmf.shape[1] + len(rest_pmf))
    columns = padded_size(near.pmf.shape[1] + len(far.pmf))
    side = padded_size(max(*near.pmf.shape, *far.pmf.shape))
    x_low = near.first_low + far.second_low + rest_low
    v_low = near.second_low + far.first_low + other_low
    score = _expected_score(
        near=padded(near.pmf, side, side),
        far=padded(far.pmf.T, side, side),
        rest=padded(rest_pmf, rows),
        other=padded(other_pmf, padded_size(len(other_pmf) + 1, least=rows)),
        x=x_low + np.arange(rows) - request.threshold,
        v=v_low + np.arange(columns) - request.threshold,
        excess=request.excess,
    )
    return float(score)


@partial(jax.jit, static_argnames="excess")
def _expected_score(
    near: jax.Array, far: jax.Array, rest: jax.Array, other: jax.Array, x: jax.Array, v: jax.Array, excess: bool
) -> jax.Array:
    """The sum over (X, V) of their joint probability times the score given them.

    `x` and `v` are the values of X and of V plus the least `other`, less the threshold.
    """
    shape = len(x), len(v)
    spectrum = jnp.fft.rfft2(near, shape) * jnp.fft.rfft2(far, shape) * jnp.fft.fft(rest)[:, None]
    joint = jnp.fft.irfft2(spectrum, shape)
    at_least = other[::-1].cumsum()[::-1]  # P(other >= i); the last is 0
    mass, last = at_least[0], len(other) - 1
    if not excess:
        late = jnp.where(x[:, None] > 0, mass, at_least[(1 - v).clip(0, last)])
        return (joint * late).sum()
    x_excess = x[:, None].clip(0)
    beyond = at_least[::-1].cumsum()[::-1]  # E[max(other - i + 1, 0)]
    needed = x_excess - v + 1  # the least `other` that adds to the excess of X
    sure_excess = x_excess + (-needed).clip(0)
    mean_excess = mass * sure_excess + beyond[needed.clip(0, last)]
    return (joint * mean_excess).sum()
