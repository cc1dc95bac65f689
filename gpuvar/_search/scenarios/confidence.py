"""How far a sample can mislead. Each function's statement fails with a chance of at most `error`."""

import math
from bisect import bisect_left
from functools import lru_cache

from gpuvar._model.cdf import TIE, Cdf

# The share of the allowed error that a search gives to its first upper bound. Every other safe date has the same, so
# that a result and an evaluation of its order name the same date.
FIRST_ESTIMATE_SHARE = 1 / 4


@lru_cache(maxsize=1024)  # a tree asks for the same few again and again
def most_hits(scenarios: int, chance: float, error: float) -> int:
    """An event with at most this chance occurs in no more than this many of the scenarios."""
    from scipy.special import bdtrc

    return bisect_left(range(scenarios), True, key=lambda hits: bdtrc(hits, scenarios, min(chance, 1.0)) <= error)


def fewest_hits(scenarios: int, chance: float, error: float) -> int:
    """An event with at least this chance occurs in no fewer than this many of the scenarios."""
    return scenarios - most_hits(scenarios, 1 - chance, error)


def bernstein_margin(scenarios: int, variance: float, reach: float, error: float) -> float:
    """A sample mean is no further above the true one, if no value is more than `reach` above that (Bernstein)."""
    exponent = math.log(1 / error)
    linear = reach * exponent / (3 * scenarios)
    return linear + math.sqrt(linear**2 + 2 * variance * exponent / scenarios)


def var_upper_bound(sample: Cdf, scenarios: int, risk: float, error: float, surely: int) -> int:
    """The true VaR is no higher. `surely` is a bound on every outcome, for a sample that is too small to tell.

    The outcome is at or above its VaR with a chance of more than `risk`. So that many scenarios are, and the lowest
    of the highest that many is too.
    """
    at_or_above = fewest_hits(scenarios, risk + TIE, error)
    if not at_or_above:
        return surely
    rank = scenarios - at_or_above + 1
    return sample.step_at(int(sample.values.searchsorted((rank - 0.5) / scenarios)))


def chance_upper_bound(share: float, scenarios: int, error: float) -> float:
    """The true chance of an event that occurred in this share of the scenarios is no higher (Clopper and Pearson)."""
    from scipy.special import betainccinv

    hits = round(share * scenarios)
    return 1.0 if hits == scenarios else float(betainccinv(hits + 1, scenarios - hits, error))


def excess_upper_bound(sample: Cdf, scenarios: int, threshold: int, error: float, surely: int) -> float:
    """The true mean of max(outcome - threshold, 0) is no higher, for a threshold chosen without this sample.

    This is Maurer and Pontil's empirical Bernstein bound. `surely` is a bound on every outcome.
    """
    steps, chances = sample.masses()
    excess = (steps - threshold).clip(0)
    mean = float(chances @ excess)
    reach = max(surely - threshold, 0)
    if scenarios < 2:
        return reach
    variance = float(chances @ (excess - mean) ** 2) * scenarios / (scenarios - 1)
    exponent = math.log(2 / error)
    margin = math.sqrt(2 * variance * exponent / scenarios) + 7 * reach * exponent / (3 * (scenarios - 1))
    return min(mean + margin, reach)
