"""The lists that a planner would make by sorting. Pinned jobs lead them all."""

import numpy as np

from gpuvar._model.question import Question
from gpuvar._model.shop import Shop
from gpuvar._support.arrays import Floats, Orders


def sorted_by(question: Question, *keys: np.ndarray) -> Orders:
    """The list by the first key, with ties by the next, and at last as in the file. A key is (jobs,)."""
    free_jobs = np.delete(np.arange(question.shop.grid.jobs, dtype=np.int32), question.first)
    places = np.lexsort([free_jobs, *(key[free_jobs] for key in reversed(keys))])
    return np.concatenate([question.first, free_jobs[places]])


def by_due_date(question: Question) -> Orders:
    """A spreadsheet's sort: by due date, and then by family where there is a changeover."""
    shop = question.shop
    due = np.zeros(shop.grid.jobs) if shop.grid.due is None else shop.grid.due
    return sorted_by(question, due, shop.changeovers.family * ("changeover" in shop.features))


def start_lists(question: Question) -> Orders:
    """(lists, jobs): sorts that suit one kind of shop or another."""
    shop, groups = question.shop, question.shop.groups
    work = _mean_work(shop)
    total = work.sum(axis=1)
    family = shop.changeovers.family * ("changeover" in shop.features)
    # Palmer's slope: jobs whose work lies late in the routing go first.
    slope = work @ np.linspace(1, -1, work.shape[1])
    # Smith's rule, for each group's work at the busiest stage and for all of it.
    weights = np.maximum(groups.weights, np.finfo(float).eps)
    busiest = work[:, (work.sum(axis=0) / [_capacity(shop, stage) for stage in range(work.shape[1])]).argmax()]
    smith = [(np.bincount(groups.of_job, load) / weights)[groups.of_job] for load in (busiest, total)]
    lists = [
        by_due_date(question),
        sorted_by(question),
        sorted_by(question, shop.release, slope),
        sorted_by(question, family, -total),
        *(sorted_by(question, ratio, groups.of_job, family, slope) for ratio in smith),
    ]
    if shop.grid.due is not None:
        due = groups.earliest(shop.grid.due)[groups.of_job]
        lists.append(sorted_by(question, due, groups.of_job, family, -total))
        # Between the two rules, by the mean of a group's ranks under them.
        for share in (0.25, 0.5, 0.75):
            blend = share * _ranks(due) + (1 - share) * _ranks(smith[0])
            lists.append(sorted_by(question, blend, groups.of_job, family, -total))
    return np.array(lists)


def _mean_work(shop: Shop) -> Floats:
    """(jobs, stages), without rework."""
    operations = shop.operations
    work = np.zeros((shop.grid.jobs, len(shop.stages)))
    means = np.where(operations.round == 0, shop.unrolled(shop.grid.mean), 0)
    np.add.at(work, (np.arange(shop.grid.jobs)[:, None], operations.stage), means)
    return work


def _capacity(shop: Shop, number: int) -> float:
    stage = shop.stages[number]
    return np.inf if stage.is_unlimited else stage.machine_count * stage.batch


def _ranks(values: np.ndarray) -> np.ndarray:
    return np.sort(values).searchsorted(values)
