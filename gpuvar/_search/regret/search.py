"""Minimax regret, the paper's comparator. It needs no distributions, so it runs on the host with any backend."""

import numpy as np

from gpuvar._model.grid import Grid
from gpuvar._model.question import Question
from gpuvar._search.regret.chains import ChainSearch
from gpuvar._search.regret.improve import greedy_order, local_search, try_orders
from gpuvar._search.regret.knapsack import NO_TWIN, Knapsack
from gpuvar._search.regret.relaxation import Relaxation, weights_for
from gpuvar._search.regret.scenarios import Scenarios
from gpuvar._search.steps import Steps
from gpuvar._search.two_machines.search import TwoMachineSearch
from gpuvar._support.arrays import Ints

# A gap of up to this many steps is closed one limit at a time, unless the stride has already begun to grow.
_NARROW_GAP = 16


class RegretSearch(TwoMachineSearch):
    """The search for the order whose worst regret, over all times within their ranges, is the least."""

    def __init__(self, question: Question) -> None:
        super().__init__(question)
        self._scenarios = Scenarios(self.grid)
        self._free = np.delete(np.arange(self.grid.jobs), self.pinned)
        self._earlier_twin = _earlier_twins(self.grid, self._free)

    def backend_name(self, evaluator_name: str) -> str:
        return "host"

    def steps(self) -> Steps[None]:
        yield None
        self._start_greedily()
        yield None
        relaxation = yield from self._relax()
        yield from local_search(self, self._scenarios)
        yield from self._search_rising_limits(relaxation)

    def _start_greedily(self) -> None:
        """Take a first incumbent, and a bound from the paths that every order shares with it."""
        order = greedy_order(self, self._scenarios, self._free)
        (path_regrets,) = try_orders(self, self._scenarios, order[None])
        if self.free_count > 1:
            self.raise_bound(path_regrets[: len(self.pinned)].max(initial=0))
        else:
            self.raise_bound(self.value)

    def _relax(self) -> Steps[Relaxation | None]:
        """Raise the bound by the relaxation and return that, unless it is not needed or would take too long."""
        if not self.has_gap:
            return None
        weights = weights_for(self._scenarios, self._free)
        if weights is None:
            return None
        knapsack = Knapsack(self._scenarios, weights=weights, pinned=self.pinned, earlier_twin=self._earlier_twin)
        least_regrets = yield from knapsack.least_regrets()
        relaxation = Relaxation(knapsack, least_regrets)
        self.raise_bound(relaxation.bound)
        return relaxation

    def _search_rising_limits(self, relaxation: Relaxation | None) -> Steps[None]:
        """Close the gap from below. The bound is usually the answer, and the least room leaves the fewest sets."""
        stride = 1
        while self.has_gap:
            middle = (self.lower_bound + self.value - 1) // 2
            limit = min(self.lower_bound + stride - 1, middle)
            chains = ChainSearch(
                self, scenarios=self._scenarios, relaxation=relaxation, earlier_twin=self._earlier_twin, limit=limit
            )
            free_order = yield from chains.find_order()
            if free_order is None:
                self.raise_bound(limit + 1)
                stride += stride // 2
                if self.value - self.lower_bound > _NARROW_GAP:
                    stride += 1
            else:
                order = np.array([*self.pinned, *free_order], np.int32)
                try_orders(self, self._scenarios, order[None])


def _earlier_twins(grid: Grid, free: Ints) -> Ints:
    """By job: the last free job before it with the same ranges on both machines, or NO_TWIN."""
    ranges = np.hstack([grid.low, grid.high])
    earlier_twin = np.full(grid.jobs, NO_TWIN)
    last_of_kind: dict[bytes, int] = {}
    for job in free.tolist():
        kind = ranges[job].tobytes()
        earlier_twin[job] = last_of_kind.get(kind, NO_TWIN)
        last_of_kind[kind] = job
    return earlier_twin
