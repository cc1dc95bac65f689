"""The makespan: the time at which the last job is done."""

import numpy as np

from gpuvar._model.measures.measure import Measure, Show, Words
from gpuvar._model.measures.scoring import Scoring
from gpuvar._model.shop import Shop
from gpuvar._support.arrays import Ints


class Makespan(Measure):
    name = "makespan"
    is_longest_path = True
    is_date = True
    words = Words(
        help="when the last job is done",
        suffix="",
        meanings={
            "var": "all jobs are done by then with a probability of at least {level}",
            "cvar": "the mean makespan of the worst {risk} of outcomes",
            "mean": "the expected makespan",
            "regret": "the most that this order can lose against hindsight",
        },
        aim="gets all jobs done soonest",
        missed="the deadline",
        deadline="the promised time",
        certain_heading="Done",
        var_heading="Done by",
        safe_heading="Safe date",
        safe_value="The safe date",
        section="Safe dates",
        section_aside="A date with a probability of 90% is met nine times in ten.",
        axis="time until all jobs are done",
        chance_axis="chance of being done by then",
    )

    def scoring(self, shop: Shop) -> Scoring:
        return Scoring(group=np.zeros(shop.grid.jobs, np.int64), date=np.zeros(1))

    def deliveries(self, shop: Shop) -> tuple[Ints, int]:
        return np.zeros(shop.grid.jobs, np.int64), 0

    def late_name(self, deadline: str) -> str:
        return f"Late after {deadline or 0}"

    def late_meaning(self, deadline: float | None) -> str:
        return "the probability of missing the deadline"

    def late_event(self, deadline: float, show: Show) -> str:
        return f"of missing the deadline of {show(deadline)}"

    def promise(self, value: float, show: Show) -> str:
        return f"Promise {show(value)}."

    def assurance(self, chance: str | None, from_history: bool) -> str:
        if chance is None:
            return "The times are fixed, so in this order the last job is done just then."
        if from_history:  # the allowance for that has its own sentence, with the probability
            return "In this order all jobs should be done by then."
        return f"In this order all jobs are done by then with a probability of {chance}."

    def on_average(self, value: float, amount: str, date: str | None) -> str:
        return f"all jobs are done after {amount}, on {date}" if date else f"all jobs are done after {amount}"
