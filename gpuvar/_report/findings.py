"""A result with all that is shown beside it. Each part is worked out when it is first needed, and only once."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING

from gpuvar._analysis.estimates import sampling_of
from gpuvar._model.question import Question
from gpuvar._model.result import Result
from gpuvar._report.lead import Lead, lead_of_result
from gpuvar._support.arrays import Orders
from gpuvar._views.comparison import BEST, Comparison, compare_orders
from gpuvar._views.evaluation import evaluate_orders

if TYPE_CHECKING:
    from gpuvar._views.schedule import Schedule


@dataclass(eq=False, repr=False)
class Findings:
    """`orders` are the user's own, to compare with. Unless `is_compared`, the lead does without the comparison."""

    question: Question
    result: Result
    orders: Mapping[str, Sequence[str]] = field(default_factory=dict)
    is_compared: bool = True

    @cached_property
    def comparison(self) -> Comparison:
        return compare_orders(self.question, self.result, self.orders, in_full=False)

    @cached_property
    def plan(self) -> "Schedule":
        from gpuvar._views.schedule import schedule_order

        return schedule_order(self.question, self._order, scenarios=self.result.scenarios, result=self.result)

    @cached_property
    def lead(self) -> Lead:
        question, result = self.question, self.result
        best = None
        if self.is_compared:
            best = self.comparison[BEST]
        elif result._setting.from_history and result.objective != "var":
            (best,) = evaluate_orders(question, self._order[None], sampling_of(result), in_full=False)
        return lead_of_result(question, self._order, result, best)

    @cached_property
    def _order(self) -> Orders:
        return self.question.order_of(self.result.sequence, "the result")
