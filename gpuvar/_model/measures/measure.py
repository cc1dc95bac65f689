"""A measure: how the jobs' finishing times become one outcome, and that outcome's unit, gap and words."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import NamedTuple

from gpuvar._model.measures.scoring import Scoring
from gpuvar._model.shop import Shop
from gpuvar._support.arrays import Ints

# Writes a value of the measure for a sentence, with its unit or as a calendar date.
Show = Callable[[float], str]


class Words(NamedTuple):
    """How a measure is named. `{level}` stands for a probability such as 95%, and `{risk}` for the rest."""

    help: str  # for the command's flag
    suffix: str  # after the name of an objective
    meanings: dict[str, str]  # what a value of each objective but `late` says, as the end of a sentence
    aim: str  # after "Which order"
    missed: str  # after "least likely to miss"
    deadline: str  # what the deadline is
    certain_heading: str  # of a column of values, where the times are fixed
    var_heading: str  # and of a column of VaRs, where they are not
    safe_heading: str  # of the column of safe values
    safe_value: str  # one of those, at the start of a sentence
    section: str  # the heading of the report's section on them
    section_aside: str  # and what it says first
    axis: str  # of outcomes
    chance_axis: str  # of the chance to stay within an outcome
    noun: str = ""  # in a sentence, unless that is the measure's name
    point: str = "date"  # one outcome, in a figure


class Measure(ABC):
    """What an algorithm could rely on is false of it, unless a measure shows it."""

    name: str
    words: Words
    # The outcome is the greatest of finish + a fixed delivery time, less a constant. So it is monotone, convex and
    # reversible wherever the shop is, and moves no further than a finish does.
    is_longest_path = False
    # The outcome is a moment, which has a calendar date, and so may the deadline. Otherwise it is an amount.
    is_date = False
    # It is taken against the due dates, which it therefore needs.
    uses_due_dates = False
    # An outcome may be zero or less, so the gap is a share of the mean makespan and not of the value.
    is_signed = False
    # It depends on the jobs' customers and weights.
    uses_groups = False
    # An outcome has the unit of the times. Otherwise it is a count.
    is_time = True
    # The first format version whose readers know it.
    format_version = 1
    # What `late` is the chance of passing, unless a deadline is given.
    default_deadline: float | None = None

    @property
    def noun(self) -> str:
        """What it is called in a sentence, after "the"."""
        return self.words.noun or self.name

    @abstractmethod
    def scoring(self, shop: Shop) -> Scoring:
        """How it is worked out for this shop."""

    def outcome_step(self, shop: Shop) -> float:
        """What an outcome of 1 is to the user."""
        return shop.step

    def warnings(self, shop: Shop) -> list[str]:
        """Where its arithmetic departs from what the user gave."""
        return []

    def deliveries(self, shop: Shop) -> tuple[Ints, int]:
        """For a longest path: each job's delivery time, which is never negative, and the constant to take off."""
        raise NotImplementedError

    @abstractmethod
    def late_name(self, deadline: str) -> str:
        """The heading of the objective `late`. `deadline` is its text with the unit, and empty for 0 or none."""

    @abstractmethod
    def late_meaning(self, deadline: float | None) -> str:
        """What a value of `late` says, as the end of a sentence."""

    @abstractmethod
    def late_event(self, deadline: float, show: Show) -> str:
        """What `late` is the chance of, after "The chance"."""

    def deadline_label(self, deadline: float, show: Show) -> str:
        """The name of its line in a figure."""
        return f"deadline: {show(deadline)}"

    @abstractmethod
    def promise(self, value: float, show: Show) -> str:
        """The sentence that promises an outcome of at most this value."""

    def assurance(self, chance: str | None, from_history: bool) -> str:
        """The sentence after the promise. `chance` is such as "at least 95%", or None where the times are fixed."""
        if chance is None:
            return "The times are fixed, so in this order that is certain."
        return f"In this order that holds with a probability of {chance}."

    @abstractmethod
    def on_average(self, value: float, amount: str, date: str | None) -> str:
        """What a mean says, after "On average". `amount` is the text of its size, and `date` that of its moment."""
