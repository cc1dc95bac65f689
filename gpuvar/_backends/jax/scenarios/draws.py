"""A sample's times."""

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
    """(jobs, machines, scenarios), or for a plant (jobs, columns, scenarios)."""
    laws = sample.laws
    count = len(sample.numbers)
    width = min(padded_size(count), padded_size(_TIMES_AT_ONCE // len(laws.cells), least=1))
    entries = np.resize(laws.entries, (padded_size(len(laws.entries)), 3))
    key = np.array(sample.key, np.uint32)
    parts = []
    for start in range(0, count, width):
        numbers = np.resize(sample.numbers[start : start + width], width)
        if laws.listed:
            parts.append(np.asarray(_listed_times(laws.cells, entries, numbers)))
        else:
            parts.append(np.asarray(_drawn_times(laws.cells, entries, laws.gates, numbers, key, sample.stream)))
    times = np.concatenate(parts, axis=1)[:, :count]
    return times.reshape(sample.shop.jobs, -1, count)


@jax.jit
def _listed_times(cells: jax.Array, entries: jax.Array, numbers: jax.Array) -> jax.Array:
    low, start, size, pick = cells.astype(jnp.int64).T[:, :, None]
    return (low + entries[start + numbers // pick % size, 1]).astype(jnp.int32)


@jax.jit
def _drawn_times(
    cells: jax.Array, entries: jax.Array, gates: jax.Array | None, numbers: jax.Array, key: jax.Array, stream: int
) -> jax.Array:
    low, start, size, pick = cells.astype(jnp.int64).T[:, :, None]
    column, rest = jnp.divmod(_words(pick, numbers, key, stream) * size, 1 << 32)
    threshold, own, alias = jnp.moveaxis(entries[start + column], -1, 0)
    times = low + jnp.where(_is_under(rest, threshold), own, alias)
    if gates is not None:
        gate_pick, gate_threshold = gates.astype(jnp.int64).T[:, :, None]
        happens = (gate_pick < 0) | _is_under(_words(gate_pick, numbers, key, stream), gate_threshold)
        times = jnp.where(happens, times, 0)
    return times.astype(jnp.int32)


def _words(pick: jax.Array, numbers: jax.Array, key: jax.Array, stream: int) -> jax.Array:
    """(cells, scenarios): the random 32 bits of each cell's pick."""
    counters = jnp.stack(jnp.broadcast_arrays(numbers, (stream << _STREAM_SHIFT) + pick // 2)).astype(jnp.uint32)
    first_word, second_word = threefry_2x32((key[0], key[1]), counters)
    return jnp.where(pick % 2, second_word, first_word).astype(jnp.int64)


def _is_under(word: jax.Array, threshold: jax.Array) -> jax.Array:
    return word >> (32 - ALIAS_BITS) < threshold
