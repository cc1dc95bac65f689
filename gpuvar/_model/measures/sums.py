"""The measures that are weighted sums over the groups of jobs: tardiness, the count of tardy groups, and flow time."""

from abc import abstractmethod

import numpy as np

from gpuvar._model.measures.measure import Measure, Show, Words
from gpuvar._model.measures.scoring import Scoring
from gpuvar._model.shop import Shop, WholeWeights
from gpuvar._support.arrays import Ints
from gpuvar._support.words import number


def _words(noun: str, short: str, help: str, aim: str) -> Words:
    """The words of a sum that is called `noun`, such as "total tardiness", and `short` in a heading."""
    return Words(
        help=help,
        suffix=f" of {short}",
        meanings={
            "var": f"the {noun} is no greater, with a probability of at least {{level}}",
            "cvar": f"the mean {noun} of the worst {{risk}} of outcomes",
            "mean": f"the expected {noun}",
        },
        aim=aim,
        missed=f"the limit on the {noun}",
        deadline=f"a limit on the {noun}",
        certain_heading=short.capitalize(),
        var_heading=short.capitalize(),
        safe_heading=f"{short.capitalize()} at most",
        safe_value=f"The safe limit on the {noun}",
        section=f"How great the {noun} can be",
        section_aside=(
            "A customer counts once, by its weight, and so does a job that has no customer. "
            "A limit with a probability of 90% is kept nine times in ten."
        ),
        axis=noun,
        chance_axis="chance that it is no greater",
        noun=noun,
        point="value",
    )


class WeightedSum(Measure):
    """The sum over the groups of weight x min(max(end - date, 0), cap)."""

    uses_groups = True
    format_version = 3
    cap = np.inf

    @abstractmethod
    def dates(self, shop: Shop) -> Ints:
        """(jobs,). A group has the earliest of its jobs'."""

    def scoring(self, shop: Shop) -> Scoring:
        groups = shop.groups
        date = groups.earliest(self.dates(shop)).astype(np.float64)
        return Scoring(groups.of_job, date, self.weights(shop).multiples, self.cap)

    def weights(self, shop: Shop) -> WholeWeights:
        return shop.whole_weights(largest_term=min(shop.horizon - int(self.dates(shop).min()), self.cap))

    def outcome_step(self, shop: Shop) -> float:
        return self.weights(shop).step * (shop.step if self.is_time else 1)

    def warnings(self, shop: Shop) -> list[str]:
        weights = self.weights(shop)
        if not weights.is_rounded:
            return []
        return [f"the weights were rounded to multiples of {weights.step:g}, so that their sums stay exact."]

    def late_name(self, deadline: str) -> str:
        if not deadline and self.uses_due_dates:
            return "Any customer late"
        return f"{self.words.var_heading} over {deadline or 0}"

    def late_meaning(self, deadline: float | None) -> str:
        return f"the probability {self.late_event(deadline or 0, number)}"

    def late_event(self, deadline: float, show: Show) -> str:
        if not deadline and self.uses_due_dates:
            return "that any customer is late"
        return f"that the {self.noun} is over {show(deadline)}"

    def deadline_label(self, deadline: float, show: Show) -> str:
        return "due dates" if not deadline and self.uses_due_dates else f"limit: {show(deadline)}"

    def promise(self, value: float, show: Show) -> str:
        if not value and self.uses_due_dates:
            return "Promise every due date."
        return f"Expect a {self.noun} of at most {show(value)}."

    def on_average(self, value: float, amount: str, date: str | None) -> str:
        return f"the {self.noun} is {amount}"


class Tardiness(WeightedSum):
    name = "tardiness"
    uses_due_dates = True
    default_deadline = 0  # so `late` is the chance that any group is late
    words = _words(
        "weighted tardiness", "tardiness", "the weighted time past the due dates", "leaves the customers least late"
    )

    def dates(self, shop: Shop) -> Ints:
        assert shop.grid.due is not None
        return shop.grid.due


class Tardy(Tardiness):
    name = "tardy"
    is_time = False
    cap = 1
    words = _words(
        "weighted number of late customers",
        "weighted late count",
        "the weighted number that are late",
        "leaves the fewest customers late",
    )


class Flowtime(WeightedSum):
    name = "flowtime"
    words = _words(
        "weighted flow time", "flow time", "the weighted time from release to finish", "gets the work through quickest"
    )

    def dates(self, shop: Shop) -> Ints:
        return shop.release
