"""Long work that is run a little at a time, so that it can share a search's time with other work."""

from gpuvar._search.budget import Budget
from gpuvar._search.steps import Stepper, Steps


class Turns:
    """Some steps that are run from one pause to the next. They pause by yielding None."""

    def __init__(self, steps: Steps[None], budget: Budget) -> None:
        self.seconds_spent = 0.0
        self._stepper = Stepper(steps)
        self._budget = budget

    @property
    def has_ended(self) -> bool:
        return self._stepper.has_ended

    def take_turn(self) -> Steps[None]:
        started = self._budget.seconds_spent
        for request in self._stepper:
            if request is None:
                break
            self._stepper.answer = yield request
        yield None  # the driver counts the host's time only at a yield
        self.seconds_spent += self._budget.seconds_spent - started
