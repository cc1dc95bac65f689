"""What one more job makes of a table, straight from the definition."""

from typing import NamedTuple

import jax
import jax.numpy as jnp
from jax import Array


class Arc(NamedTuple):
    """One job added to one parent. Origins and times are (2,): upstream, then downstream."""

    parent: Array  # (side, side)
    parent_origin: Array
    origin: Array
    lows: Array
    pmfs: Array  # (2, taps), filled up with zeros


def cell_index(time: Array, origin: Array, side: int) -> Array:
    """The row or column from which a table is read at a time, which may be infinite."""
    return jnp.clip(time - origin, 0, side - 1).astype(int)


def table_times(origin: Array, side: int) -> Array:
    """The times of a table's rows or columns."""
    return (origin + jnp.arange(side, dtype=float)).at[-1].set(jnp.inf)


def _spreading(times: Array, low: Array, pmf: Array, origin: Array, size: int) -> Array:
    """(times, size): the chance with which each time, less a random one, is read from each row of a table."""
    read = cell_index(times[:, None] - low - jnp.arange(len(pmf)), origin, size)
    return jnp.zeros((len(times), size)).at[jnp.arange(len(times))[:, None], read].add(pmf)


@jax.jit
@jax.vmap
def follow_arcs(arc: Arc) -> Array:
    """(arcs, side, side): the table that each arc gives."""
    side, taps = len(arc.parent), arc.pmfs.shape[1]
    x, y = table_times(arc.origin[0], side), table_times(arc.origin[1], side)
    arrived = _spreading(x, arc.lows[0], arc.pmfs[0], arc.parent_origin[0], side) @ arc.parent
    # The times at which the job can start downstream, and then infinity.
    first_start = arc.origin[1] - arc.lows[1] - taps + 1
    starts = table_times(first_start, side + taps)
    columns = cell_index(starts, arc.parent_origin[1], side)
    on_diagonal = arrived[cell_index(starts, arc.origin[0], side), columns]
    started = jnp.maximum(arrived[:, columns], on_diagonal)
    return started @ _spreading(y, arc.lows[1], arc.pmfs[1], first_start, side + taps).T
