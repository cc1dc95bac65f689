"""The orders that a planner would run without gpuvar."""

from collections.abc import Callable

import numpy as np

from gpuvar._model.question import Question
from gpuvar._model.shop import Property, Shop, finish_times
from gpuvar._search.two_machines.johnson import johnson_order
from gpuvar._support.arrays import Floats, Ints, Orders

FILE_ORDER, JOHNSON, NEH, BY_DUE_DATE = "file order", "Johnson on means", "NEH on means", "by due date"
BY_DUE_DATE_AND_FAMILY, SHORTEST, LONGEST = "by due date and family", "shortest first", "longest first"
BY_FAMILY = "by family, longest first"
# Outcomes on the mean times that are closer than this, in grid steps, differ only by rounding.
_SAME = 1e-6


def rival_labels(question: Question) -> list[str]:
    """The rules that suit the question. Johnson's is for two machines with independent times and no dates."""
    shop = question.shop
    if not (shop.has(Property.REVERSIBLE) and question.measure.is_longest_path):
        return [FILE_ORDER, *_sort_labels(question)]
    if question.measure.uses_due_dates:
        return [FILE_ORDER, NEH, BY_DUE_DATE]
    suits_johnson = len(shop.stages) == 2 and not shop.obstacle_to_convolution
    return [FILE_ORDER, JOHNSON if suits_johnson else NEH]


def _sort_labels(question: Question) -> list[str]:
    """A spreadsheet's sorts: by the due dates if there are any, and by the work if the measure ignores them."""
    shop, measure = question.shop, question.measure
    has_changeovers = "changeover" in shop.features
    labels = [] if shop.grid.due is None else [BY_DUE_DATE_AND_FAMILY if has_changeovers else BY_DUE_DATE]
    if measure.uses_due_dates:
        return labels
    return [*labels, SHORTEST if measure.uses_groups else BY_FAMILY if has_changeovers else LONGEST]


def rival_orders(question: Question) -> dict[str, Orders]:
    """The order of each of `rival_labels`. Pinned jobs lead them all."""
    from gpuvar._search.dispatch.starts import by_due_date, sorted_by

    shop = question.shop
    shop.require(Property.DISPATCHABLE, "the comparison")
    work = shop.grid.mean.sum(axis=1)
    rules: dict[str, Callable[[], Orders]] = {
        FILE_ORDER: lambda: sorted_by(question),
        JOHNSON: lambda: johnson_order(question.grid.mean, question.first),
        NEH: lambda: _neh_order(question),
        BY_DUE_DATE: lambda: by_due_date(question),
        BY_DUE_DATE_AND_FAMILY: lambda: by_due_date(question),
        SHORTEST: lambda: sorted_by(question, _work_per_weight(shop, work), shop.groups.of_job),
        LONGEST: lambda: sorted_by(question, -work),
        BY_FAMILY: lambda: sorted_by(question, shop.changeovers.family, -work),
    }
    return {label: rules[label]() for label in rival_labels(question)}


def _work_per_weight(shop: Shop, work: Floats) -> Floats:
    """(jobs,): Smith's ratio of each job's group. One without weight comes last."""
    groups = shop.groups
    ratios = np.full(len(groups.weights), np.inf)
    np.divide(np.bincount(groups.of_job, work), groups.weights, out=ratios, where=groups.weights > 0)
    return ratios[groups.of_job]


def _neh_order(question: Question) -> Orders:
    """Nawaz, Enscore and Ham's rule: insert the jobs, the longest first, each at the first place that is best."""
    shop = question.shop
    shop.require(Property.REVERSIBLE, "insertion by heads and tails")
    deliveries, _ = question.measure.deliveries(shop)
    order, pinned = question.first, len(question.first)
    free_jobs = np.delete(np.arange(shop.grid.jobs, dtype=np.int32), order)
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
