"""A sample's times."""

from functools import partial

import jax
import jax.numpy as jnp
import numpy as np
from jax.extend.random import threefry_2x32
from numpy.typing import NDArray

from gpuvar._backends.jax.shapes import padded_size
from gpuvar._backends.requests.scenarios import ALIAS_BITS, Sample

# Times that are made in one call, which takes about 100 bytes for each.
_TIMES_AT_ONCE = 1 << 20
_STREAM_SHIFT = 24


def draw(sample: Sample) -> NDArray[np.int32]:
    """(jobs, machines, scenarios)."""
    laws = sample.laws
    count = len(sample.numbers)
    width = min(padded_size(count), padded_size(_TIMES_AT_ONCE // len(laws.cells)))
    entries = np.resize(laws.entries, (padded_size(len(laws.entries)), 3))
    key = np.array(sample.key, np.uint32)
    parts = []
    for start in range(0, count, width):
        numbers = np.resize(sample.numbers[start : start + width], width)
        parts.append(np.asarray(_draw(laws.cells, entries, numbers, key, sample.stream, listed=laws.listed)))
    times = np.concatenate(parts, axis=1)[:, :count]
    return times.reshape(sample.shop.jobs, sample.shop.machines, count)


@partial(jax.jit, static_argnames="listed")
def _draw(
    cells: jax.Array, entries: jax.Array, numbers: jax.Array, key: jax.Array, stream: int, listed: bool
) -> jax.Array:
    low, start, size, pick = cells.astype(jnp.int64).T[:, :, None]
    if listed:
        return (low + entries[start + numbers // pick % size, 1]).astype(jnp.int32)
    counters = jnp.stack(jnp.broadcast_arrays(numbers, (stream << _STREAM_SHIFT) + pick // 2)).astype(jnp.uint32)
    first_word, second_word = threefry_2x32((key[0], key[1]), counters)
    scaled = jnp.where(pick % 2, second_word, first_word).astype(jnp.int64) * size
    column, rest = jnp.divmod(scaled, 1 << 32)
    threshold, own, alias = jnp.moveaxis(entries[start + column], -1, 0)
    return (low + jnp.where(rest >> (32 - ALIAS_BITS) < threshold, own, alias)).astype(jnp.int32)
