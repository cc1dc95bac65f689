"""The orders that a planner would run without gpuvar."""

from typing import TYPE_CHECKING

import numpy as np

from gpuvar._analysis.flow import finish_times
from gpuvar._model.question import Question
from gpuvar._search.two_machines.johnson import johnson_order
from gpuvar._support.arrays import Floats, Orders

if TYPE_CHECKING:
    from gpuvar._backends.requests.scenarios import Shop

FILE_ORDER, JOHNSON, NEH, BY_DUE_DATE = "file order", "Johnson on means", "NEH on means", "by due date"
# Outcomes on the mean times that are closer than this, in grid steps, differ only by rounding.
_SAME = 1e-6


def rival_labels(question: Question) -> list[str]:
    """The rules that suit the question. Johnson's is for two machines with independent times and no dates."""
    grid = question.instance._grid
    if question.options.measure == "lateness":
        return [FILE_ORDER, NEH, BY_DUE_DATE]
    is_plain = grid.machines == 2 and grid.release is None and not grid.joint and not any(question.ready)
    return [FILE_ORDER, JOHNSON if is_plain else NEH]


def rival_orders(question: Question) -> dict[str, Orders]:
    """The order of each of `rival_labels`. Pinned jobs lead them all."""
    rules = {FILE_ORDER: _file_order, JOHNSON: _johnson_order, NEH: _neh_order, BY_DUE_DATE: _due_date_order}
    return {label: rules[label](question) for label in rival_labels(question)}


def _free_jobs(question: Question) -> Orders:
    return np.delete(np.arange(question.grid.jobs, dtype=np.int32), question.first)


def _file_order(question: Question) -> Orders:
    return np.concatenate([question.first, _free_jobs(question)])


def _johnson_order(question: Question) -> Orders:
    return johnson_order(question.grid.mean, question.first)


def _due_date_order(question: Question) -> Orders:
    assert question.grid.due is not None
    free_jobs = _free_jobs(question)
    return np.concatenate([question.first, free_jobs[question.grid.due[free_jobs].argsort(kind="stable")]])


def _neh_order(question: Question) -> Orders:
    """Nawaz, Enscore and Ham's rule: insert the jobs, the longest first, each at the first place that is best."""
    from gpuvar._search.scenarios.model import ScenarioModel

    shop, means = ScenarioModel(question).shop, question.grid.mean
    free_jobs, pinned = _free_jobs(question), len(question.first)
    order = question.first
    for job in free_jobs[(-means[free_jobs].sum(axis=1)).argsort(kind="stable")]:
        outcomes = _insertion_outcomes(shop, means, order, job)[pinned:]
        is_best = outcomes <= outcomes.min() + _SAME
        order = np.insert(order, pinned + is_best.argmax(), job)
    return order


def _insertion_outcomes(shop: "Shop", means: Floats, order: Orders, job: int) -> Floats:
    """The outcome with the job at each position of the order, from heads and tails (Taillard 1990).

    The longest path runs through the job, or lies wholly before it, or wholly after it.
    """
    times, release, delivery = means[order, :, None], shop.release[order], shop.delivery[order]
    no_wait = np.zeros(shop.machines)
    heads = finish_times(times, release, shop.ready)[:, :, 0]
    tails = finish_times(times[::-1, ::-1], delivery[::-1], no_wait)[::-1, ::-1, 0]
    wholly_before = np.maximum.accumulate(np.append(0, heads[:, -1] + delivery))
    wholly_after = np.maximum.accumulate(np.append(release + tails[:, 0], 0)[::-1])[::-1]

    outcomes = np.maximum(wholly_before, wholly_after)
    free, still_to_come = np.vstack([shop.ready, heads]), np.vstack([tails, no_wait])
    finish = shop.release[job]
    for machine, time in enumerate(means[job]):
        finish = np.maximum(finish, free[:, machine]) + time
        outcomes = np.maximum(outcomes, finish + still_to_come[:, machine])
    return np.maximum(outcomes, finish + shop.delivery[job])
