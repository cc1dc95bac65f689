"""The priority rule, as a series of turns. In a turn, one stage starts one machine, or holds back to fill a batch.

A job's arrival at its next stage is known as soon as it starts an operation. So the moment of each stage's next turn
can be worked out, and the earliest is taken. No operation takes no time, so a turn makes no job arrive at its own
moment: all that ends then has moved on already, and it does not matter which of several stages goes first.
"""

from functools import partial
from typing import NamedTuple

import jax
import jax.numpy as jnp

from gpuvar._backends.jax.dispatch.arrays import Jobs, Stages
from gpuvar._backends.jax.dispatch.hours import NEVER, after_work, first_open
from gpuvar._backends.requests.dispatch import NO_STAGE

_NO_FAMILY = -1
_NOT_HELD = -1
_SKIPPED = -1


class _State(NamedTuple):
    """One run, between two turns."""

    now: jax.Array  # the moment of the last turn
    column: jax.Array  # (jobs,): its next operation, or the number of columns if it has none
    stage: jax.Array  # (jobs,): of that operation, or NO_STAGE
    arrival: jax.Array  # (jobs,): when it reaches that stage, or is done
    busy_until: jax.Array  # (machines,): the end of its last job, and 0 at an unlimited stage
    family: jax.Array  # (machines,): of its last job, or _NO_FAMILY
    held_at: jax.Array  # (stages,): its last turn if it held back then, or _NOT_HELD
    fill_deadline: jax.Array  # (stages,): when it stops holding back, or NEVER
    timetable: jax.Array | None  # (3, jobs, columns)


@partial(jax.jit, static_argnames="with_timetable")
def run_by_priority(stages: Stages, jobs: Jobs, with_timetable: bool) -> jax.Array:
    """Each run's finishes, (runs, jobs), or its timetable, (runs, 3, jobs, columns), in the order of its list."""
    next_columns = jax.vmap(_next_columns)(jobs.times)
    first = jax.vmap(partial(_first_state, stages, with_timetable=with_timetable))(jobs, next_columns)
    take_turns = partial(jax.vmap(partial(_turn, stages)), jobs, next_columns)
    last = jax.lax.while_loop(lambda state: (state.stage != NO_STAGE).any(), take_turns, first)
    return last.arrival if last.timetable is None else last.timetable


def _next_columns(times: jax.Array) -> jax.Array:
    """(jobs, columns + 1): the first column from each on that is not skipped, or the number of columns."""
    columns = times.shape[1]
    own = jnp.where(times > 0, jnp.arange(columns, dtype=jnp.int32), columns)
    return jax.lax.cummin(jnp.pad(own, ((0, 0), (0, 1)), constant_values=columns), axis=1, reverse=True)


def _first_state(stages: Stages, jobs: Jobs, next_columns: jax.Array, with_timetable: bool) -> _State:
    column = next_columns[:, 0]
    return _State(
        now=jnp.int32(0),
        column=column,
        stage=_at(jobs.routes, column, NO_STAGE),
        arrival=jobs.release,
        busy_until=jnp.zeros_like(stages.stage_of_machine),
        family=jnp.full_like(stages.stage_of_machine, _NO_FAMILY),
        held_at=jnp.full_like(stages.batch, _NOT_HELD),
        fill_deadline=jnp.full_like(stages.batch, NEVER),
        timetable=jnp.full((3, *jobs.times.shape), _SKIPPED, jnp.int32) if with_timetable else None,
    )


