"""The published bounds. Path k is a head A_1..A_k plus a tail B_k..B_s, so its spectrum is the product of theirs."""

import jax
import jax.numpy as jnp
import numpy as np

from gpuvar._backends.jax.shapes import padded_size
from gpuvar._backends.jax.two_machines.arrays import cdf_row, measures
from gpuvar._backends.requests.two_machines import VAR, Paths
from gpuvar._model.grid import Grid
from gpuvar._model.series import Series, add, total
from gpuvar._support.arrays import Floats, Orders

# Mass that a sum may lose at each end: under the rounding of a probability near 1.
_DROP = 1e-17
# A CDF under this is the rounding noise of the Fourier transforms.
_NOISE = 1e-15
# Paths reduced in one call. A fixed number keeps the shapes few and the memory small.
_PATHS_AT_ONCE = 32


def paths(grid: Grid, request: Paths) -> Floats:
    """The answer to `Paths`."""
    rows: list[list[Floats] | list[float]] = []
    for order, prefix in zip(request.orders, request.prefix, strict=True):
        rest = total((grid.time(job, 1) for job in order[prefix:]), _DROP)
        bounds = [add(reduced, rest, drop=0.0) for reduced in _reductions(grid, order[:prefix])]
        if request.whole:
            rows.append([cdf_row(bound, grid.span) for bound in bounds])
        else:
            rows.append([measures(bound, request.risk, threshold=0)[VAR] for bound in bounds])
    return np.array(rows)


def _heads_and_tails(grid: Grid, jobs: Orders) -> list[tuple[Series, Series]]:
    """The head and the tail of each path."""
    heads, tails = [grid.time(jobs[0], 0)], [grid.time(jobs[-1], 1)]
    for step in range(1, len(jobs)):
        heads.append(add(heads[-1], grid.time(jobs[step], 0), _DROP))
        tails.append(add(tails[-1], grid.time(jobs[-1 - step], 1), _DROP))
    return list(zip(heads, tails[::-1], strict=True))


def _reductions(grid: Grid, jobs: Orders) -> list[Series]:
    """The minimum and the product of the path CDFs, as distributions."""
    pairs = _heads_and_tails(grid, jobs)
    starts = [head_low + tail_low for (head_low, _), (tail_low, _) in pairs]
    sizes = [len(head) + len(tail) - 1 for (_, head), (_, tail) in pairs]
    ends = [start + size for start, size in zip(starts, sizes, strict=True)]
    # Both reductions are 0 below the latest start of any path, so a path that ends by then changes nothing.
    low = max(starts)
    relevant = [path for path, end in enumerate(ends) if end > low]
    width = padded_size(max(sizes[path] for path in relevant) + 1)

    reduced = np.ones((2, width))
    for first in range(0, len(relevant), _PATHS_AT_ONCE):
        parts = np.zeros((2, _PATHS_AT_ONCE, width))
        skips = np.full(_PATHS_AT_ONCE, width)  # rows that are not used lie wholly to the left
        for row, path in enumerate(relevant[first : first + _PATHS_AT_ONCE]):
            (_, head), (_, tail) = pairs[path]
            parts[0, row, : len(head)] = head
            parts[1, row, : len(tail)] = tail
            skips[row] = low - starts[path]
        reduced = np.asarray(_reduce(reduced, parts, skips))
    cdfs = reduced[:, : max(ends) - low]

    # An answer has room for `span` times. To fit, leave out leading times that hold only noise.
    only_noise = int((cdfs[0] < _NOISE).sum())
    surplus = cdfs.shape[1] - grid.span
    skip = max(min(only_noise, surplus), 0)
    return [(low + skip, np.diff(cdf[skip : skip + grid.span], prepend=0.0)) for cdf in cdfs]


@jax.jit
def _reduce(reduced: jax.Array, parts: jax.Array, skips: jax.Array) -> jax.Array:
    """The running minimum and product, `reduced` (2, times), with more paths taken in.

    `parts` (2, paths, times) holds their heads and tails. Each path starts `skips` (paths,) steps before `reduced`.
    """
    width = parts.shape[2]
    spectra = jnp.fft.rfft(parts).prod(axis=0)
    cdfs = jnp.fft.irfft(spectra, width).cumsum(axis=1)
    columns = skips[:, None] + jnp.arange(width)
    shifted = jnp.take_along_axis(cdfs, columns.clip(max=width - 1), axis=1)
    aligned = jnp.where(columns < width, shifted, 1.0)
    minimum = jnp.minimum(reduced[0], aligned.min(axis=0))
    product = reduced[1] * aligned.prod(axis=0)
    return jnp.stack([minimum, product])
