"""Which method and engine serve a question, and the refusal when none does."""

import math
from enum import Enum
from typing import NamedTuple

import numpy as np

from gpuvar._model.measures import MAKESPAN, Measure
from gpuvar._model.options import Options
from gpuvar._model.shop import Property, Shop
from gpuvar._support.errors import InputError
from gpuvar._support.limits import MAX_LISTED_SCENARIOS, MAX_SAMPLE_TIMES

# With a smaller risk, the scenarios that fit in memory hold too few of the outcomes beyond the VaR to bound it.
LEAST_SAMPLED_RISK = 1e-3
_OF_A_LINE = (Property.PLAIN_LINE, Property.REVERSIBLE, Property.MONOTONE)


class Engine(Enum):
    TWO_MACHINES = "convolves the times of one or two machines"
    SCENARIOS = "runs scenarios through a plain line, for a measure that is a longest path"
    DISPATCH = "runs scenarios through any other shop, or for any other measure"


class Choice(NamedTuple):
    """How a question is answered."""

    method: str  # "exact", "sampled" or "path-bound"
    engine: Engine


def choose_engine(shop: Shop, measure: Measure, options: Options) -> Choice:
    """The method that the options ask for, with `auto` settled."""
    obstacle = obstacle_to_convolution(shop, measure)
    if options.method != "sampled" and not obstacle:
        return Choice("exact" if options.method == "auto" else options.method, Engine.TWO_MACHINES)
    if options.objective == "regret":
        raise InputError(f"objective 'regret' cannot serve {obstacle}; choose var, cvar, mean or late")
    if options.method == "path-bound":
        raise InputError(f"method 'path-bound' cannot serve {obstacle}; leave the method out")
    engine = _engine_for_scenarios(shop, measure)
    if options.method != "sampled" and can_list_scenarios(shop):
        return Choice("exact", engine)
    if options.method == "exact":
        raise InputError(
            f"method 'exact' cannot serve {obstacle} with more scenarios than can be listed "
            f"({_most_listed(shop):,}); leave the method out, or give 'sampled'"
        )
    if options.objective in ("var", "cvar") and not LEAST_SAMPLED_RISK <= options.risk <= 1 - LEAST_SAMPLED_RISK:
        raise InputError(
            f"risk {options.risk:g} is too extreme to bound by sampling; "
            f"give one from {LEAST_SAMPLED_RISK:g} to {1 - LEAST_SAMPLED_RISK:g}"
        )
    return Choice("sampled", engine)


def _engine_for_scenarios(shop: Shop, measure: Measure) -> Engine:
    if all(map(shop.has, _OF_A_LINE)) and measure.is_longest_path:
        return Engine.SCENARIOS
    shop.require(Property.DISPATCHABLE, "the dispatch engine")
    shop.check_size()
    return Engine.DISPATCH


def can_list_scenarios(shop: Shop) -> bool:
    """Whether every combination of times fits in memory. A scenario table always does, unless there is rework."""
    grid = shop.grid
    mass_before = np.append(0, np.cumsum(grid.pmf > 0))
    by_cell = mass_before[grid.start + grid.size] - mass_before[grid.start]
    choices = by_cell.flatten()
    for draw in grid.joint:
        choices[draw.cells] = 1
        choices[draw.cells[0]] = len(draw.chances)
    counts: list[int] = choices[choices > 1].tolist()
    loops = shop.operations.loops if "rework" in shop.features else []
    if not loops and len(counts) <= 1:
        return True
    if loops and grid.joint:
        return False
    for loop in loops:
        in_a_round = math.prod(by_cell[loop.job, shop.operations.origin[loop.job, loop.columns[0]]].tolist())
        rounds = len(loop.columns)
        cases = sum(in_a_round**count for count in range(rounds if loop.chance == 1 else 0, rounds + 1))
        counts += [cases] if cases > 1 else []
    most = _most_listed(shop)
    return len(counts) <= math.log2(most) and math.prod(counts) <= most


def _most_listed(shop: Shop) -> int:
    cells = shop.grid.mean.size if shop.is_plain_line else shop.operations.stage.size
    return min(MAX_LISTED_SCENARIOS, MAX_SAMPLE_TIMES // cells)


def obstacle_to_convolution(shop: Shop, measure: Measure) -> str | None:
    """Why the two-machine engine cannot serve them, in words, or None if it can."""
    return shop.obstacle_to_convolution or (None if measure is MAKESPAN else f"the measure {measure.name!r}")


def require_a_line(shop: Shop, measure: Measure) -> None:
    """Refuse what the scenario engine cannot serve. Its bound takes longest paths from both ends of a line."""
    for needed in _OF_A_LINE:
        shop.require(needed, "the scenario engine")
    if not measure.is_longest_path:
        raise InputError(f"the scenario engine cannot serve the measure {measure.name!r}; choose another")
