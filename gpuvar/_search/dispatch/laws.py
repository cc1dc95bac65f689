"""The recipes for a plant's times, in which rework repeats operations with new times."""

import itertools
import math
from dataclasses import replace

import numpy as np

from gpuvar._backends.requests.scenarios import ALIAS_BITS, Laws
from gpuvar._model.shop import Loop, Shop
from gpuvar._search.scenarios.laws import Choices, choices_of, drawn_laws, listed_laws
from gpuvar._support.arrays import Floats, Ints


def drawn_plant_laws(shop: Shop) -> Laws:
    """New draws are numbered after those of the grid, so a seed gives a route the same times with and without rework.

    One draw decides how many rounds a loop makes: round r happens if it is under the chance to the power of r.
    """
    choices, loops = _unrolled_choices(shop), shop.operations.loops
    if not loops:
        return drawn_laws(choices)
    columns = shop.operations.stage.shape[1]
    next_draw = shop.grid.mean.size
    gates = np.full((len(choices.low), 2), -1, np.int32)
    for loop in loops:
        cells = loop.job * columns + loop.columns
        # Times that depend on one another do so again in each round.
        sources, in_a_round = np.unique(choices.source[cells[0]], return_inverse=True)
        for number, round_cells in enumerate(cells, 1):
            choices.source[round_cells] = next_draw + in_a_round
            next_draw += len(sources)
            gates[round_cells, 1] = round(loop.chance**number * (1 << ALIAS_BITS))
        gates[cells, 0] = next_draw
        next_draw += 1
    return replace(drawn_laws(choices), gates=gates)


def listed_plant_laws(shop: Shop) -> tuple[Laws, Floats]:
    """Every scenario, and the probability of each. A loop is one choice among all that its rounds can be."""
    choices = _unrolled_choices(shop)
    columns = shop.operations.stage.shape[1]
    for loop in shop.operations.loops:
        cells = loop.job * columns + loop.columns
        outcomes, chances = _cases_of(loop, [choices.of_cell(cell) for cell in cells[0]])
        choices.low[cells] = 0
        choices = choices.drawn_together(cells.ravel(), outcomes, chances)
    return listed_laws(choices)


def _unrolled_choices(shop: Shop) -> Choices:
    """Each operation has the choices of its place in the route. After a job's last there is only zero."""
    choices, origin = choices_of(shop.grid), shop.operations.origin
    cells = (np.arange(len(origin))[:, None] * shop.grid.machines + origin).ravel()
    exists = origin.ravel() >= 0
    # A source is the first cell of those that share a draw. One that has no choice needs none, and takes any.
    return Choices(
        low=np.where(exists, choices.low[cells], 0),
        run=np.where(exists, choices.run[cells], len(choices.sizes)),
        source=np.where(exists, choices.source[cells], 0),
        sizes=np.append(choices.sizes, 1),
        offsets=np.append(choices.offsets, 0),
        chances=np.append(choices.chances, 1.0),
    )


def _cases_of(loop: Loop, laws: list[tuple[Ints, Floats]]) -> tuple[Ints, Floats]:
    """The times of all its rounds as (cells, cases), and each case's chance. `laws` has one round's times."""
    most, cases, chances = len(loop.columns), [], []
    choices = [list(zip(times.tolist(), shares.tolist(), strict=True)) for times, shares in laws]
    for rounds in range(most + 1):
        chance = loop.chance**rounds * (1 - loop.chance if rounds < most else 1)
        for picks in itertools.product(*choices * rounds) if chance else ():
            cases.append([time for time, _ in picks] + [0] * (most - rounds) * len(laws))
            chances.append(chance * math.prod(share for _, share in picks))
    return np.array(cases).T, np.array(chances)
