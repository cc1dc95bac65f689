"""Each customer's safe date and chance of being late under one order, whichever engine found it."""

from typing import Any

import numpy as np

from gpuvar._backends.requests.dispatch import Finishes
from gpuvar._backends.requests.two_machines import Completions
from gpuvar._model.grid import NO_DUE
from gpuvar._model.question import Question
from gpuvar._model.steps import to_unit
from gpuvar._search.dispatch.model import DispatchModel
from gpuvar._search.scenarios.confidence import FIRST_ESTIMATE_SHARE, var_upper_bound
from gpuvar._search.scenarios.tally import Tally, estimate_pieces
from gpuvar._search.steps import Steps
from gpuvar._support.arrays import Ints, Orders

# Each group's safe step, and its chance of passing its due date.
_Figures = list[tuple[float, float]]


def group_promises(question: Question, order: Orders, scenarios: int | None = None) -> Steps[list[dict[str, Any]]]:
    """The `groups` of a result. A sampled promise holds with the confidence, and `scenarios` can replace the usual."""
    shop, groups = question.shop, question.shop.groups
    due = groups.earliest(np.full(shop.grid.jobs, NO_DUE) if shop.grid.due is None else shop.grid.due)
    if question.by_scenarios:
        figures = yield from _from_scenarios(question, order, due, scenarios)
    else:
        figures = yield from _by_convolution(question, order, due)
    stated = groups.earliest(np.array([np.inf if job.due is None else job.due for job in shop.jobs])).tolist()
    return [
        {
            "name": name,
            "due": None if date == np.inf else to_unit(date, 1),
            "promise": to_unit(safe, shop.step),
            "late": None if date == np.inf else late,
        }
        for name, date, (safe, late) in zip(groups.names, stated, figures, strict=True)
    ]


def _from_scenarios(question: Question, order: Orders, due: Ints, scenarios: int | None) -> Steps[_Figures]:
    model, options = DispatchModel(question), question.options
    scenarios = scenarios or model.estimate_size
    tallies = [Tally() for _ in due]
    for sample, weights in estimate_pieces(model, None if model.is_listed else scenarios):
        finishes = yield Finishes(sample, order[None])
        for tally, ends in zip(tallies, question.shop.groups.latest(finishes), strict=True):
            tally.add(ends, weights)
    figures: _Figures = []
    error = FIRST_ESTIMATE_SHARE * (1 - options.confidence)
    for tally, date in zip(tallies, due.tolist(), strict=True):
        done = tally.cdf()
        safe = done.quantile(1 - options.risk)
        if not model.is_listed:
            safe = max(safe, var_upper_bound(done, scenarios, options.risk, error, surely=question.shop.horizon))
        figures.append((safe, done.tail(date)))
    return figures


def _by_convolution(question: Question, order: Orders, due: Ints) -> Steps[_Figures]:
    """On a line, a group is done with that one of its jobs which is last in the order."""
    group = question.shop.groups.of_job[order]
    answer = yield Completions(orders=order[None], risks=(question.options.risk,), thresholds=due[group][None])
    last = np.zeros(len(due), np.int64)
    np.maximum.at(last, group, np.arange(len(order)))
    return [(safe, late) for _, late, safe in answer[0, last].tolist()]
