"""What the lattice of job sets asks of a backend. docs/lattice.md has the mathematics.

A *table* describes one end of an order. With X and Y the times at which that end's upstream and downstream machines
finish its jobs, cell (i, j) is at most P(X > x + i or Y > y + j), where (x, y) is the table's *origin*. The last row
and the last column stand for infinity. A cell outside the table is read from the nearest one, which is no higher.

A table's *law* is a distribution of (X, Y) whose own table is nowhere above it. Row by row from the last, each of its
cells is as high as a distribution allows. Its first row and column hold the mass at minus infinity.

Tables travel with the requests, so any backend can take any request. All answers are in float32.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from gpuvar._model.grid import Grid
from gpuvar._support.arrays import Ints, Orders, Singles

# A table's side and a basis's number of waves are multiples of this: the floats in the widest vector register.
SIDE_STEP = 16
# The jobs in one group of `PairChances.factors`, and the most groups. The same in kernels/envelopes/pairs.cuh.
GROUP_JOBS = 6
MOST_GROUPS = 10


class Tables(NamedTuple):
    """Some tables of one size."""

    cells: Singles  # (tables, side, side)
    origins: Ints  # (tables, 2)

    def where(self, chosen: Ints | NDArray[np.bool_] | slice) -> "Tables":
        return Tables(self.cells[chosen], self.origins[chosen])


class Arcs(NamedTuple):
    """Ways to reach some new tables, each by adding one job to a parent. The arcs of a new table are consecutive."""

    grid: Grid
    end: int  # FRONT, where machine 1 is upstream, or BACK
    parents: Tables
    parent: Ints  # (arcs,)
    job: Ints  # (arcs,)
    starts: Ints  # (new tables + 1,): where each one's arcs begin. Each has at least one.
    origins: Ints  # (new tables, 2)


class Basis(NamedTuple):
    """Some complex functions of a time, called waves. At minus infinity the first is 1 and the others are 0."""

    values: Singles  # (points, 2, waves): the real and the imaginary parts
    starts: Ints  # (new tables, 2): the points that stand for each origin


@dataclass(slots=True)
class Envelopes:
    """Each new table as the least, cell by cell, of what its arcs give.

    The answer is (new tables, side x side). With a `basis`, each row goes on with the *spectrum* of the table's law:
    E[wave a of machine 1's time x wave b of machine 2's], as (a, real or imaginary part, 2, b). Along the axis of 2,
    the second has wave b conjugated.
    """

    arcs: Arcs
    basis: Basis | None = None

    @property
    def orders(self) -> Orders:
        return _no_orders(len(self.arcs.origins))


@dataclass(slots=True)
class ArcScores:
    """The score of each arc, when the other jobs follow as the law of its new table's `guide`.

    A guide is a table of the other end. The answer is (arcs, dates): P(C > t), or E[max(C - t, 0)] with `excess`, for
    t from `first_date` on. C is the longer, over the two machines, of the sum of both ends' times.
    """

    arcs: Arcs
    guides: Tables
    guide: Ints  # (new tables,)
    first_date: int
    dates: int
    excess: bool

    @property
    def orders(self) -> Orders:
        return _no_orders(len(self.arcs.origins))


@dataclass(slots=True)
class PairChances:
    """For pairs of a front and a back, the mean of s1(machine 1's total) x s2(machine 2's), from their spectra.

    Each s is the real part of a sum of waves. Its coefficients are the product, over the groups of jobs, of the row of
    `factors` for those of the group's jobs that are open. The same product of the rows' moduli is added up, and goes
    into the coefficient of wave 2. The answer is (pairs,).
    """

    spectra: tuple[Singles, Singles]  # each (tables, 4 x waves x waves)
    tables: tuple[Ints, Ints]  # each (pairs,)
    open_jobs: Ints  # (pairs,), as bit sets
    factors: Singles  # (groups, 2 ** GROUP_JOBS, 3, machines, waves): real parts, imaginary parts, moduli

    @property
    def orders(self) -> Orders:
        return _no_orders(len(self.open_jobs))


EnvelopeRequest = Envelopes | ArcScores | PairChances


def _no_orders(tasks: int) -> Orders:
    """An empty order for each task, by which tasks are counted."""
    return np.zeros((tasks, 0), np.int32)
