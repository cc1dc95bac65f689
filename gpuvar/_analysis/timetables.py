"""The schedule of a dispatched shop: each job's dates, each stage's load, and one typical scenario.

Nothing here takes a longer time to give a later finish, or the last job on the list to be the last that is done.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from gpuvar._analysis.bookings import Scenario, scenario_of
from gpuvar._analysis.bottleneck import scenarios_for_shares
from gpuvar._analysis.completions import Completion, Watch, due_steps
from gpuvar._analysis.estimates import Sampling, safe_steps
from gpuvar._analysis.outcomes import answer_to
from gpuvar._backends.protocol import Evaluator
from gpuvar._backends.requests.dispatch import Finishes, Timetable
from gpuvar._backends.requests.scenarios import Sample
from gpuvar._model.cdf import Cdf
from gpuvar._model.question import Question
from gpuvar._model.shop import Shop
from gpuvar._search.dispatch.model import DispatchModel
from gpuvar._search.scenarios.tally import Tally, estimate_pieces
from gpuvar._support.arrays import Floats, Ints, Orders

# The times of one request. For a timetable there are fewer, since its answer has three doubles for each.
_TIMES_AT_ONCE, _TIMETABLE_TIMES_AT_ONCE = 1 << 22, 1 << 19
# Loads that are closer than this differ only by rounding, and tie.
_SAME_LOAD = 1e-12


class DispatchedSchedule(NamedTuple):
    completions: list[Completion]  # for each position of the list
    bottleneck: list[float]  # for each stage, the probability that it has the highest load
    loads: list[float]  # and its mean load
    typical: Scenario
    scenarios: int | None  # behind the means, the loads and the choice of the typical one; None if that is all


def dispatched_schedule(
    question: Question, order: Orders, evaluator: Evaluator, sampling: Sampling | None, watch: Watch
) -> DispatchedSchedule:
    """The safe dates come from all the scenarios of the `sampling`. The rest needs far fewer, and takes the first.

    The typical scenario is that in which the jobs are done nearest to their medians, by the sum of the distances.
    """
    model, shop = DispatchModel(question), question.shop
    done = _distributions(model, order, evaluator, sampling, watch)
    medians = np.array([cdf.quantile(0.5) for cdf in done])
    scenarios = min(sampling.scenarios, scenarios_for_shares(model.cells)) if sampling else None
    sums, least_distance, typical = _Sums(shop), np.inf, np.zeros(0)
    for sample, weights in watch(_pieces(model, scenarios, _TIMETABLE_TIMES_AT_ONCE)):
        timetable = answer_to(Timetable(sample, order[None]), evaluator)
        finishes = np.maximum(timetable[1].max(axis=1), shop.release[:, None])
        sums.add(timetable, finishes.max(axis=0), weights)
        distances = np.abs(finishes - medians[:, None]).sum(axis=0)
        if distances.min() < least_distance:
            least_distance, typical = distances.min(), timetable[..., distances.argmin()].copy()

    starts, ends = sums.mean_times()
    completions = [
        Completion(starts[job], ends[job], safe_steps(done[job], sampling, surely=shop.horizon), done[job].tail(due))
        for job, due in zip(order.tolist(), due_steps(question, order).tolist(), strict=True)
    ]
    shares, loads = (sums.bottleneck / sums.weight).tolist(), (sums.loads / sums.weight).tolist()
    return DispatchedSchedule(completions, shares, loads, scenario_of(shop, order, typical), scenarios)


def _pieces(model: DispatchModel, scenarios: int | None, times_at_once: int) -> Iterator[tuple[Sample, Floats]]:
    """The `estimate_pieces`, each with a weight for every scenario."""
    pieces = estimate_pieces(model, scenarios, times_at_once)
    return ((sample, np.ones(len(sample.numbers)) if weights is None else weights) for sample, weights in pieces)


def _distributions(
    model: DispatchModel, order: Orders, evaluator: Evaluator, sampling: Sampling | None, watch: Watch
) -> list[Cdf]:
    """When each job is done, by its number."""
    tallies = [Tally() for _ in order]
    for sample, weights in watch(_pieces(model, sampling.scenarios if sampling else None, _TIMES_AT_ONCE)):
        for tally, finishes in zip(tallies, answer_to(Finishes(sample, order[None]), evaluator), strict=True):
            tally.add(finishes, weights)
    return [tally.cdf() for tally in tallies]


class _Sums:
    """Weighted sums over the scenarios: of each job's first start and last end at each stage, and of the loads."""

    def __init__(self, shop: Shop) -> None:
        self._shop = shop
        self._starts, self._ends, self._visits = np.zeros((3, shop.grid.jobs, len(shop.stages)))
        self.loads, self.bottleneck = np.zeros((2, len(shop.stages)))
        self.weight = 0.0

    def add(self, timetable: Floats, makespans: Floats, weights: Floats) -> None:
        loads = np.zeros((len(self.loads), len(weights)))
        for stage in range(len(loads)):
            jobs, columns = np.nonzero(self._shop.operations.stage == stage)
            if len(jobs):
                operations = timetable[:, jobs, columns]
                self._add_visits(stage, jobs, operations, weights)
                loads[stage] = _load(self._shop, stage, operations, makespans)
        is_highest = (loads > 0) & (loads >= loads.max(axis=0) - _SAME_LOAD)
        self.bottleneck += is_highest @ (weights / is_highest.sum(axis=0).clip(1))
        self.loads += loads @ weights
        self.weight += weights.sum()

    def _add_visits(self, stage: int, jobs: Ints, operations: Floats, weights: Floats) -> None:
        starts, ends, _ = operations
        visitors, firsts = np.unique(jobs, return_index=True)
        start = np.minimum.reduceat(np.where(starts < 0, np.inf, starts), firsts)
        end = np.maximum.reduceat(ends, firsts)
        has_come = end >= 0
        self._starts[visitors, stage] += np.where(has_come, start, 0) @ weights
        self._ends[visitors, stage] += end.clip(0) @ weights
        self._visits[visitors, stage] += has_come @ weights

    def mean_times(self) -> tuple[Floats, Floats]:
        """(jobs, stages) twice, over the scenarios in which the job comes to the stage. NaN if it never does."""
        visits = np.where(self._visits > 0, self._visits, np.nan)
        return self._starts / visits, self._ends / visits


def _load(shop: Shop, number: int, operations: Floats, makespans: Floats) -> Floats:
    """(scenarios,): the share of its machines' open time, up to the makespan, for which jobs hold a stage.

    A job holds one of the places in a batch. An unlimited stage has no load. `operations` is (3, any, scenarios).
    """
    stage, (starts, ends, machines) = shop.stages[number], operations
    held, available = np.zeros((2, len(makespans)))
    if stage.is_unlimited:
        return held
    for machine, closed in enumerate(shop.closed[number]):
        here = machines == machine
        stays = _open_time(closed, ends[here]) - _open_time(closed, starts[here])
        held += np.bincount(np.nonzero(here)[1], stays, len(makespans))
        available += _open_time(closed, makespans)
    return held / (stage.batch * available.clip(1))


def _open_time(closed: Ints, moments: Floats) -> Floats:
    """For how long a machine has been open at each moment."""
    if not len(closed):
        return moments
    lost = np.append(0, np.diff(closed).cumsum())
    return moments - np.interp(moments, closed.ravel(), lost.repeat(2)[1:-1])
