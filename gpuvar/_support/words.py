"""Names and numbers as text for people."""

import re
import unicodedata
from collections.abc import Sequence
from functools import lru_cache

# Control characters could move a terminal's cursor, and are not allowed in XML.
_UNPRINTABLE = "[\x00-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]"
# A time with at most this many decimals is taken to be a grid point, and is shown in full.
_GRID_DECIMALS = 3
# Probabilities are not exact to fewer digits than this.
_LEAST_PROBABILITY = 1e-9


def printable(text: str) -> str:
    """The text with its control characters written as escapes."""
    if text.isprintable():  # as nearly always, and the pattern is slow to compile
        return text
    return re.sub(_UNPRINTABLE, lambda match: ascii(match[0])[1:-1], text)


def listed(names: Sequence[str], most: int = 5) -> str:
    """The first few names, quoted, for a message of one line."""
    shown = ", ".join(f"{name!r:.40}" for name in names[:most])
    if len(names) > most:
        return f"{shown} and {len(names) - most} more"
    return shown


def counted(count: int, noun: str) -> str:
    """A count with its noun, such as "1 job" or "2,000 jobs"."""
    return f"{count:,} {noun}" if count == 1 else f"{count:,} {noun}s"


def number(value: float, decimals: int = 2) -> str:
    """A time as text: a grid point in full, anything else with a few decimals, or a few digits if it is small."""
    in_full = f"{value:.12g}"
    _, _, fraction = in_full.partition(".")
    if len(fraction) <= _GRID_DECIMALS:
        return in_full
    return f"{value:.{decimals}f}" if abs(value) >= 10 else f"{value:.4g}"


def percent(probability: float, digits: int = 4) -> str:
    """A probability as text. Near 100% it has more digits, so that it is not rounded to a certainty."""
    if 0 < probability < _LEAST_PROBABILITY:
        return "under 0.0000001%"
    if probability >= 0.99:
        probability, digits = 1 - float(f"{1 - probability:.{max(digits - 1, 1)}g}"), 11
    return f"{100 * probability:.{digits}g}%"


def percentage_points(difference: float) -> str:
    """The difference between two probabilities."""
    return f"{float(f'{100 * difference:.2g}'):g} percentage points"


def rough_percent(probability: float, is_estimate: bool = False) -> str:
    """A probability in whole percent, to be read at a glance. Neither rounding nor sampling makes it a certainty."""
    if probability in (0, 1) and not is_estimate:
        return f"{probability:.0%}"
    if probability < 0.01:
        return "<1%"
    return ">99%" if probability > 0.99 else f"{probability:.0%}"


@lru_cache(maxsize=8192)  # bulk runs meet the same names again and again
def folded(name: str) -> str:
    """A name without the differences of case and spacing."""
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split())


def nearest(name: str, known: Sequence[str]) -> str:
    """The remedy for a name that is not known: the one that was probably meant, or else the choices."""
    from difflib import get_close_matches

    by_spelling = {each.casefold(): each for each in known}
    close = get_close_matches(name.casefold()[:100], by_spelling, n=1)
    return f"the nearest is {by_spelling[close[0]]!r}" if close else f"choose from {listed(known, most=20)}"
