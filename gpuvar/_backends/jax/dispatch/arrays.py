"""A plant and the jobs of some runs as JAX arrays of 32 bits, padded so that many shops share a compilation."""

from typing import NamedTuple

import jax
import numpy as np
from numpy.typing import ArrayLike, NDArray

from gpuvar._backends.jax.dispatch.hours import Hours, hours_of
from gpuvar._backends.jax.shapes import padded_size
from gpuvar._backends.requests.dispatch import NO_STAGE, UNLIMITED, Plant
from gpuvar._support.arrays import Orders

# The fewest jobs, columns, stages, machines, tables or families that are compiled for.
_LEAST_SIZE = 16


class Stages(NamedTuple):
    """A plant without its jobs. The machines of all stages are in one row, and an unlimited stage has one of them."""

    unlimited: jax.Array  # (stages,)
    batch: jax.Array  # (stages,)
    fill_wait: jax.Array  # (stages,)
    ahead: jax.Array  # (stages,)
    changeover: jax.Array  # (stages,): between any two different families, and 0 where there is a table
    table: jax.Array  # (stages,): which of `tables` it has
    tables: jax.Array  # (tables, families, families). The first is all zero.
    first_machine: jax.Array  # (stages,)
    stage_of_machine: jax.Array  # (machines,), and NO_STAGE for the padding
    hours: Hours  # (machines, periods)
    ready: jax.Array  # (columns,)


class Jobs(NamedTuple):
    """The jobs of one run in the order of its list, or with a first axis of several. Padding has only zero times."""

    routes: jax.Array  # (jobs, columns)
    times: jax.Array  # (jobs, columns)
    release: jax.Array  # (jobs,)
    family: jax.Array  # (jobs,)


def stages_of(plant: Plant) -> Stages:
    machines = np.maximum(plant.machines, 1)
    stage_of_machine = np.arange(len(machines)).repeat(machines)
    tabled = np.array([isinstance(changeover, np.ndarray) for changeover in plant.changeover])
    return Stages(
        unlimited=_padded(plant.machines == UNLIMITED).astype(bool),
        batch=_padded(plant.batch),
        fill_wait=_padded(plant.fill_wait),
        ahead=_padded(plant.ahead).astype(bool),
        changeover=_padded(
            [0 if isinstance(changeover, np.ndarray) else changeover for changeover in plant.changeover]
        ),
        table=_padded(tabled.cumsum() * tabled),
        tables=_tables([changeover for changeover in plant.changeover if isinstance(changeover, np.ndarray)]),
        first_machine=_padded(machines.cumsum() - machines),
        stage_of_machine=_padded(stage_of_machine, fill=NO_STAGE),
        hours=hours_of([periods for stage in plant.closed for periods in stage], _size(len(stage_of_machine))),
        ready=_padded(plant.ready),
    )


def jobs_of(plant: Plant, orders: Orders, times: NDArray[np.int32]) -> Jobs:
    """`orders` is (runs, jobs), and `times` is (runs, jobs, columns) by the jobs' numbers."""
    runs = np.arange(len(orders))[:, None]
    arrays = plant.routes[orders], times[runs, orders], plant.release[orders], plant.family[orders]
    return Jobs(*(_padded(array, first_axis=1) for array in arrays))


def _tables(tables: list[np.ndarray]) -> jax.Array:
    families = _size(max(map(len, tables), default=1))
    stacked = np.zeros((_size(1 + len(tables)), families, families), np.int32)
    for padded, table in zip(stacked[1:], tables, strict=False):
        padded[: len(table), : len(table)] = table
    return jax.device_put(stacked)


def _padded(values: ArrayLike, fill: int = 0, first_axis: int = 0) -> jax.Array:
    """Every axis from `first_axis` on is padded."""
    array = np.asarray(values)
    padded = np.full((*array.shape[:first_axis], *map(_size, array.shape[first_axis:])), fill, np.int32)
    padded[tuple(map(slice, array.shape))] = array
    return jax.device_put(padded)


def _size(count: int) -> int:
    return padded_size(count, least=_LEAST_SIZE)
