"""Time on a machine that is closed in some periods. Its working time is the clock less all the closed time so far."""

from collections.abc import Sequence
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

from gpuvar._backends.jax.shapes import padded_size
from gpuvar._support.arrays import Ints

# Later than every moment and every closed period. With any one time added it still fits 32 bits.
NEVER = 1 << 30
# The fewest that are compiled for.
_LEAST_PERIODS = 16


class Hours(NamedTuple):
    """The closed periods of one machine, or with a first axis of several. The last begins and ends at NEVER."""

    begin: jax.Array  # (periods,)
    end: jax.Array  # (periods,)
    closed_before: jax.Array  # (periods,): the length of all earlier periods
    worked_before: jax.Array  # (periods,): the working time at its beginning


def hours_of(closed: Sequence[Ints], machines: int) -> Hours:
    """(machines, periods), for each machine's periods as in `Plant.closed`. Any further machines never close."""
    periods = np.full((machines, padded_size(max(map(len, closed)) + 1, least=_LEAST_PERIODS), 2), NEVER)
    for row, own in zip(periods, closed, strict=False):
        row[: len(own)] = own
    begin, end = periods[..., 0], periods[..., 1]
    lengths = end - begin
    closed_before = lengths.cumsum(axis=1) - lengths
    arrays = begin, end, closed_before, begin - closed_before
    return Hours(*(jax.device_put(array.astype(np.int32)) for array in arrays))


def first_open(hours: Hours, machine: jax.Array, moment: jax.Array) -> jax.Array:
    """The first moment, from this one on, at which the machine is open."""
    period = machine, _count_up_to(hours.end, machine, moment)
    return jnp.where(hours.begin[period] <= moment, hours.end[period], moment)


def after_work(hours: Hours, machine: jax.Array, start: jax.Array, work: jax.Array) -> jax.Array:
    """When work that may begin at `start` ends. If that is just as the machine closes, it does not wait to reopen."""
    period = machine, _count_up_to(hours.end, machine, start)
    worked_at_end = jnp.minimum(start, hours.begin[period]) - hours.closed_before[period] + work
    periods_passed = _count_up_to(hours.worked_before, machine, worked_at_end - 1)
    return jnp.where(work > 0, worked_at_end + hours.closed_before[machine, periods_passed], start)


def _count_up_to(table: jax.Array, row: jax.Array, limit: jax.Array) -> jax.Array:
    """How many entries of an ascending row, its last aside, are at most `limit`. Its length is a power of two."""
    count = jnp.zeros_like(limit)
    stride = table.shape[1] // 2
    while stride:
        count = jnp.where(table[row, count + stride - 1] <= limit, count + stride, count)
        stride //= 2
    return count
