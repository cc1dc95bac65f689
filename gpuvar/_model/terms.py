"""The values of one question in words, for results, evaluations and comparisons alike."""

from dataclasses import dataclass
from typing import Any, NamedTuple

from gpuvar._model.calendar import Clock
from gpuvar._model.grid import chance_bound
from gpuvar._model.measures import MEASURES, Measure
from gpuvar._model.objectives import objective_meaning, objective_name, value_text
from gpuvar._model.shop import IN_ORDER
from gpuvar._support.words import number, percent, rough_percent

PRIORITY_RULE = (
    "The order is a priority list, not a sequence: a free machine takes the waiting job that is first on it, so jobs "
    "can overtake one another."
)
TOO_SURE = "These dates and chances take the history as the whole truth, so they are too sure to promise."
_NO_UNIT = Clock()


def rule_facts(rule: str) -> list[tuple[str, str]]:
    """How the order is to be run, unless every machine simply keeps it."""
    return [] if rule == IN_ORDER else [("Rule", PRIORITY_RULE)]


@dataclass(frozen=True)
class Setting:
    """What a reader needs beside the figures. It changes none of them."""

    clock: Clock = Clock()  # noqa: RUF009 (it is frozen)
    warnings: tuple[str, ...] = ()  # what gpuvar could not honour; a status holds only for the shop without it
    from_history: bool = False  # the figures take some past observations as the whole truth
    is_certain: bool = False  # every time is fixed
    least_risk: float = 0.0  # a smaller probability lies where laws' tails were cut

    def warning_facts(self) -> list[tuple[str, str]]:
        return [("Warning", warning) for warning in self.warnings]

    def clock_facts(self) -> list[tuple[str, str]]:
        """That numbers are clock time, if they are."""
        return [("Times", note) for note in self.clock.notes()] if self.clock.is_wall_clock else []

    def chance_cell(self, chance: float, is_estimate: bool) -> str:
        """The chance that a job or a customer is late, to be read at a glance."""
        if self.from_history and chance in (0, 1):  # a few observations show no certainty
            return f"{'all' if chance else 'none'} in history"
        if chance < self.least_risk:
            return f"<{max(chance_bound(chance, self.least_risk), 0.01):.0%}"
        return rough_percent(chance, is_estimate)


class Terms(NamedTuple):
    """A question, as far as its words depend on it."""

    risk: float
    deadline: float | None
    measure: Measure
    is_estimate: bool
    setting: Setting

    @classmethod
    def of(cls, item: Any) -> "Terms":
        """The terms of a result or an evaluation."""
        return cls(item.risk, item.deadline, MEASURES[item.measure], item.method == "sampled", item._setting)

    @property
    def clock(self) -> Clock:
        """How values of the measure are shown. A count has no unit."""
        return self.setting.clock if self.measure.is_time else _NO_UNIT

    @property
    def has_dates(self) -> bool:
        """Whether a value of the measure is a calendar date."""
        return self.measure.is_date and self.clock.start is not None

    def name(self, objective: str) -> str:
        """The objective's name in the field, such as "VaR 95%"."""
        deadline = self.clock.with_unit(number(self.deadline)) if self.deadline else ""
        return objective_name(objective, self.risk, deadline, self.measure)

    def is_past_cut(self, objective: str, value: float) -> bool:
        """Whether a value depends on the tails that the grid has cut off."""
        tail = {"var": self.risk, "cvar": self.risk, "late": value}.get(objective, 1.0)
        return tail < self.setting.least_risk

    def plain_name(self, objective: str) -> str:
        """A heading for someone who does not know the field's."""
        names = {
            "var": f"{self.measure.words.var_heading} ({percent(1 - self.risk)})",
            "cvar": f"Mean of worst {percent(self.risk)}",
            "mean": "Mean",
            "late": "Chance late",
            "regret": "Max regret",
        }
        if self.setting.is_certain and objective in ("var", "cvar", "mean"):
            return self.measure.words.certain_heading
        return names[objective]

    def cell(self, objective: str, value: float) -> str:
        """A value for a table whose note has the unit."""
        if objective == "late":
            return "none in history" if self.setting.from_history and not value else self.text(objective, value)
        if objective != "regret" and self.has_dates:
            return self.clock.end_text(value)
        return value_text(objective, value)

    def text(self, objective: str, value: float) -> str:
        """A value with its unit. A VaR that is a calendar date is given as both."""
        if objective == "late":
            if self.is_past_cut(objective, value):
                return f"under {percent(chance_bound(value, self.setting.least_risk))}"
            return value_text(objective, value)
        amount = self.clock.with_unit(value_text(objective, value))
        return f"{self.clock.end_text(value)}, after {amount}" if objective == "var" and self.has_dates else amount

    def fact(self, objective: str, value: float, *, explained: bool = True) -> tuple[str, str]:
        """The objective's name and its value. What that means is left out unless it is to be `explained`."""
        text = self.text(objective, value)
        # An estimate of the VaR is too early half of the time, so only `promise_fact` may say that it is met.
        remarks = self._remarks(objective, value, explained and not (self.is_estimate and objective == "var"))
        if self.is_estimate:
            text = text if text.startswith("under") else f"about {text}"
            remarks.append("an estimate")
        return self.name(objective), f"{text} ({', '.join(remarks)})" if remarks else text

    def promise_fact(self, upper_bound: float, *, explained: bool = True) -> tuple[str, str]:
        """The upper bound on a sampled VaR."""
        is_promise = explained and not self.setting.from_history and not self.is_past_cut("var", upper_bound)
        remarks = [*self._remarks("var", upper_bound, explained), "allowing for sampling error"]
        return "Promise" if is_promise else "Upper bound", f"{self.text('var', upper_bound)} ({', '.join(remarks)})"

    def _remarks(self, objective: str, value: float, explained: bool) -> list[str]:
        """What a value means, and what it takes for granted."""
        remarks = []
        if objective != "late" and self.is_past_cut(objective, value):
            remarks.append("may be far off, since long tails were cut")
        elif explained and self.setting.is_certain and objective in ("var", "cvar", "mean"):
            remarks.append(f"the {self.measure.noun}, which is certain since the times are fixed")
        elif explained:
            remarks.append(objective_meaning(objective, self.risk, self.deadline, self.measure))
        return [*remarks, "if the history is the whole truth"] if self.setting.from_history else remarks
