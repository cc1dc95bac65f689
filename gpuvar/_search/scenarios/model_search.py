"""What every search through scenarios has: a model, a goal, a judge, and a gap."""

from typing import Any

import numpy as np

from gpuvar._model.question import Question
from gpuvar._model.result import relative_gap
from gpuvar._model.steps import to_unit
from gpuvar._search.scenarios.goals.cvar import CvarGoal
from gpuvar._search.scenarios.goals.goal import Goal
from gpuvar._search.scenarios.goals.late import LateGoal
from gpuvar._search.scenarios.goals.mean import MeanGoal
from gpuvar._search.scenarios.goals.var import VarGoal
from gpuvar._search.scenarios.judge import Judge
from gpuvar._search.scenarios.model import Model
from gpuvar._search.scenarios.tally import mean_makespan
from gpuvar._search.search import Search
from gpuvar._search.steps import Steps

GOALS: dict[str, type[Goal]] = {"var": VarGoal, "cvar": CvarGoal, "mean": MeanGoal, "late": LateGoal}

# The driver takes in about 16 such searches for each thread. Each soon holds some megabytes of scenarios.
_INTAKE_SIZE = 1 << 18


class ModelSearch(Search):
    """Values and bounds are outcomes of the `model`, or probabilities."""

    judge: Judge
    holds_much_memory = True

    def __init__(self, question: Question, model: Model) -> None:
        super().__init__(question)
        self.model = model
        self.goal = GOALS[question.options.objective](question, model)
        self.lower_bound = self.goal.least_value()
        self._gap_needs_makespan = question.measure.is_signed and question.options.objective != "late"
        # Until the search ends, something that is no more than the mean makespan stands in for it.
        self.mean_makespan = question.shop.least_mean_makespan if self._gap_needs_makespan else None

    def size(self) -> int:
        return _INTAKE_SIZE

    def measure_mean_makespan(self) -> Steps[None]:
        if self._gap_needs_makespan:
            self.mean_makespan = yield from mean_makespan(self.model, np.array(self.best_order(), np.int32))

    def target_within_gap(self, upper_bound: float, gap: float) -> float:
        """The least lower bound that leaves no more than this gap."""
        scale = upper_bound if self.mean_makespan is None else self.mean_makespan
        return -self.goal.rounded(gap * scale - upper_bound)

    def gap(self) -> float:
        return relative_gap(self.value, min(self.lower_bound, self.value), self.mean_makespan)

    def in_unit(self, value: float) -> float:
        is_time = self.question.options.objective != "late"
        return self.question.in_unit(value - self.model.shift if is_time else value)

    def result_details(self) -> dict[str, Any]:
        if self.mean_makespan is None:
            return {}
        return {"mean_makespan": to_unit(self.mean_makespan, self.question.instance.resolution)}
