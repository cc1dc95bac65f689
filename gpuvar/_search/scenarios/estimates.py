"""The value and the upper bound of a sampled search, from scenarios that it never chooses by.

Half of the allowed error goes to the upper bound. These scenarios only decide whether the search may stop, so the
orders that are put to them do not depend on them, and the half is shared between those orders.
"""

from typing import Any, NamedTuple

import numpy as np

from gpuvar._model.result import relative_gap
from gpuvar._search.incumbent import Incumbent
from gpuvar._search.scenarios.model_search import ModelSearch
from gpuvar._search.scenarios.tally import sampled_cdfs
from gpuvar._search.steps import Steps


class Estimate(NamedTuple):
    """What the fresh scenarios say of one order."""

    order: list[int]
    value: float
    upper_bound: float


class Estimates:
    """The estimates that one search takes of its incumbent."""

    def __init__(self, search: ModelSearch) -> None:
        self._search = search
        self._latest: Estimate | None = None
        self._taken = 0

    def _next_error(self) -> float:
        """The shares 1/2, 1/6, 1/12, ... of the upper bound's half. They add up to 1."""
        number = self._taken + 1
        return (1 - self._search.question.options.confidence) / 2 / (number * (number + 1))

    def likely_upper_bound(self) -> float:
        """What the next estimate would give, going by the judge's scenarios."""
        search, best = self._search, self._search.judge.best
        return search.goal.upper_bound(best, search.model.estimate_size, self._next_error(), best)

    def take(self) -> Steps[None]:
        """Estimate the incumbent, unless that was the last to be estimated."""
        search = self._search
        order = search.best_order()
        if self._latest and self._latest.order == order:
            return
        scenarios, error = search.model.estimate_size, self._next_error()
        orders = np.array([order], np.int32)
        (fresh,) = yield from sampled_cdfs(search.model, orders, scenarios, search.budget.share.blocks)
        value = search.goal.value(fresh)
        upper_bound = search.goal.upper_bound(fresh, scenarios, error, search.judge.best)
        self._taken += 1
        self._latest = Estimate(order, value, max(upper_bound, value))

    def close(self) -> Steps[None]:
        """Give the incumbent its estimate for a value."""
        yield from self.take()
        assert self._latest
        self._search.incumbent = Incumbent(self._latest.value, self._search.incumbent.order)

    @property
    def is_within_gap(self) -> bool:
        search, latest = self._search, self._latest
        assert latest
        gap = relative_gap(latest.upper_bound, min(search.lower_bound, latest.value), search.mean_makespan)
        return gap <= search.question.target_gap

    def status(self, stopped: str | None) -> str:
        if stopped != "interrupted" and self.is_within_gap:
            return "within_gap"
        return stopped or "approximate"

    def result_details(self) -> dict[str, Any]:
        assert self._latest
        search, options = self._search, self._search.question.options
        return {
            "upper_bound": search.in_unit(self._latest.upper_bound),
            "confidence": options.confidence,
            "scenarios": search.model.estimate_size,
            "seed": options.seed,
        }
