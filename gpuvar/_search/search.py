"""The base of every engine: what the driver needs of a search."""

from collections.abc import Callable
from typing import Any

import numpy as np

from gpuvar._model.question import Question
from gpuvar._model.result import relative_gap
from gpuvar._search.budget import Budget
from gpuvar._search.history import History
from gpuvar._search.incumbent import NO_INCUMBENT, Incumbent, with_twins_in_file_order
from gpuvar._search.steps import Steps
from gpuvar._support.arrays import Orders


class Search:
    """One question being solved. Values and bounds are in grid steps, or are probabilities."""

    # Whether `size` also stands for memory, so that the driver must not take in more searches to fill a device.
    holds_much_memory = False
    # Whether the incumbent's value is only an upper bound, because time ran out before it was evaluated.
    value_is_bound = False
    # If the jobs have customers: what gives each its promise under an order, and those under the best.
    date_groups: Callable[[Question, Orders], Steps[list[dict[str, Any]]]] | None = None
    groups: list[dict[str, Any]] | None = None

    def __init__(self, question: Question) -> None:
        self.question = question
        self.grid = question.grid
        self.budget = Budget(question.options.time_limit)
        self.history = History()
        self.incumbent = NO_INCUMBENT
        self.lower_bound = 0.0
        self.nodes = 0
        self.leaves = 0

    def steps(self) -> Steps[None]:
        """The whole search."""
        raise NotImplementedError

    def closing_steps(self) -> Steps[None]:
        """The quick work that a search still needs when it is cut short. It has an incumbent by then."""
        yield from ()

    def to_the_end(self, steps: Steps[None]) -> Steps[None]:
        """Its steps or its closing steps, and then the dates of its customers."""
        if self.date_groups is None:
            return steps
        return self._with_dates(steps, self.date_groups)

    def _with_dates(self, steps: Steps[None], date_groups: Callable[..., Steps[Any]]) -> Steps[None]:
        yield from steps
        self.groups = yield from date_groups(self.question, np.array(self.best_order(), np.int32))

    def size(self) -> int:
        """A measure of its first evaluation, in cells of an array. The driver takes in searches by it."""
        return self.grid.jobs * self.grid.span

    @property
    def value(self) -> float:
        """The incumbent's value, or infinity before there is one."""
        return self.incumbent.value

    def offer(self, order: Orders, value: float) -> None:
        """Make the order the incumbent if it is better."""
        if value < self.value:
            self.incumbent = Incumbent(value, order.copy())

    def raise_bound(self, bound: float) -> None:
        self.lower_bound = max(self.lower_bound, min(bound, self.value))

    def note_progress(self) -> None:
        if self.incumbent is not NO_INCUMBENT:
            self.history.note(self.budget.seconds_spent, self.incumbent.value, self.lower_bound)

    def in_unit(self, value: float) -> float:
        """A value or a bound as the user sees it."""
        return self.question.in_unit(value)

    def gap(self) -> float:
        """The share of the incumbent's value that a better order could save, as far as is known now."""
        return relative_gap(self.value, self.lower_bound, mean_makespan=None)

    def has_reached_gap(self) -> bool:
        """Whether the driver should stop it, because it is as close as was asked."""
        return self.question.target_gap > 0 and self.incumbent.exists and self.gap() <= self.question.target_gap

    def result_details(self) -> dict[str, Any]:
        """The fields of the result that only some engines fill."""
        return {}

    def status(self, stopped: str | None) -> str:
        """The result's status. `stopped` is the reason, if the search was cut short."""
        if self.lower_bound == self.value:
            return "optimal"
        return stopped or "approximate"

    def best_order(self) -> list[int]:
        """The incumbent's order, as it is reported."""
        return with_twins_in_file_order(self.incumbent.order, self.question.twins(), len(self.question.first))

    def backend_name(self, evaluator_name: str) -> str:
        """Where the work was done."""
        return evaluator_name
