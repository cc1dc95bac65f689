"""How far a grid can move a result from that of the times themselves, and the words for it."""

import math
from typing import NamedTuple

from gpuvar._model.times import TAIL_CUT
from gpuvar._support.words import percent

# The share of a value by which the automatic step may move it.
PROMISED_ERROR = 0.005
# The promise covers the risks from here down, to ORDINARY_RISK at least.
GREATEST_RISK = 0.25
ORDINARY_RISK = 0.01
# With more mass than this under zero, counting it as zero raises a mean enough to name a better law.
_MUCH_NEGATIVE = 0.01


class Rounding(NamedTuple):
    """What one grid does to an instance's stated times and dates, in the user's unit."""

    step: float
    times: float = 0.0  # the most that it moves a time or a release date
    dues: float = 0.0  # the most that it moves a due date back
    error: float = 0.0  # what the times' moves can add up to; where there are laws, `Accuracy` counts that instead
    least_mean: float = 0.0  # about the least mean makespan of any order

    @property
    def is_fine(self) -> bool:
        """Whether rounding keeps the promise."""
        return self.error <= PROMISED_ERROR * self.least_mean

    def notes(self) -> list[str]:
        notes = []
        if self.times:
            notes.append(f"Times were rounded to multiples of {self.step:g}, by at most {self.times:.3g}.")
        if self.dues:
            notes.append(
                f"Due dates were rounded down to multiples of {self.step:g}, by at most {self.dues:.3g}. "
                "That changes no chance of being late."
            )
        return notes

    def warnings(self) -> list[str]:
        """Where the promise is not kept for ordinary questions."""
        return [] if self.is_fine else [self._summed_text()]

    def warning_for(self, makespan: float) -> str | None:
        """Where it is not kept for this value of the makespan, and `warnings` has not said so."""
        return self._summed_text() if self.is_fine and self.error > PROMISED_ERROR * makespan else None

    def _summed_text(self) -> str:
        return (
            f"rounding the times to multiples of {self.step:g} adds up, so a date may be off by up to "
            f"{_rounded_up(self.error, 2):g}. A finer resolution reduces that, as far as the limits allow."
        )


class Accuracy(NamedTuple):
    """What one grid does to an instance's laws. Times are in the user's unit."""

    step: float
    error: float  # an estimate, on the safe side, of how far rounding can move a VaR, a CVaR or a mean
    least_value: float  # about the least VaR that any order can have at GREATEST_RISK
    least_risk: float  # under this, the cuts of the tails can matter
    lost_mean: float  # the mean that lies beyond the cuts, and could not be kept
    negative_mass: float  # the most that any law has under zero

    @property
    def is_fine(self) -> bool:
        """Whether rounding keeps the promise."""
        return self.error <= PROMISED_ERROR * self.least_value

    @property
    def keeps_tails(self) -> bool:
        return self.least_risk <= ORDINARY_RISK

    def notes(self, on_a_line: bool) -> list[str]:
        """What was done to the laws. Only on a line does a date move no further than the times do."""
        note = f"Distributions were put on multiples of {self.step:g}, and cut where a tail is under {TAIL_CUT:g}"
        note += " or too long for the grid."
        if on_a_line and self.error and self.is_fine and self.keeps_tails:
            note += f" That moves a date by at most about {_rounded_up(self.error, 2):g}"
            note += f", for risks down to {self.least_risk:g}."
        notes = [note]
        if self.negative_mass > TAIL_CUT:
            note = f"Times under zero count as zero. Their probability is at most {100 * self.negative_mass:.2g}%."
            if self.negative_mass > _MUCH_NEGATIVE:
                note += " That raises their mean; a lognormal or gamma law would keep it."
            notes.append(note)
        return notes

    def warnings(self) -> list[str]:
        """Where the promise is not kept for ordinary questions."""
        warnings = []
        if not self.is_fine:
            warnings.append(self._coarse_text())
        if not self.keeps_tails:
            warnings.append(self._cut_text())
        if self.lost_mean > PROMISED_ERROR * self.least_risk * self.least_value:
            warnings.append(
                f"a tail is too heavy for any grid. The mean is too low by {self.lost_mean:.2g} or more, and the CVaR "
                "by that over the risk; use the VaR, or a law with a lighter tail."
            )
        return warnings

    def warning_for(self, objective: str, risk: float, value: float) -> str | None:
        """Where it is not kept for this value of the makespan, and `warnings` has not said so."""
        tail = {"var": risk, "cvar": risk, "late": value}.get(objective, 1.0)
        if self.keeps_tails and tail < self.least_risk:
            return self._cut_text()
        if self.is_fine and objective == "var" and risk > GREATEST_RISK and self.error > PROMISED_ERROR * value:
            return self._coarse_text()
        return None

    def _coarse_text(self) -> str:
        error = _rounded_up(self.error, 2)
        return (
            f"on multiples of {self.step:g} a date may be off by up to {error:g}, which is over "
            f"{percent(PROMISED_ERROR)} of one under {error / PROMISED_ERROR:g}. A finer resolution reduces that, "
            "as far as the limits allow."
        )

    def _cut_text(self) -> str:
        return (
            f"tails were cut, so a probability under {self.least_risk:g} may be far off, and so may the date for such "
            "a risk. Ask for a greater risk, or give a coarser resolution if the cut was due to the grid."
        )


def least_risk(early_cut_mass: float) -> float:
    """The least risk that the cuts leave alone, given the mass of all tails that were cut before TAIL_CUT.

    A cut changes only outcomes that are longer than the time at which it starts. The other times help a makespan to get
    there, so those outcomes are more likely than the tail itself: about twice, and this allows for four times.
    """
    return min(_rounded_up(max(4 * early_cut_mass, 100 * TAIL_CUT), 1), 1.0)


def chance_bound(chance: float, least_risk: float) -> float:
    """What a chance under `least_risk` is truly under. The cuts can have hidden their own mass, a quarter of that."""
    return min(_rounded_up(max(least_risk, chance + least_risk / 4), 1), 1.0)


def _rounded_up(value: float, digits: int) -> float:
    """A positive number to this many significant digits, and not less but for binary noise."""
    last_digit = 10.0 ** (math.floor(math.log10(value)) - digits + 1)
    return float(f"{math.ceil(value / last_digit - 1e-9) * last_digit:.{digits}g}")