def _turn(stages: Stages, jobs: Jobs, next_columns: jax.Array, state: _State) -> _State:
    """The next turn. In a run that is over no job waits, so it changes no job."""
    chances = _next_chances(stages, state)
    now = chances.min()
    stage = stages.stage_of_machine[chances.argmin()]
    free = (stages.stage_of_machine == stage) & (chances == now)
    waiting = (state.stage == stage) & (state.arrival <= now) & (now < NEVER)
    place_in_queue = waiting.cumsum(dtype=jnp.int32)

    deadline = jnp.minimum(state.fill_deadline[stage], now + stages.fill_wait[stage])
    holds_back = (place_in_queue[-1] < stages.batch[stage]) & (now < deadline)
    is_stage = jnp.arange(len(stages.batch)) == stage
    state = state._replace(
        now=now,
        held_at=jnp.where(is_stage, jnp.where(holds_back, now, _NOT_HELD), state.held_at),
        fill_deadline=jnp.where(is_stage, jnp.where(holds_back, deadline, NEVER), state.fill_deadline),
    )
    load = waiting & (place_in_queue <= stages.batch[stage]) & ~holds_back
    return _start(stages, jobs, next_columns, state, stage, free, load)


def _next_chances(stages: Stages, state: _State) -> jax.Array:
    """(machines,): the first moment at which it is free and its stage has a reason for a turn, or NEVER.

    The reason is a waiting job. For a stage that holds back, it is one more job, or the end of its wait.
    """
    bound_for = state.stage == jnp.arange(len(stages.batch), dtype=jnp.int32)[:, None]
    is_new = state.arrival > state.held_at[:, None]
    next_arrival = jnp.where(bound_for & is_new, state.arrival, NEVER).min(axis=1)
    wanted = jnp.minimum(next_arrival, state.fill_deadline)[stages.stage_of_machine]
    wanted = jnp.where(stages.stage_of_machine == NO_STAGE, NEVER, wanted)
    idle_and_wanted = jnp.maximum(jnp.maximum(state.busy_until, wanted), state.now)
    return first_open(stages.hours, jnp.arange(len(wanted), dtype=jnp.int32), idle_and_wanted)


def _start(
    stages: Stages,
    jobs: Jobs,
    next_columns: jax.Array,
    state: _State,
    stage: jax.Array,
    free: jax.Array,
    load: jax.Array,
) -> _State:
    """Put the jobs of `load`, if there are any, on the best of the stage's `free` machines."""
    family = jobs.family[load.argmax()]
    changeovers = _changeovers(stages, stage, state.family, family)
    machine = jnp.where(free, changeovers, NEVER).argmin().astype(jnp.int32)
    changeover_start = jnp.where(stages.ahead[stage], state.busy_until[machine], state.now)
    changed = after_work(stages.hours, machine, changeover_start, changeovers[machine])
    work = jnp.where(load, _at(jobs.times, state.column, 0), 0).max()
    end = after_work(stages.hours, machine, jnp.maximum(state.now, changed), work)

    timetable = state.timetable
    if timetable is not None:
        booking = jnp.stack([state.now, end, machine - stages.first_machine[stage]])
        columns = jnp.where(load, state.column, timetable.shape[2])
        timetable = timetable.at[:, jnp.arange(len(load)), columns].set(booking[:, None], mode="drop")

    taken = (jnp.arange(len(free)) == machine) & load.any() & ~stages.unlimited[stage]
    column = _at(next_columns, state.column + load, 0)
    return state._replace(
        column=column,
        stage=_at(jobs.routes, column, NO_STAGE),
        arrival=jnp.where(load, end, state.arrival),
        busy_until=jnp.where(taken, end, state.busy_until),
        family=jnp.where(taken, family, state.family),
        timetable=timetable,
    )


def _changeovers(stages: Stages, stage: jax.Array, before: jax.Array, after: jax.Array) -> jax.Array:
    """(machines,): what the stage would need from each machine's last family."""
    # Where no stage has a table, there may be more families than the table of zeros has rows.
    tabled = stages.tables.at[stages.table[stage], before, after].get(mode="clip")
    return jnp.where((before == _NO_FAMILY) | (before == after), 0, stages.changeover[stage] + tabled)


def _at(table: jax.Array, columns: jax.Array, past_end: int) -> jax.Array:
    """(jobs,): each job's entry in its own column."""
    return table.at[jnp.arange(len(table)), columns].get(mode="fill", fill_value=past_end)
