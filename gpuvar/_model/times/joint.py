"""Times that depend on one another."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from gpuvar._support.arrays import Floats
from gpuvar._support.errors import InputError

# Which times share one draw: those of one job (a past piece), or those of the whole shop (a scenario).
Scope = Literal["job", "shop"]
# Thirds typed as 0.333333 pass; a forgotten row does not.
PROBABILITY_SLACK = 1e-5


@dataclass(frozen=True, eq=False, repr=False)
class Joint:
    """A time with one outcome for each of some cases. All joint times in its scope take the same case.

    The dependence lives in the times, so that it survives when a user makes a new instance from some of the jobs.
    """

    outcomes: Floats  # (cases,), in the user's unit
    chances: Floats  # (cases,), all positive, with a sum of 1
    scope: Scope

    def __eq__(self, other: object) -> bool:
        return (
            isinstance(other, Joint)
            and self.scope == other.scope
            and np.array_equal(self.outcomes, other.outcomes)
            and np.array_equal(self.chances, other.chances)
        )

    def __hash__(self) -> int:
        return hash((self.scope, self.outcomes.tobytes()))

    def __repr__(self) -> str:
        cases = "scenarios" if self.scope == "shop" else "pieces"
        return f"Joint({len(self.outcomes)} {cases}, {self.outcomes.min():g} to {self.outcomes.max():g})"

    @property
    def mean(self) -> float:
        return float(self.chances @ self.outcomes)

    @property
    def variance(self) -> float:
        return float(self.chances @ (self.outcomes - self.mean) ** 2)


def checked_outcomes(values: object) -> Floats:
    """An array of any shape as times that cannot be changed afterwards."""
    outcomes = _numbers(values, "times")
    if not np.isfinite(outcomes).all() or (outcomes < 0).any():
        raise InputError("a time is negative or not a finite number; give 0 or more")
    outcomes.flags.writeable = False
    return outcomes


def checked_chances(values: object) -> Floats:
    """A list as the chances of some cases."""
    chances = _numbers(values, "probabilities")
    if chances.ndim != 1 or not (chances > 0).all():
        raise InputError("a probability is not above 0; give each scenario one that is, or leave the scenario out")
    if not abs(chances.sum() - 1) <= PROBABILITY_SLACK:
        raise InputError(f"the probabilities sum to {chances.sum():.8g}; make them sum to 1")
    chances.flags.writeable = False
    return chances


def _numbers(values: object, what: str) -> Floats:
    try:
        array = np.asarray(values)
    except ValueError:
        raise InputError(f"the {what} are in rows of different lengths; give a regular array") from None
    if array.dtype.kind not in "iuf":
        raise InputError(f"the {what} are not all numbers; give numbers only")
    return array.astype(np.float64)
