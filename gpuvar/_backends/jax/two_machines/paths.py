"""The published bounds: each path is the product of two spectra, its head's and its tail's."""

import jax
import jax.numpy as jnp
import numpy as np

from gpuvar._backends.jax.two_machines.arrays import bucket, cdf_row, measures
from gpuvar._backends.requests.two_machines import VAR, Paths
from gpuvar._model.grid import Grid
from gpuvar._model.series import Series, add, total
from gpuvar._support.arrays import Floats, Orders

_DROP = 1e-17
# Paths reduced in one call. A fixed number keeps the shapes few and the memory small.
_PATHS_AT_ONCE = 32


def paths(grid: Grid, request: Paths) -> Floats:
    rows: list[list[Floats | float]] = []
    for order, prefix in zip(request.orders, request.prefix, strict=True):
        rest = total((grid.time(job, 1) for job in order[prefix:]), _DROP)
        bounds = [add(reduced, rest, 0.0) for reduced in _reductions(grid, order[:prefix])]
        rows.append([cdf_row(b, grid.span) if request.whole else measures(b, request.risk, 0)[VAR] for b in bounds])
    return np.array(rows)


def _reductions(grid: Grid, jobs: Orders) -> list[Series]:
    """The minimum and the product of the path CDFs, as distributions."""
    heads, tails = [grid.time(jobs[0], 0)], [grid.time(jobs[-1], 1)]
    for step in range(1, len(jobs)):
        heads.append(add(heads[-1], grid.time(jobs[step], 0), _DROP))
        tails.append(add(tails[-1], grid.time(jobs[-1 - step], 1), _DROP))
    pairs = list(zip(heads, tails[::-1], strict=True))
    low = max(head[0] + tail[0] for head, tail in pairs)
    ends = [head[0] + len(head[1]) + tail[0] + len(tail[1]) - 1 for head, tail in pairs]
    pairs = [pair for pair, end in zip(pairs, ends, strict=True) if end > low]
    width = bucket(max(len(head[1]) + len(tail[1]) for head, tail in pairs))

    reduced = np.ones((2, width))
    for start in range(0, len(pairs), _PATHS_AT_ONCE):
        parts = np.zeros((2, _PATHS_AT_ONCE, width))
        skips = np.full(_PATHS_AT_ONCE, width)  # rows that are not used lie wholly to the left
        for row, (head, tail) in enumerate(pairs[start : start + _PATHS_AT_ONCE]):
            parts[0, row, : len(head[1])], parts[1, row, : len(tail[1])] = head[1], tail[1]
            skips[row] = low - head[0] - tail[0]
        reduced = np.asarray(_reduce(reduced, parts, skips))
    cdfs = reduced[:, : max(ends) - low]
    skip = max(min(int((cdfs[0] < 1e-15).sum()), cdfs.shape[1] - grid.span), 0)
    return [(low + skip, np.diff(cdf[skip : skip + grid.span], prepend=0.0)) for cdf in cdfs]


@jax.jit
def _reduce(reduced: jax.Array, parts: jax.Array, skips: jax.Array) -> jax.Array:
    width = parts.shape[2]
    cdfs = jnp.fft.irfft(jnp.fft.rfft(parts).prod(axis=0), width).cumsum(axis=1)
    at = skips[:, None] + jnp.arange(width)
    aligned = jnp.where(at < width, jnp.take_along_axis(cdfs, at.clip(max=width - 1), axis=1), 1.0)
    return jnp.stack([jnp.minimum(reduced[0], aligned.min(axis=0)), reduced[1] * aligned.prod(axis=0)])
