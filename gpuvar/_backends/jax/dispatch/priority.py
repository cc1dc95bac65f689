"""The priority rule, as a series of turns. In a turn, one stage looks at its queue, and may start one job.

A job's arrival at its next stage is known as soon as it starts an operation. So each stage knows when it next has a
reason to look, and the earliest that also has a free machine takes its turn. A turn that comes too soon starts nothing.
Every operation takes some time, so no turn makes a job arrive at its own moment: all that ends then has moved on
already, and it does not matter which of several stages goes first.

A batch is loaded in one turn for each job. Its machine stays free until the last, so those turns follow one another.
"""

from functools import partial
from typing import NamedTuple

import jax
import jax.numpy as jnp

from gpuvar._backends.jax.dispatch.arrays import Jobs, Stages
from gpuvar._backends.jax.dispatch.hours import NEVER, after_work, first_open
from gpuvar._backends.requests.dispatch import NO_STAGE

_NO_FAMILY = -1
_SKIPPED = -1


class _State(NamedTuple):
    """One run, between two turns."""

    now: jax.Array  # the moment of the last turn, or NEVER once the run is over
    column: jax.Array  # (jobs,): its next operation, or the number of columns if it has none
    stage: jax.Array  # (jobs,): of that operation, or NO_STAGE
    arrival: jax.Array  # (jobs,): when it reaches that stage, or is done
    in_load: jax.Array  # (jobs,): whether it is in a batch that more jobs are about to join
    load_size: jax.Array  # how many are
    load_end: jax.Array  # when they would leave if no longer job joined them, or 0
    busy_until: jax.Array  # (machines,): the end of its last job, and 0 at an unlimited stage
    family: jax.Array  # (machines,): of its last job, or _NO_FAMILY
    next_look: jax.Array  # (stages,): it has nothing to do before this moment
    fill_deadline: jax.Array  # (stages,): when it stops waiting to fill a batch, or NEVER
    bookings: jax.Array | None  # (3, jobs, columns): the job's arrival, its start and its machine


class _Turn(NamedTuple):
    """What a stage does at the state's `now`."""

    stage: jax.Array
    free: jax.Array  # (machines,): those that it can use
    job: jax.Array  # the first that waits for it
    starts: jax.Array  # whether it starts that job
    load_grows: jax.Array  # whether another job will join that one


@partial(jax.jit, static_argnames="with_timetable")
def run_by_priority(stages: Stages, jobs: Jobs, with_timetable: bool) -> jax.Array:
    """Each run's finishes, (runs, jobs), or its timetable, (runs, 3, jobs, columns), in the order of its list."""

    def take_turn(jobs: Jobs, next_columns: jax.Array, state: _State) -> _State:
        return _start(stages, jobs, next_columns, *_next_turn(stages, state))

    next_columns = jax.vmap(_next_columns)(jobs.times)
    first = jax.vmap(partial(_first_state, stages, with_timetable=with_timetable))(jobs, next_columns)
    take_turns = partial(jax.vmap(take_turn), jobs, next_columns)
    last = jax.lax.while_loop(lambda state: (state.now < NEVER).any(), take_turns, first)
    if last.bookings is None:
        return last.arrival
    return jax.vmap(_timetable)(jobs, next_columns, last.bookings, last.arrival)


def _next_columns(times: jax.Array) -> jax.Array:
    """(jobs, columns + 1): the first column from each on that is not skipped, or the number of columns."""
    columns = times.shape[1]
    own = jnp.where(times > 0, _numbers(columns), columns)
    return jax.lax.cummin(jnp.pad(own, ((0, 0), (0, 1)), constant_values=columns), axis=1, reverse=True)


def _first_state(stages: Stages, jobs: Jobs, next_columns: jax.Array, with_timetable: bool) -> _State:
    column = next_columns[:, 0]
    return _State(
        now=jnp.int32(0),
        column=column,
        stage=_stage_at(jobs, _numbers(len(column)), column),
        arrival=jobs.release,
        in_load=jnp.zeros_like(column, bool),
        load_size=jnp.int32(0),
        load_end=jnp.int32(0),
        busy_until=jnp.zeros_like(stages.stage_of_machine),
        family=jnp.full_like(stages.stage_of_machine, _NO_FAMILY),
        next_look=jnp.zeros_like(stages.batch),
        fill_deadline=jnp.full_like(stages.batch, NEVER),
        bookings=jnp.zeros((3, *jobs.times.shape), jnp.int32) if with_timetable else None,
    )


