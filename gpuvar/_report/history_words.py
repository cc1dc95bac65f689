"""What the lead says of times that are known only from a short history."""

import math
from typing import TYPE_CHECKING

from gpuvar._analysis.sampling import LEAST_TAIL
from gpuvar._model.measures import Show
from gpuvar._support.words import counted, number, percent

if TYPE_CHECKING:
    from gpuvar._analysis.short_history import HistoryAllowance


def date_sentence(allowance: "HistoryAllowance", show: Show = number) -> str:
    """Both dates, and why they differ."""
    text = f"{_allowing(allowance)}, {show(allowance.date)} holds"
    text += f" with a probability of about {percent(1 - allowance.risk)}."
    if allowance.date == allowance.plain_date:
        text += " Taking the history as the truth gives the same."
    else:
        text += f" Taking the history as the truth gives {show(allowance.plain_date)}"
        text += f", which holds about {_rough_percent(allowance.plain_holds)} of the time."
    if allowance.fewest == 1:
        text += " A single observation shows no spread, so even that is too sure."
    return text


def late_sentence(allowance: "HistoryAllowance", plain_late: float) -> str:
    """Both chances of missing the deadline. `plain_late` is the one that takes the history as the truth."""
    late, least = allowance.late, LEAST_TAIL / allowance.scenarios
    assert late is not None
    chance = f"about {_rough_percent(late)}" if late >= least else f"under about {100 * least:.1g}%"
    return (
        f"{_allowing(allowance)}, the chance of being late is {chance}. "
        f"Taking the history as the truth gives {percent(plain_late)}."
    )


def _allowing(allowance: "HistoryAllowance") -> str:
    return f"Allowing for a history of as few as {counted(allowance.fewest, 'observation')}"


def _rough_percent(probability: float) -> str:
    """Two digits of the probability or of its complement, whichever is smaller."""
    smaller = min(probability, 1 - probability)
    decimals = -math.floor(math.log10(smaller)) - 1 if smaller else 0
    return f"{100 * probability:.{min(decimals, 2)}f}%"
