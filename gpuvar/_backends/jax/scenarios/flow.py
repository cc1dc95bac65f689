"""Jobs passing through the shop. Times are (jobs, machines, scenarios)."""

from typing import NamedTuple

import jax
import jax.numpy as jnp

# When each machine is free, and the largest finish + delivery so far.
_State = tuple[jax.Array, jax.Array]


class DrawnLine(NamedTuple):
    """A shop in some scenarios, as JAX arrays."""

    times: jax.Array  # (jobs, machines, scenarios)
    release: jax.Array  # (jobs,)
    delivery: jax.Array  # (jobs,)
    ready: jax.Array  # (machines,)

    def reversed(self) -> "DrawnLine":
        """The shop in which an order that is read backward has the same paths, apart from the ready times."""
        return DrawnLine(self.times[:, ::-1], self.delivery, self.release, jnp.zeros_like(self.ready))


def finishes_of(times: jax.Array, free: jax.Array, release: jax.Array) -> jax.Array:
    """A job's finish on each machine (axis -2): the latest, over where it last waited, of that plus its work since."""
    work = times.cumsum(axis=-2)
    could_start = jnp.maximum(free, release) - (work - times)
    return work + jax.lax.cummax(could_start, axis=could_start.ndim - 2)


def sweep(line: DrawnLine, order: jax.Array, count: jax.Array | int) -> tuple[jax.Array, jax.Array]:
    """The state before each position and after the last, with only the first `count` jobs run.

    That is when each machine is free, (jobs + 1, machines, scenarios), and the largest finish + delivery so far,
    (jobs + 1, scenarios).
    """

    def run_job(state: _State, position: jax.Array) -> tuple[_State, _State]:
        free, latest = state
        job = order[jnp.minimum(position, len(order) - 1)]
        finish = finishes_of(line.times[job], free, line.release[job])
        delivered = jnp.maximum(latest, finish[-1] + line.delivery[job])
        runs = position < count
        return (jnp.where(runs, finish, free), jnp.where(runs, delivered, latest)), state

    free = jnp.broadcast_to(line.ready[:, None], line.times.shape[1:])
    states: _State
    _, states = jax.lax.scan(run_job, (free, jnp.zeros_like(free[0])), jnp.arange(len(order) + 1))
    return states


@jax.jit
def outcomes(line: DrawnLine, order: jax.Array) -> jax.Array:
    """(scenarios,)."""
    return sweep(line, order, len(order))[1][-1]


def ramp_of(outcome: jax.Array, ramp: jax.Array) -> jax.Array:
    """`ramp` is (base, threshold, cap)."""
    return jnp.where(outcome > ramp[1], jnp.minimum(outcome - ramp[0], ramp[2]), 0)
