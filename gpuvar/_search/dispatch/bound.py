"""A bound on the outcome of any schedule in a scenario, whatever its list and its rule.

- A job needs its own route, through the calendars of its stages.
- A stage of c machines needs (its load + the c least heads + the c least tails) / c, with its least changeovers in the
  load (Carlier). A batch divides the load. With a calendar, the load over c is worked off from the least head.
- For a greatest lateness, that holds for each set of the jobs that are due by some date.
- For a sum, the k-th group to finish needs at least the k smallest of the groups' loads.

Arrays have the scenarios on their last axis.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from gpuvar._backends.requests.dispatch import UNLIMITED, Plant
from gpuvar._model.measures import Scoring
from gpuvar._model.shop import after_work
from gpuvar._support.arrays import Floats, Ints

# More sets of jobs, or more levels of weight, would cost time and gain next to nothing.
_MOST_DATES, _MOST_LEVELS = 8, 4


class _Visits(NamedTuple):
    """The operations at one stage. The arrays of times are (operations, scenarios)."""

    stage: int
    job: Ints  # (operations,)
    time: Floats
    head: Floats  # it starts no sooner; infinite if it is skipped
    tail: Floats  # its job needs that much more afterwards; infinite if it is skipped

    def where(self, chosen: np.ndarray) -> "_Visits":
        return _Visits(self.stage, self.job[chosen], self.time[chosen], self.head[chosen], self.tail[chosen])


def least_outcomes(plant: Plant, scoring: Scoring, times: Floats) -> Floats:
    """(scenarios,), for times that are (jobs, columns, scenarios)."""
    heads, finishes = _alone(plant, times)
    visits = list(_visits(plant, times, heads))
    if scoring.weights is None:
        least = scoring.outcomes(np.arange(plant.jobs, dtype=np.int32), finishes)
        for at_stage in visits:
            least = np.maximum(least, _latest(plant, at_stage, scoring.date[scoring.group]))
        return least
    return _least_sum(plant, scoring, scoring.weights, visits, finishes)


def _first_machine(plant: Plant, stage: int) -> Ints:
    """Its closed periods. It is open whenever any machine of the stage is."""
    return plant.closed[stage][0]


def _alone(plant: Plant, times: Floats) -> tuple[Floats, Floats]:
    """When each operation could begin, and each job be done, if the job had the shop to itself."""
    heads = np.empty_like(times)
    now = np.repeat(plant.release[:, None].astype(np.float64), times.shape[2], axis=1)
    for column in range(plant.columns):
        for stage in np.unique(plant.routes[:, column]).tolist():
            jobs = plant.routes[:, column] == stage
            if stage >= 0:
                heads[jobs, column] = np.maximum(now[jobs], plant.ready[stage])
                now[jobs] = after_work(_first_machine(plant, stage), heads[jobs, column], times[jobs, column])
    return heads, now


def _visits(plant: Plant, times: Floats, heads: Floats) -> Iterator[_Visits]:
    """Those of each stage at which jobs can wait."""
    tails = np.zeros_like(times)
    for column in reversed(range(plant.columns - 1)):
        np.add(tails[:, column + 1], times[:, column + 1], out=tails[:, column])
    for stage in np.flatnonzero(plant.machines != UNLIMITED).tolist():
        here = plant.routes == stage
        if here.any():
            time = times[here]
            head, tail = (np.where(time > 0, values[here], np.inf) for values in (heads, tails))
            yield _Visits(stage, np.nonzero(here)[0], time, head, tail)


def _latest(plant: Plant, visits: _Visits, dates: Floats) -> Floats:
    """A bound on the greatest finish - date, from one stage. `dates` is (jobs,)."""
    own_dates = dates[visits.job]
    visits = visits._replace(tail=visits.tail - own_dates[:, None])
    distinct = np.unique(own_dates)
    limits = distinct[_spread(len(distinct), _MOST_DATES)]
    return np.max([_stage_bound(plant, visits.where(own_dates <= limit)) for limit in limits], axis=0)


def _stage_bound(plant: Plant, visits: _Visits) -> Floats:
    """A bound on the greatest end + tail of these operations, or minus infinity."""
    stage, machines = visits.stage, int(plant.machines[visits.stage])
    load = _batch_load(visits.time, int(plant.batch[stage])) + _least_changeovers(plant, visits)
    first_head = visits.head.min(axis=0)
    has_work = np.isfinite(first_head)
    done = after_work(_first_machine(plant, stage), np.where(has_work, first_head, 0), np.ceil(load / machines))
    bound = np.where(has_work, done + visits.tail.min(axis=0), -np.inf)
    if plant.batch[stage] > 1 or not 1 < machines <= len(visits.job):
        return bound
    # A schedule with an unused machine is no worse with an operation moved there, so all c have a head and a tail.
    ends = sum(
        np.partition(values, machines - 1, axis=0)[:machines].sum(axis=0) for values in (visits.head, visits.tail)
    )
    return np.maximum(bound, np.where(np.isfinite(ends), np.ceil((ends + load) / machines), -np.inf))


def _batch_load(times: Floats, batch: int) -> Floats:
    """The least total time of any batches: the longest jobs together, then the next longest, and so on."""
    return (times if batch == 1 else np.sort(times, axis=0)[::-batch]).sum(axis=0)


def _least_changeovers(plant: Plant, visits: _Visits) -> Floats | float:
    """Each family is changed to at least once, but for the first on each machine."""
    changeover = plant.changeover[visits.stage]
    if not np.any(changeover):
        return 0.0
    families, family = np.unique(plant.family[visits.job], return_inverse=True)
    if isinstance(changeover, int):
        cheapest = np.full(len(families), changeover)
    else:
        cheapest = np.where(np.eye(len(changeover), dtype=bool), changeover.max(), changeover).min(axis=0)[families]
    is_present = np.zeros((len(families), visits.time.shape[1]), bool)
    np.logical_or.at(is_present, family, visits.time > 0)
    dearest_first = np.argsort(-cheapest)
    is_present = is_present[dearest_first]
    is_paid = is_present & (is_present.cumsum(axis=0) > plant.machines[visits.stage])
    return cheapest[dearest_first] @ is_paid.astype(np.float64)


def _least_sum(plant: Plant, scoring: Scoring, weights: Floats, visits: list[_Visits], finishes: Floats) -> Floats:
    """A weighted sum is a sum of plain ones: at each level of weight, over the groups that weigh at least that much."""
    groups = len(weights)
    ends = np.zeros((groups, finishes.shape[1]))
    np.maximum.at(ends, scoring.group, finishes)
    alone = (ends - scoring.date[:, None]).clip(0, scoring.cap)
    loads = []
    for at_stage in visits:
        load = np.zeros_like(ends)
        np.add.at(load, scoring.group[at_stage.job], at_stage.time)
        loads.append(load)

    distinct = np.unique(weights[weights > 0])
    levels = distinct[
        np.unique(np.linspace(0, len(distinct), _MOST_LEVELS, endpoint=False).astype(int))[: len(distinct)]
    ]
    least = weights @ alone
    for height, level in zip(np.diff(levels, prepend=0), levels, strict=True):
        heavy = weights >= level
        in_turn = np.sort(ends[heavy], axis=0)
        for at_stage, load in zip(visits, loads, strict=True):
            np.maximum(in_turn, _ends_in_turn(plant, at_stage, load[heavy]), out=in_turn)
        gain = _least_total(in_turn, np.sort(scoring.date[heavy]), scoring.cap) - alone[heavy].sum(axis=0)
        least += height * gain.clip(0)
    return least


def _ends_in_turn(plant: Plant, visits: _Visits, loads: Floats) -> Floats:
    """(groups, scenarios): the k-th of some groups to finish does so no sooner than this, if they have these loads."""
    stage = visits.stage
    work = np.ceil(np.sort(loads, axis=0).cumsum(axis=0) / (plant.machines[stage] * plant.batch[stage]))
    head, tail = (np.nan_to_num(values.min(axis=0), posinf=0) for values in (visits.head, visits.tail))
    return np.where(work > 0, after_work(_first_machine(plant, stage), head, work) + tail, 0)


def _least_total(ends: Floats, dates: Floats, cap: float) -> Floats:
    """The least sum of min(max(end - date, 0), cap) over all ways to pair some ascending ends and dates."""
    if cap == np.inf:  # then the term is convex, and it is best to pair them in order
        return (ends - dates[:, None]).clip(0).sum(axis=0)
    # Of the k earliest dates, no more are met than there are ends by the k-th. Each of the others costs at least 1.
    places = _spread(len(dates), 4 * _MOST_DATES)
    met = np.array([(ends <= date).sum(axis=0) for date in dates[places]])
    return (places[:, None] + 1 - met).max(axis=0).clip(0)


def _spread(count: int, most: int) -> Ints:
    """Up to `most` places among so many, evenly spaced up to the last."""
    return np.unique(np.linspace(count - 1, 0, most).round().astype(int))
