"""The step for a shop whose machines close.

There no error of rounding is small: work that just fits a shift ends a night or a weekend sooner than work that just
does not. So the step must hold every stated time and every opening and closing, and may be a minute of an hour.
"""

import itertools
from collections.abc import Collection

from gpuvar._model.grid.extent import Extent, round_steps
from gpuvar._model.grid.law_grids import LawGrids
from gpuvar._model.steps import most_moved

# Minutes and seconds as parts of an hour, and hours and minutes as parts of a day.
_CLOCK_STEPS = [1 / parts for parts in (3, 6, 12, 24, 60, 1440, 3600)]
# Rounding lets a law pass a shift's end by half a step. Laws get a step this much finer than on a line, if they fit it.
FINER_FOR_LAWS = 5
# Where no step holds everything, one that is more than this many times finer would only cost room.
_MOST_REFINEMENT = 100
# A finer step cuts long tails earlier. It may do so as far as leaves this risk alone, the least that is sampled.
_LEAST_RISK = 1e-3


def step_for_shifts(
    step: float, extent: Extent, marks: Collection[float], laws: LawGrids | None, finer: int = 1
) -> float:
    """The step in place of the usual one. `marks` are the openings and closings, as far as they are known.

    With `laws`, it is so many times `finer` if it can be.
    """
    stated = extent.times | extent.releases
    wanted = stated.union(marks)
    if finer == 1 and _holds(wanted, step):
        return step
    coarsest, least = step if laws else max(step, 1), extent.least_step()
    steps = {*itertools.takewhile(lambda each: each <= coarsest, round_steps(least)), step}
    steps.update(each for each in _CLOCK_STEPS if least <= each <= coarsest)
    # First those that are fine enough, from the coarsest, and then the others from the finest.
    by_preference = sorted(
        steps, key=lambda each: (each * finer > coarsest, each if each * finer > coarsest else -each)
    )

    def fits(each: float) -> bool:
        return laws is None or laws.at(each).accuracy.least_risk <= max(laws.at(step).accuracy.least_risk, _LEAST_RISK)

    near = [each for each in sorted(steps) if step / _MOST_REFINEMENT <= each <= step]
    choices = itertools.chain(
        (each for each in by_preference if _holds(wanted, each)),
        (each for each in near if _holds(stated, each)),
        near,
    )
    return next(filter(fits, choices))


def _holds(values: Collection[float], step: float) -> bool:
    return not any(most_moved((value,), step) for value in values)
