"""Local search for better incumbents. It proves nothing, so none of its choices can make a result wrong."""

import numpy as np

from gpuvar._search.budget import BatchSizer
from gpuvar._search.frontier import moved
from gpuvar._search.steps import Steps
from gpuvar._search.two_machines.goals import Goal
from gpuvar._search.two_machines.search import TwoMachineSearch
from gpuvar._support.arrays import Ints, Orders

# Its share of a search's time while it still finds better orders, and once it has stopped finding them.
_SHARE, _STALE_SHARE = 0.3, 0.05
# More neighbours than this at once would mostly be spent on an order that is already beaten.
_MOST_NEIGHBOURS = 48


class Improver:
    def __init__(self, search: TwoMachineSearch, goal: Goal) -> None:
        self._search, self._goal = search, goal
        self._pace = BatchSizer(search.budget)
        self._random = np.random.default_rng(0)
        self._order, self._key = search.johnson, np.inf
        self._free = search.grid.jobs - len(search.question.first)
        self._failures = 0
        self._charged = 0.0

    @property
    def due(self) -> bool:
        return self._charged < self._search.budget.seconds_spent

    def step(self, suggestions: Orders) -> Steps[None]:
        """Try some neighbours of the best order, and the first of the tree's suggestions."""
        search, spent = self._search, self._pace.seconds_spent
        orders = self._neighbours(min(self._pace.size() + 1, _MOST_NEIGHBOURS))
        orders[0] = search.incumbent.order if search.value < self._key else suggestions[0]
        keys = yield from self._pace.timed(len(orders), self._goal.evaluate(orders))
        self._failures = 0 if keys.min() < self._key - 1e-4 * abs(self._key % 1) else self._failures + len(orders)
        if keys.min() <= self._key:
            self._order, self._key = orders[keys.argmin()], float(keys.min())
        share = _SHARE if self._failures < min(2 * self._free**2, 2000) else _STALE_SHARE
        self._charged += (self._pace.seconds_spent - spent) / share

    def _neighbours(self, count: int) -> Orders:
        """One job moved, or two swapped."""
        source, target = self._positions(count), self._positions(count)
        orders = moved(np.tile(self._order, (count, 1)), source, target)
        swap = self._random.random(count) < 0.5
        return moved(orders, np.where(swap, target - np.sign(target - source), source), source)

    def _positions(self, count: int) -> Ints:
        """Free positions, mostly near the ends, where an order is decided."""
        depth = ((self._free + 1) ** self._random.random(count)).astype(np.int64).clip(1, self._free) - 1
        from_front = self._random.random(count) < 0.5
        return len(self._search.question.first) + np.where(from_front, depth, self._free - 1 - depth)
