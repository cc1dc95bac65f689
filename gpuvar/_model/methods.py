"""Which method and engine serve a question, and the refusal when none does."""

import math
from typing import NamedTuple

import numpy as np

from gpuvar._model.grid import Grid
from gpuvar._model.measures import MAKESPAN, Measure
from gpuvar._model.options import Options
from gpuvar._model.shop import Property, Shop
from gpuvar._support.errors import InputError
from gpuvar._support.limits import MAX_LISTED_SCENARIOS, MAX_SAMPLE_TIMES

# With a smaller risk, the scenarios that fit in memory hold too few of the outcomes beyond the VaR to bound it.
LEAST_SAMPLED_RISK = 1e-3


class Engine(NamedTuple):
    """How a question is answered."""

    method: str  # "exact", "sampled" or "path-bound"
    by_scenarios: bool  # else by convolution, which serves one or two machines with independent times and no dates


def choose_engine(shop: Shop, measure: Measure, options: Options) -> Engine:
    """The method that the options ask for, with `auto` settled."""
    grid, obstacle = shop.grid, obstacle_to_convolution(shop, measure)
    if options.method != "sampled" and not obstacle:
        return Engine("exact" if options.method == "auto" else options.method, by_scenarios=False)
    if options.objective == "regret":
        raise InputError(f"objective 'regret' cannot serve {obstacle}; choose var, cvar, mean or late")
    if options.method == "path-bound":
        raise InputError(f"method 'path-bound' cannot serve {obstacle}; leave the method out")
    require_a_line(shop, measure)
    if options.method != "sampled" and can_list_scenarios(grid):
        return Engine("exact", by_scenarios=True)
    if options.method == "exact":
        raise InputError(
            f"method 'exact' cannot serve {obstacle} with more scenarios than can be listed "
            f"({_most_listed(grid):,}); leave the method out, or give 'sampled'"
        )
    if options.objective in ("var", "cvar") and not LEAST_SAMPLED_RISK <= options.risk <= 1 - LEAST_SAMPLED_RISK:
        raise InputError(
            f"risk {options.risk:g} is too extreme to bound by sampling; "
            f"give one from {LEAST_SAMPLED_RISK:g} to {1 - LEAST_SAMPLED_RISK:g}"
        )
    return Engine("sampled", by_scenarios=True)


def can_list_scenarios(grid: Grid) -> bool:
    """Whether every combination of times fits in memory. A scenario table always does."""
    mass_before = np.append(0, np.cumsum(grid.pmf > 0))
    choices = (mass_before[grid.start + grid.size] - mass_before[grid.start]).ravel()
    for draw in grid.joint:
        choices[draw.cells] = 1
        choices[draw.cells[0]] = len(draw.chances)
    choices = choices[choices > 1]
    if len(choices) <= 1:
        return True
    most = _most_listed(grid)
    return len(choices) <= math.log2(most) and math.prod(choices.tolist()) <= most


def _most_listed(grid: Grid) -> int:
    return min(MAX_LISTED_SCENARIOS, MAX_SAMPLE_TIMES // (grid.jobs * grid.machines))


def obstacle_to_convolution(shop: Shop, measure: Measure) -> str | None:
    """Why the two-machine engine cannot serve them, in words, or None if it can."""
    return shop.obstacle_to_convolution or (None if measure is MAKESPAN else f"the measure {measure.name!r}")


def require_a_line(shop: Shop, measure: Measure) -> None:
    """Refuse what the scenario engine cannot serve. Its bound takes longest paths from both ends of a line."""
    for needed in (Property.PLAIN_LINE, Property.REVERSIBLE, Property.MONOTONE):
        shop.require(needed, "the scenario engine")
    if not measure.is_longest_path:
        raise InputError(f"the scenario engine cannot serve the measure {measure.name!r}; choose another")
