"""Long work that is run a little at a time, so that it can share a search's time with other work."""

from typing import Any

from gpuvar._search.budget import Budget
from gpuvar._search.steps import Steps


class Turns:
    """Some steps that are run from one pause to the next. They pause by yielding None."""

    def __init__(self, steps: Steps[None], budget: Budget) -> None:
        self.has_ended = False
        self.seconds_spent = 0.0
        self._steps = steps
        self._budget = budget

    def take_turn(self) -> Steps[None]:
        started = self._budget.seconds_spent
        values: Any = None
        try:
            while (request := self._steps.send(values)) is not None:
                values = yield request
        except StopIteration:
            self.has_ended = True
        yield None  # the driver counts the host's time only at a yield
        self.seconds_spent += self._budget.seconds_spent - started
