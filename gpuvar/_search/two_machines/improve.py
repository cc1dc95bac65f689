"""Local search for better incumbents. It proves nothing, so none of its choices can make a result wrong."""

import numpy as np

from gpuvar._search.budget import BatchSizer
from gpuvar._search.frontier import moved
from gpuvar._search.steps import Steps
from gpuvar._search.two_machines.goals.goal import Goal
from gpuvar._search.two_machines.search import TwoMachineSearch
from gpuvar._support.arrays import Flags, Ints, Orders

# Its share of a search's time while it still finds better orders, and once it has stopped finding them.
_SHARE = 0.3
_STALE_SHARE = 0.05
# It has stopped finding them when it has failed on about every move and swap, or on this many.
_MOST_FAILURES = 2000
# A smaller gain, relative to the fractional part of the value, counts as a failure.
_LEAST_GAIN = 1e-4
# More neighbours than this at once would mostly be spent on an order that is already beaten, unless they cost nothing.
_MOST_NEIGHBOURS = 48


class LocalSearch:
    """A descent by random moves and swaps, which runs between the steps of a tree."""

    def __init__(self, search: TwoMachineSearch, goal: Goal) -> None:
        self._search = search
        self._goal = goal
        self._batches = BatchSizer(search.budget)
        self._random = np.random.default_rng(0)
        self._order = search.johnson
        self._value = np.inf  # of that order, as `Goal.evaluate` smooths it
        self._failures = 0  # orders tried since the last gain
        self._patience = min(2 * search.free_count**2, _MOST_FAILURES)
        self._next_turn = 0.0  # in seconds of the whole search

    @property
    def is_due(self) -> bool:
        """Whether it has had less than its share of the time."""
        return self._next_turn < self._search.budget.seconds_spent

    def step(self, suggestion: Orders, effort: float = 1.0) -> Steps[None]:
        """Try some neighbours of its best order, and one more: the incumbent if that is better, or the suggestion.

        `effort` scales its share of the time.
        """
        most = max(_MOST_NEIGHBOURS, self._batches.filling_size())
        orders = self._neighbours(min(self._batches.size() + 1, most))
        orders[0] = self._search.incumbent.order if self._search.value < self._value else suggestion
        seconds_before = self._batches.seconds_spent
        values = yield from self._batches.timed(len(orders), self._goal.evaluate(orders))
        seconds = self._batches.seconds_spent - seconds_before

        best = values.argmin()
        has_gained = values[best] < self._value - _LEAST_GAIN * abs(self._value % 1)
        self._failures = 0 if has_gained else self._failures + len(orders)
        if values[best] <= self._value:
            self._order = orders[best]
            self._value = float(values[best])
        share = _SHARE if self._failures < self._patience else _STALE_SHARE
        self._next_turn += seconds / (effort * share)

    def _neighbours(self, count: int) -> Orders:
        """Copies of its best order, each with one job moved or two swapped."""
        source = self._positions(count)
        target = self._positions(count)
        orders = moved(np.tile(self._order, (count, 1)), source, target)
        # A swap is a second move, of the job that was pushed off the target. Otherwise that move goes nowhere.
        displaced = target - np.sign(target - source)
        is_swap = self._coin_flips(count)
        return moved(orders, source=np.where(is_swap, displaced, source), target=source)

    def _positions(self, count: int) -> Ints:
        """Random free positions, mostly near the ends, where an order is decided."""
        free_count = self._search.free_count
        log_uniform = (free_count + 1) ** self._random.random(count)
        depth = log_uniform.astype(np.int64).clip(1, free_count) - 1
        from_front = self._coin_flips(count)
        return len(self._search.pinned) + np.where(from_front, depth, free_count - 1 - depth)

    def _coin_flips(self, count: int) -> Flags:
        return self._random.random(count) < 0.5