def _next_turn(stages: Stages, state: _State) -> tuple[_State, _Turn]:
    """Move the clock on to the next turn, and decide it. In a run that is over, it starts nothing."""
    chances = _next_chances(stages, state)
    now = chances.min()
    stage = stages.stage_of_machine[_first(chances == now)]
    waiting = (state.stage == stage) & (state.arrival <= now)
    queue = waiting.sum(dtype=jnp.int32)

    deadline = jnp.minimum(state.fill_deadline[stage], now + stages.fill_wait[stage])
    waits_to_fill = (state.load_size == 0) & (queue > 0) & (queue < stages.batch[stage]) & (now < deadline)
    deadline = jnp.where(waits_to_fill, deadline, NEVER)
    starts = (queue > 0) & ~waits_to_fill

    next_arrival = jnp.where((state.stage == stage) & ~waiting, state.arrival, NEVER).min()
    next_look = jnp.where(starts & (queue > 1), now, jnp.minimum(next_arrival, deadline))
    is_stage = _numbers(len(stages.batch)) == stage
    state = state._replace(
        now=now,
        next_look=jnp.where(is_stage, next_look, state.next_look),
        fill_deadline=jnp.where(is_stage, deadline, state.fill_deadline),
    )
    return state, _Turn(
        stage=stage,
        free=(stages.stage_of_machine == stage) & (chances == now),
        job=_first(waiting),
        starts=starts,
        load_grows=starts & (queue > 1) & (state.load_size + 1 < stages.batch[stage]),
    )


def _next_chances(stages: Stages, state: _State) -> jax.Array:
    """(machines,): the first moment, from its stage's next look on, at which it is free. That may be NEVER."""
    look = jnp.where(stages.stage_of_machine == NO_STAGE, NEVER, state.next_look[stages.stage_of_machine])
    return first_open(stages.hours, _numbers(len(look)), jnp.maximum(state.busy_until, look))


def _start(stages: Stages, jobs: Jobs, next_columns: jax.Array, state: _State, turn: _Turn) -> _State:
    """Put the turn's job, if it starts, on the best of the free machines."""
    job, column = turn.job, state.column[turn.job]
    changeovers = jnp.where(turn.free, _changeovers(stages, turn.stage, state.family, jobs.family[job]), NEVER)
    changeover = changeovers.min()
    machine = _first(changeovers == changeover)
    changeover_start = jnp.where(stages.ahead[turn.stage], state.busy_until[machine], state.now)
    changed = after_work(stages.hours, machine, changeover_start, changeover)
    own_end = after_work(stages.hours, machine, jnp.maximum(state.now, changed), jobs.times[job, column])
    end = jnp.maximum(own_end, state.load_end)

    bookings = state.bookings
    if bookings is not None:
        booking = jnp.stack([state.arrival[job], state.now, machine - stages.first_machine[turn.stage]])
        bookings = bookings.at[:, job, jnp.where(turn.starts, column, NEVER)].set(booking, mode="drop")

    started = (_numbers(len(state.column)) == job) & turn.starts
    load = state.in_load | started
    taken = (_numbers(len(turn.free)) == machine) & turn.starts & ~turn.load_grows & ~stages.unlimited[turn.stage]
    next_column = next_columns[job, column + 1]
    next_stage = _stage_at(jobs, job, next_column)
    # If a longer job joins the load, the next stage only looks too soon.
    expects_job = (_numbers(len(stages.batch)) == next_stage) & turn.starts
    return state._replace(
        column=jnp.where(started, next_column, state.column),
        stage=jnp.where(started, next_stage, state.stage),
        arrival=jnp.where(load, end, state.arrival),
        in_load=load & turn.load_grows,
        load_size=jnp.where(turn.load_grows, state.load_size + 1, 0),
        load_end=jnp.where(turn.load_grows, end, 0),
        next_look=jnp.where(expects_job, jnp.minimum(state.next_look, end), state.next_look),
        busy_until=jnp.where(taken, end, state.busy_until),
        family=jnp.where(taken, jobs.family[job], state.family),
        bookings=bookings,
    )


def _changeovers(stages: Stages, stage: jax.Array, before: jax.Array, after: jax.Array) -> jax.Array:
    """(machines,): what the stage would need from each machine's last family."""
    # Where no stage has a table, there may be more families than the table of zeros has rows.
    tabled = stages.tables.at[stages.table[stage], before, after].get(mode="clip")
    return jnp.where((before == _NO_FAMILY) | (before == after), 0, stages.changeover[stage] + tabled)


def _timetable(jobs: Jobs, next_columns: jax.Array, bookings: jax.Array, finishes: jax.Array) -> jax.Array:
    """(3, jobs, columns). An operation ends when its job arrives for the next, or is done."""
    arrivals, starts, machines = bookings
    ends = jnp.take_along_axis(jnp.column_stack([arrivals, finishes]), next_columns[:, 1:], axis=1)
    return jnp.where(jobs.times > 0, jnp.stack([starts, ends, machines]), _SKIPPED)


def _stage_at(jobs: Jobs, job: jax.Array, column: jax.Array) -> jax.Array:
    return jobs.routes.at[job, column].get(mode="fill", fill_value=NO_STAGE)


def _first(flags: jax.Array) -> jax.Array:
    """The index of the first that is set, or else the last. On the CPU this is quicker than `argmax`."""
    return jnp.where(flags, _numbers(len(flags)), len(flags) - 1).min()


def _numbers(count: int) -> jax.Array:
    return jnp.arange(count, dtype=jnp.int32)
