"""The values of one question in words, for results, evaluations and comparisons alike."""

from dataclasses import dataclass, field
from typing import Any

from gpuvar._model.clock import Clock
from gpuvar._model.objectives import objective_meaning, objective_name, value_text
from gpuvar._support.words import percent


@dataclass(frozen=True)
class Setting:
    """What a reader needs beside the figures. It changes none of them."""

    clock: Clock = Clock()  # noqa: RUF009 (it is frozen)
    warnings: tuple[str, ...] = ()  # what gpuvar could not honour; a status holds only for the shop without it
    from_history: bool = False  # the figures take some past observations as the whole truth
    is_certain: bool = field(default=False, compare=False)  # every time is fixed
    least_risk: float = field(default=0.0, compare=False)  # a smaller probability lies where laws' tails were cut

    def warning_facts(self) -> list[tuple[str, str]]:
        return [("Warning", warning) for warning in self.warnings]


@dataclass(frozen=True)
class Terms:
    """A question, as far as its words depend on it."""

    risk: float
    deadline: float | None
    measure: str
    is_estimate: bool
    setting: Setting

    @classmethod
    def of(cls, item: Any) -> "Terms":
        """The terms of a result or an evaluation."""
        return cls(item.risk, item.deadline, item.measure, item.method == "sampled", item._setting)

    @property
    def clock(self) -> Clock:
        return self.setting.clock

    @property
    def has_dates(self) -> bool:
        """Whether a value of the measure is a calendar date. A lateness is only a length of time."""
        return self.measure == "makespan" and self.clock.start is not None

    def name(self, objective: str) -> str:
        """The objective's name in the field, such as "VaR 95%"."""
        return objective_name(objective, self.risk, self.deadline, self.measure)

    def plain_name(self, objective: str) -> str:
        """A heading for someone who does not know the field's."""
        is_makespan = self.measure == "makespan"
        names = {
            "var": f"{'Done by' if is_makespan else 'Lateness'} ({percent(1 - self.risk)})",
            "cvar": f"Mean of worst {percent(self.risk)}",
            "mean": "Mean",
            "late": "Chance late",
            "regret": "Max regret",
        }
        return names[objective]

    def cell(self, objective: str, value: float) -> str:
        """A value for a table whose note has the unit."""
        if objective == "var" and self.has_dates:
            return self.clock.end_text(value)
        return value_text(objective, value)

    def text(self, objective: str, value: float) -> str:
        """A value with its unit. A VaR that is a calendar date is given as both."""
        if objective == "late":
            return value_text(objective, value)
        amount = self.clock.with_unit(value_text(objective, value))
        return f"{self.clock.end_text(value)}, after {amount}" if objective == "var" and self.has_dates else amount

    def fact(self, objective: str, value: float) -> tuple[str, str]:
        """The objective's name, and its value with what that means."""
        name, text = self.name(objective), self.text(objective, value)
        if not self.is_estimate:
            return name, f"{text} ({self._meaning(objective)})"
        # An estimate of the VaR is too early half of the time, so only `promise_fact` may say that it is met.
        meaning = "" if objective == "var" else f"{self._meaning(objective)}; "
        return name, f"about {text} ({meaning}an estimate)"

    def promise_fact(self, upper_bound: float) -> tuple[str, str]:
        """The upper bound on a sampled VaR, with what it means."""
        name = "Upper bound" if self.setting.from_history else "Promise"
        return name, f"{self.text('var', upper_bound)} ({self._meaning('var')}, allowing for sampling error)"

    def _meaning(self, objective: str) -> str:
        meaning = objective_meaning(objective, self.risk, self.deadline, self.measure)
        return f"{meaning}, if the history is the whole truth" if self.setting.from_history else meaning
