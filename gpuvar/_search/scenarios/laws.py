"""The recipes by which a backend turns a scenario's number into times: one to draw them, and one to list them all."""

from typing import NamedTuple

import numpy as np

from gpuvar._backends.requests.scenarios import ALIAS_BITS, Laws
from gpuvar._model.grid import Grid
from gpuvar._model.shop import Shop
from gpuvar._support.arrays import Floats, Ints

# The probability that one column of an alias table holds, in its units.
_COLUMN = 1 << ALIAS_BITS


class Choices(NamedTuple):
    """The values that each cell can take, as runs of one long table. Cells with equal laws share a run."""

    low: Ints  # (cells,)
    run: Ints  # (cells,)
    source: Ints  # (cells,): the number of its draw, which on a grid is the first of the cells that share it
    sizes: Ints  # (runs,)
    offsets: Ints  # (choices,), from a cell's `low`
    chances: Floats  # (choices,)

    @property
    def starts(self) -> Ints:
        return self.sizes.cumsum() - self.sizes

    def of_cell(self, cell: int) -> tuple[Ints, Floats]:
        """Its times, and their chances."""
        run = self.run[cell]
        own = slice(self.starts[run], self.starts[run] + self.sizes[run])
        return self.low[cell] + self.offsets[own], self.chances[own]

    def drawn_together(self, cells: Ints, outcomes: Ints, chances: Floats) -> "Choices":
        """The choices in which one new draw picks a case for all these cells. `outcomes` is (cells, cases)."""
        count, cases = outcomes.shape
        run, source = self.run.copy(), self.source.copy()
        run[cells] = len(self.sizes) + np.arange(count)
        source[cells] = source.max() + 1
        sizes = np.append(self.sizes, np.full(count, cases))
        offsets = np.append(self.offsets, outcomes - self.low[cells, None])
        return Choices(self.low, run, source, sizes, offsets, np.append(self.chances, np.tile(chances, count)))


def drawn_laws(choices: Choices) -> Laws:
    """Alias tables, with which a draw takes the same few steps whatever the law."""
    thresholds, aliases = _alias_tables(choices)
    cells = [choices.low, choices.starts[choices.run], choices.sizes[choices.run], choices.source]
    entries = [thresholds, choices.offsets, choices.offsets[aliases]]
    return Laws(cells=_columns(cells), entries=_columns(entries), listed=False)


def listed_laws(choices: Choices) -> tuple[Laws, Floats]:
    """Laws under which the numbers 0, 1, ... run through all scenarios, and the probability of each."""
    starts, sizes = choices.starts[choices.run], choices.sizes[choices.run]
    stride_of_source = np.ones(choices.source.max() + 1, np.int64)
    weights = np.ones(1)
    (varying,) = np.nonzero(sizes > 1)
    sources, firsts = np.unique(choices.source[varying], return_index=True)
    for source, cell in zip(sources.tolist(), varying[firsts].tolist(), strict=True):
        stride_of_source[source] = len(weights)
        weights = np.outer(choices.of_cell(cell)[1], weights).ravel()
    cells = [choices.low, starts, sizes, stride_of_source[choices.source]]
    unused = np.zeros_like(choices.offsets)
    return Laws(cells=_columns(cells), entries=_columns([unused, choices.offsets, unused]), listed=True), weights


def variance_bound(shop: Shop) -> float:
    """A bound on the variance of any order's outcome, and of its excess over any threshold.

    If each moves by no more than the times do, then by the Efron-Stein inequality the variance is at most the sum over
    the independent draws of (the sum of the standard deviations of the times that the draw sets) squared.
    """
    choices = choices_of(shop.grid)
    means = np.add.reduceat(choices.chances * choices.offsets, choices.starts)
    deviations = choices.offsets - means.repeat(choices.sizes)
    variances = np.add.reduceat(choices.chances * deviations**2, choices.starts)
    by_source = np.bincount(choices.source, np.sqrt(variances)[choices.run])
    of_times = float(by_source @ by_source)
    return shop.sensitivity**2 * of_times if of_times else 0.0


def _columns(columns: list[Ints]) -> np.ndarray:
    return np.column_stack(columns).astype(np.int32)


def choices_of(grid: Grid) -> Choices:
    low = grid.low.ravel()
    starts, run = np.unique(grid.start.ravel(), return_inverse=True)
    (possible,) = np.nonzero(grid.pmf)
    run_of_choice = starts.searchsorted(possible, "right") - 1
    sizes = [np.bincount(run_of_choice)]
    offsets, chances = [possible - starts[run_of_choice]], [grid.pmf[possible]]
    source = np.arange(len(low))
    runs = len(starts)
    for draw in grid.joint:
        count, cases = draw.outcomes.shape
        run[draw.cells] = runs + np.arange(count)
        source[draw.cells] = draw.cells[0]
        sizes.append(np.full(count, cases))
        offsets.append((draw.outcomes - low[draw.cells, None]).ravel())
        chances.append(np.tile(draw.chances, count))
        runs += count
    return Choices(low, run, source, np.concatenate(sizes), np.concatenate(offsets), np.concatenate(chances))


def _alias_tables(choices: Choices) -> tuple[Ints, Ints]:
    """For each choice, the threshold of its column and the choice that fills the rest (Walker's method).

    A choice with less than a column's mass is light, and one with more is heavy. Lay the light ones' shortfalls end to
    end, and the heavy ones' surpluses likewise. A light choice is filled by the heavy one in which its shortfall
    begins. That may overdraw the heavy one, which is then filled by the next. In whole numbers both rows are equally
    long within each run, so all runs are done at once, and equal chances give equal tables.
    """
    masses = _whole_masses(choices)
    thresholds, aliases = masses.copy(), np.arange(len(masses))
    (light,) = np.nonzero(masses < _COLUMN)
    (heavy,) = np.nonzero(masses > _COLUMN)
    shortfalls = _COLUMN - masses[light]
    shortfall_ends = shortfalls.cumsum()
    surplus_ends = (masses[heavy] - _COLUMN).cumsum()
    aliases[light] = heavy[surplus_ends.searchsorted(shortfall_ends - shortfalls, "right")]
    overdrafts = shortfall_ends[shortfall_ends.searchsorted(surplus_ends)] - surplus_ends
    thresholds[heavy] = _COLUMN - overdrafts
    (overdrawn,) = np.nonzero(overdrafts)
    aliases[heavy[overdrawn]] = heavy[overdrawn + 1]
    return thresholds, aliases


def _whole_masses(choices: Choices) -> Ints:
    """The chances as whole numbers that average one column in each run. What rounding leaves goes to the likeliest."""
    sizes, starts = choices.sizes, choices.starts
    masses = np.rint(choices.chances * sizes.repeat(sizes) * _COLUMN).astype(np.int64)
    is_largest = masses == np.maximum.reduceat(masses, starts).repeat(sizes)
    (largest,) = np.nonzero(is_largest)
    first_largest = largest[largest.searchsorted(starts)]
    masses[first_largest] += sizes * _COLUMN - np.add.reduceat(masses, starts)
    return masses
