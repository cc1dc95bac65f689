"""From a dispatch request to its values."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from gpuvar._backends.jax.dispatch.arrays import jobs_of, stages_of
from gpuvar._backends.jax.dispatch.in_order import run_in_order
from gpuvar._backends.jax.dispatch.priority import run_by_priority
from gpuvar._backends.jax.scenarios.draws import draw
from gpuvar._backends.requests.dispatch import DispatchRequest, Finishes, ListOutcomes, Plant, Scoring
from gpuvar._backends.requests.scenarios import Sample
from gpuvar._support.arrays import Floats, Ints, Orders

# Runs that are simulated side by side. More are no quicker for each run.
_RUNS_AT_ONCE = 16
# A run alone takes a few times as long as one among others, so only this many are better taken one by one.
_FEW_RUNS = 4
# Scenarios whose times are held at once: 82 MB for the largest plant.
_SCENARIOS_AT_ONCE = 64


class _Runs(NamedTuple):
    """Some runs that have been simulated."""

    lists: Ints  # (runs,): the row of the request's orders
    scenarios: Ints  # (runs,): the place in the sample
    values: np.ndarray  # by the jobs' numbers: finishes (runs, jobs), or timetables (runs, jobs, columns, 3)


def dispatch_values(request: DispatchRequest) -> Floats:
    sample, plant = request.sample, request.sample.shop
    if isinstance(request, ListOutcomes):
        part = replace(sample, numbers=sample.numbers[request.first : request.first + request.count])
        outcomes = np.empty((len(request.orders), request.count))
        for runs in _simulate(part, request.orders):
            outcomes[runs.lists, runs.scenarios] = _score(request.scoring, runs.values)
        return outcomes
    if isinstance(request, Finishes):
        finishes = np.empty((plant.jobs, len(sample.numbers)))
        for runs in _simulate(sample, request.orders):
            finishes[:, runs.scenarios] = runs.values.T
        return finishes
    timetable = np.empty((3, plant.jobs, plant.columns, len(sample.numbers)))
    for runs in _simulate(sample, request.orders, with_timetable=True):
        timetable[..., runs.scenarios] = runs.values.swapaxes(0, 3)
    return timetable


def _simulate(sample: Sample[Plant], orders: Orders, with_timetable: bool = False) -> Iterator[_Runs]:
    """Every list in every scenario. Times are drawn as they are needed, which costs little beside a simulation."""
    plant = sample.shop
    stages = stages_of(plant)
    run = run_in_order if plant.in_order else run_by_priority
    width = 1 if len(orders) * len(sample.numbers) <= _FEW_RUNS else _RUNS_AT_ONCE
    for first in range(0, len(sample.numbers), _SCENARIOS_AT_ONCE):
        times = draw(replace(sample, numbers=sample.numbers[first : first + _SCENARIOS_AT_ONCE])).transpose(2, 0, 1)
        count = len(orders) * len(times)
        for start in range(0, count, width):
            # Past the end, the last run is repeated.
            lists, scenarios = np.divmod(np.minimum(start + np.arange(width), count - 1), len(times))
            found = np.asarray(run(stages, jobs_of(plant, orders[lists], times[scenarios]), with_timetable))
            if with_timetable:
                found = np.moveaxis(found, 1, 3)[:, :, : plant.columns]
            positions = orders[lists].argsort(axis=1)
            yield _Runs(lists, first + scenarios, found[np.arange(width)[:, None], positions])


def _score(scoring: Scoring, finishes: np.ndarray) -> Floats:
    """(runs,), for finishes (runs, jobs)."""
    ends = np.zeros((len(scoring.date), len(finishes)), finishes.dtype)
    np.maximum.at(ends, scoring.group, finishes.T)
    past = ends.T - scoring.date
    if scoring.weights is None:
        return past.max(axis=1)
    return (scoring.weights * past.clip(0, scoring.cap)).sum(axis=1)
