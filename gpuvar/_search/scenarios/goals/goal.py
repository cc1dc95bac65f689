"""What the scenario engine needs to know of an objective.

To prove that no order's value is under a target, a tree sums ramps of its nodes' bounds. A `Criterion` says which
ramps, and which sums rule a node out.
"""

from abc import ABC, abstractmethod
from statistics import median
from typing import NamedTuple

from gpuvar._backends.requests.scenarios import Ramp
from gpuvar._model.cdf import Cdf
from gpuvar._model.question import Question
from gpuvar._search.scenarios.model import Model

# `optimal` allows 1e-6 for CVaR and mean, and 1e-9 for late. Half goes to pruning, and the rest covers rounding.
TIME_SLACK, PROBABILITY_SLACK = 5e-7, 5e-10
# Targets of a continuous value that are closer together than this share of it are not worth a tree each.
_RELATIVE_STEP = 1e-4
# About the noise in the difference of two good orders on the judge's scenarios.
_RELATIVE_GAIN = 2e-4
# Only the hardest scenarios can pass a threshold in the upper tail. These many times the tail's share are kept.
_KEPT_TAILS = 7


class Criterion(NamedTuple):
    """A node whose score is above `cutoff` has no completion with a value under the target.

    The score is the least over the ramps r of offsets[r] + scale x E[ramp r of the node's bound].
    """

    ramps: list[Ramp]
    offsets: list[float]
    scale: float
    cutoff: float


class Goal(ABC):
    """One objective for one shop. Values are outcomes, or probabilities."""

    def __init__(self, question: Question, model: Model) -> None:
        self.model = model
        self.risk = question.options.risk
        self.slack = TIME_SLACK / max(question.outcome_step, 1)  # by which a proof may miss, in its values

    @abstractmethod
    def value(self, outcomes: Cdf) -> float:
        """The value of an order with these outcomes."""

    def rank(self, outcomes: Cdf) -> float:
        """The value, with its ties broken in favour of an order that is closer to a better one."""
        return self.value(outcomes)

    def highest_target(self, best: Cdf) -> float:
        """The highest target that an order with these outcomes would not be under."""
        return self.value(best)

    def least_value(self) -> float:
        """A value that no order is under, whatever its times turn out to be."""
        return self.model.floor

    def least_mean(self) -> float:
        """A mean that no order is under."""
        return self.model.least_mean - self.slack

    def least_step(self, value: float) -> float:
        """The least step between targets that is worth taking."""
        return max(_RELATIVE_STEP * value, self.slack)

    def least_gain(self, value: float) -> float:
        """A smaller fall of the rank is no sign that local search is still getting somewhere."""
        return _RELATIVE_GAIN * value

    def rounded(self, target: float) -> float:
        """The highest value that an order can have and that is not above the target."""
        return target

    def relevant_share(self, best: Cdf) -> float:
        """The share of the scenarios, the hardest first, outside which the others hardly matter."""
        return min(1.0, _KEPT_TAILS * self.tail(best))

    def tail(self, best: Cdf) -> float:
        """The probability of the outcomes that the value depends on."""
        return self.risk

    @abstractmethod
    def search_ramp(self, best: Cdf) -> Ramp:
        """A ramp whose mean falls as orders like `best` get better. It is what local search descends on."""

    @abstractmethod
    def exact_criterion(self, target: float, best: Cdf) -> Criterion:
        """The criterion for a shop whose scenarios are all listed. Its scores still hold when the target is lowered."""

    def sampled_criterion(self, target: float, best: Cdf) -> Criterion:
        """The criterion on sample means, before `margins` are allowed for."""
        return self.exact_criterion(target, best)

    @abstractmethod
    def margins(self, criterion: Criterion, target: float, scenarios: int, error: float) -> list[float]:
        """For each ramp, how far sampling can raise the score of a best order whose value is under the target.

        All margins, for all targets, follow from one statement about that order in this many scenarios, which fails
        with a chance of at most `error`.
        """

    @abstractmethod
    def upper_bound(self, fresh: Cdf, scenarios: int, error: float, best: Cdf) -> float:
        """A bound on an order's true value, from fresh scenarios. `best` has its outcomes in the search's own."""

    def sampling_error(self, best: Cdf, scenarios: int, error: float) -> float:
        """About how far under the value of `best` a sample of this size leaves the lower bound. It only guides."""
        value = self.value(best)
        criterion = self.sampled_criterion(value, best)
        margins = self.margins(criterion, value, scenarios, error)
        return median(margins)

    def calibrate(self, pilot: Cdf) -> None:  # noqa: B027 (most goals need nothing)
        """Fix what must not depend on the search's scenarios, from a good order's outcomes in others."""

    def ramp(self, base: float, top: float, threshold: float | None = None) -> Ramp:
        """The ramp that rises from `base` to `top`, brought within the range that lanes can hold."""
        horizon = self.model.horizon
        start = int(min(max(base, 0), horizon))
        cap = int(max(min(top, horizon) - start, 1))
        return Ramp(start, start if threshold is None else int(min(max(threshold, start), horizon)), cap)
