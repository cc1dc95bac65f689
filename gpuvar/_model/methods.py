"""Which method and engine serve a question, and the refusal when none does."""

import math
from typing import NamedTuple

import numpy as np

from gpuvar._model.grid import Grid
from gpuvar._model.options import Options
from gpuvar._support.errors import InputError
from gpuvar._support.limits import MAX_LISTED_SCENARIOS, MAX_SAMPLE_TIMES

# With a smaller risk, the scenarios that fit in memory hold too few of the outcomes beyond the VaR to bound it.
LEAST_SAMPLED_RISK = 1e-3


class Route(NamedTuple):
    """How a question is answered."""

    method: str  # "exact", "sampled" or "path-bound"
    by_scenarios: bool  # else by convolution, which serves one or two machines with independent times and no dates


def choose_route(grid: Grid, options: Options) -> Route:
    """The method that the options ask for, with `auto` settled."""
    obstacle = _obstacle_to_convolution(grid, options)
    if options.method != "sampled" and not obstacle:
        return Route("exact" if options.method == "auto" else options.method, by_scenarios=False)
    if options.objective == "regret":
        raise InputError(f"objective 'regret' cannot serve {obstacle}; choose var, cvar, mean or late")
    if options.method == "path-bound":
        raise InputError(f"method 'path-bound' cannot serve {obstacle}; leave the method out")
    if options.method != "sampled" and can_list_scenarios(grid):
        return Route("exact", by_scenarios=True)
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
    return Route("sampled", by_scenarios=True)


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


def _obstacle_to_convolution(grid: Grid, options: Options) -> str | None:
    if grid.machines > 2:
        return f"a shop of {grid.machines} machines"
    if grid.joint:
        return "dependent times"
    if grid.release is not None:
        return "release dates"
    if any(options.ready):
        return "machines that are not ready at 0"
    if options.measure == "lateness":
        return "the measure 'lateness'"
    return None
