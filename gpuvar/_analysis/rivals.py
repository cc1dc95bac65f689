"""The orders that a planner would run without gpuvar."""

import numpy as np

from gpuvar._model.question import Question
from gpuvar._model.shop import Property, Shop, finish_times
from gpuvar._search.two_machines.johnson import johnson_order
from gpuvar._support.arrays import Floats, Ints, Orders

FILE_ORDER, JOHNSON, NEH, BY_DUE_DATE = "file order", "Johnson on means", "NEH on means", "by due date"
# Outcomes on the mean times that are closer than this, in grid steps, differ only by rounding.
_SAME = 1e-6


def rival_labels(question: Question) -> list[str]:
    """The rules that suit the question. Johnson's is for two machines with independent times and no dates."""
    shop = question.shop
    if question.measure.uses_due_dates:
        return [FILE_ORDER, NEH, BY_DUE_DATE]
    suits_johnson = len(shop.stages) == 2 and not shop.obstacle_to_convolution
    return [FILE_ORDER, JOHNSON if suits_johnson else NEH]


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
    shop = question.shop
    shop.require(Property.REVERSIBLE, "insertion by heads and tails")
    deliveries, _ = question.measure.deliveries(shop)
    free_jobs, pinned = _free_jobs(question), len(question.first)
    order = question.first
    for job in free_jobs[(-shop.grid.mean[free_jobs].sum(axis=1)).argsort(kind="stable")]:
        outcomes = _insertion_outcomes(shop, deliveries, order, job)[pinned:]
        is_best = outcomes <= outcomes.min() + _SAME
        order = np.insert(order, pinned + is_best.argmax(), job)
    return order


def _insertion_outcomes(shop: Shop, deliveries: Ints, order: Orders, job: int) -> Floats:
    """The outcome with the job at each position of the order, from heads and tails (Taillard 1990).

    The longest path runs through the job, or lies wholly before it, or wholly after it.
    """
    means = shop.grid.mean
    times, release, delivery = means[order, :, None], shop.release[order], deliveries[order]
    no_wait = np.zeros(len(shop.stages))
    heads = shop.finish_times(order, times)[:, :, 0]
    tails = finish_times(times[::-1, ::-1], delivery[::-1], no_wait)[::-1, ::-1, 0]
    wholly_before = np.maximum.accumulate(np.append(0, heads[:, -1] + delivery))
    wholly_after = np.maximum.accumulate(np.append(release + tails[:, 0], 0)[::-1])[::-1]

    outcomes = np.maximum(wholly_before, wholly_after)
    free, still_to_come = np.vstack([shop.ready, heads]), np.vstack([tails, no_wait])
    finish = shop.release[job]
    for machine, time in enumerate(means[job]):
        finish = np.maximum(finish, free[:, machine]) + time
        outcomes = np.maximum(outcomes, finish + still_to_come[:, machine])
    return np.maximum(outcomes, finish + deliveries[job])
