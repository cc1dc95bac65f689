"""A plain line on which every machine keeps the list's order."""

from functools import partial

import jax
import jax.numpy as jnp

from gpuvar._backends.jax.dispatch.arrays import Jobs, Stages
from gpuvar._backends.jax.scenarios.flow import finishes_of


@partial(jax.jit, static_argnames="with_timetable")
def run_in_order(stages: Stages, jobs: Jobs, with_timetable: bool) -> jax.Array:
    """Each run's finishes, (runs, jobs), or its timetable, (runs, 3, jobs, columns), in the order of its list."""

    def run_job(free: jax.Array, job: tuple[jax.Array, jax.Array]) -> tuple[jax.Array, jax.Array]:
        times, release = job
        ends = finishes_of(times, free, release)
        return ends, ends

    times = jobs.times.transpose(1, 2, 0)  # (jobs, columns, runs)
    ready = jnp.broadcast_to(stages.ready[:, None], times.shape[1:])
    _, ends = jax.lax.scan(run_job, ready, (times, jobs.release.T))
    ends = ends.transpose(2, 0, 1)
    if with_timetable:
        return jnp.stack([ends - jobs.times, ends, jnp.zeros_like(ends)], axis=1)
    # A padded column takes no time, so a job leaves it as it leaves the last machine.
    return ends[:, :, -1]
