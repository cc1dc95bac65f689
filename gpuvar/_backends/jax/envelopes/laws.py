"""The law of a table, and the scores and spectra that are made of it."""

from functools import partial

import jax
import jax.numpy as jnp
from jax import Array

from gpuvar._backends.jax.envelopes.tables import cell_index


def _law(table: Array) -> Array:
    """(side, side): the probabilities of a table's law."""

    def add_row(below: Array, row: Array) -> tuple[Array, Array]:
        gain = jax.lax.cummin(jnp.maximum(row - below, 0), reverse=True)
        return below + gain, gain

    first_row, gains = jax.lax.scan(add_row, table[-1], table[:-1], reverse=True)
    at_most = jnp.vstack([1 - first_row, gains])  # P(X = x + i, Y <= y + j)
    return jnp.diff(at_most, axis=1, prepend=0)


def _law_times(origin: Array, side: int) -> Array:
    return (origin + jnp.arange(side, dtype=float)).at[0].set(-jnp.inf)


@partial(jax.jit, static_argnames="dates")
def tails(tables: Array, origins: Array, guides: Array, guide_origins: Array, first_date: Array, dates: int) -> Array:
    """(tables, dates): P(C > t) for each table with its guide."""
    side = tables.shape[1]

    def of_table(table: Array, origin: Array, guide: Array, guide_origin: Array) -> Array:
        law = _law(guide)

        def at(date: Array) -> Array:
            rows = cell_index(date - _law_times(guide_origin[1], side), origin[0], side)
            columns = cell_index(date - _law_times(guide_origin[0], side), origin[1], side)
            return (law.T * table[rows][:, columns]).sum()

        by_date: Array = jax.lax.map(at, first_date + jnp.arange(dates))
        return by_date

    return jax.vmap(of_table)(tables, origins, guides, guide_origins)


@partial(jax.jit, static_argnames="at_back")
def spectra(tables: Array, waves: Array, at_back: bool) -> Array:
    """(tables, size): the spectrum of each table's law. `waves` is (tables, 2, side, waves), along its two axes."""
    at_minus_infinity = jnp.arange(waves.shape[-1]) == 0
    waves = waves.at[:, :, 0].set(at_minus_infinity)
    laws = jax.vmap(_law)(tables)
    first, second = (waves[:, 1], waves[:, 0]) if at_back else (waves[:, 0], waves[:, 1])
    with_conjugates = jnp.concatenate([second, second.conj()], axis=-1)
    means = first.mT @ (laws.mT if at_back else laws) @ with_conjugates
    return jnp.stack([means.real, means.imag], axis=2).reshape(len(tables), -1)


@jax.jit
@jax.vmap
def pair_chances(first: Array, second: Array, factors: Array) -> Array:
    """(pairs,): the chance of each pair of spectra. `factors` is (pairs, groups, 3, machines, waves)."""
    waves = factors.shape[-1]
    coefficients = (factors[:, 0] + 1j * factors[:, 1]).prod(axis=0)
    coefficients = coefficients.at[:, 2].add(factors[:, 2].prod(axis=0).sum(axis=-1))
    first, second = first.reshape(waves, 2, -1), second.reshape(waves, 2, -1)
    means = (first[:, 0] + 1j * first[:, 1]) * (second[:, 0] + 1j * second[:, 1])
    return (coefficients[0] @ means @ jnp.concatenate([coefficients[1], coefficients[1].conj()])).real / 2
