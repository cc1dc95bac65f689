"""What the sweep and the passes of one proof share."""

from dataclasses import dataclass

import numpy as np

from gpuvar._backends.requests.envelopes import Arcs, Tables
from gpuvar._search.search import Search
from gpuvar._search.two_machines.goals.goal import Goal
from gpuvar._search.two_machines.lattice.graph import Graph
from gpuvar._search.two_machines.lattice.requests import Requests
from gpuvar._search.two_machines.lattice.windows import Windows
from gpuvar._support.arrays import Floats, Ints

_CELL_BYTES = 4
# Of the search's share of memory. Its trees need next to none.
_MEMORY_SHARE = 0.5


class OutOfRoomError(Exception):
    """The proof would need more tables than the search has memory for."""


def memory_for_tables(search: Search) -> int:
    """In bytes."""
    return int(_MEMORY_SHARE * search.budget.share.frontier_bytes)


@dataclass
class Workspace:
    """The question of one proof, and the orders that are still in doubt."""

    goal: Goal
    dates: range  # the thresholds at which a better order could still be within the cutoff
    graph: Graph
    windows: Windows
    requests: Requests

    def cutoffs(self) -> Floats:
        """The goal's cutoff at each date. They fall when the incumbent improves."""
        return np.array([self.goal.cutoff(date) for date in self.dates])

    def most_tables(self) -> int:
        """The number of tables that may be held at once."""
        return memory_for_tables(self.goal.search) // (_CELL_BYTES * self.windows.side**2)

    def check_room(self, tables: int) -> None:
        if tables > self.most_tables():
            raise OutOfRoomError

    def arcs(self, end: int, parents: Tables, parent: Ints, job: Ints, targets: Ints) -> tuple[Arcs, Ints]:
        """Arcs with a new table for each set of jobs, and those sets. `targets` is each arc's set, in rising order."""
        sets, first_arcs = np.unique(targets, return_index=True)
        starts = np.append(first_arcs, len(targets))
        return Arcs(self.goal.search.grid, end, parents, parent, job, starts, self.windows.origins(end, sets)), sets
