"""Trying every order of a small shop, once the search has taken half as long as that would."""

import math
from itertools import islice, permutations

import numpy as np

from gpuvar._backends.requests.two_machines import Children
from gpuvar._search.budget import BatchSizer
from gpuvar._search.steps import Stepper, Steps
from gpuvar._search.two_machines.goals.goal import Goal

# With more free jobs, even the quickest evaluations would take minutes.
MOST_JOBS = 10
# It takes over when what is left would take this many times what has been spent. In all that is 1.5 times its own time.
_PATIENCE = 2
# A lone evaluation also pays for a round of the driver. That is at most this long, and at most this share of it.
_ROUND_SECONDS = 1e-3
_ROUND_SHARE = 0.9
# The first batch, which measures the true pace.
_FIRST_BATCH = 8
# Orders are tried for this share of the time in any case. Or one slow timing of them would stand for good.
_PACING_SHARE = 1 / 32


class EveryOrder:
    """The orders that are still to be tried. It is made just after Johnson's order has been evaluated."""

    def __init__(self, goal: Goal) -> None:
        search = goal.search
        self._goal = goal
        self._budget = search.budget
        self._batches = BatchSizer(search.budget)
        self._pinned = search.pinned.tolist()
        self._orders = islice(permutations(search.johnson[len(search.pinned) :].tolist()), 1, None)
        self._left = math.factorial(search.free_count) - 1
        first_seconds = search.budget.seconds_spent
        self._seconds_each = first_seconds - min(_ROUND_SECONDS, _ROUND_SHARE * first_seconds)

    def cutting_short(self, steps: Steps[None]) -> Steps[None]:
        """Run a search's steps, unless every order has been tried before they end."""
        stepper = Stepper(steps)
        while True:
            while self._left and self._is_due():
                yield from self._try_some()
            if not self._left:
                return
            request = next(stepper, None)
            if stepper.has_ended:
                return
            if isinstance(request, Children):  # with wide times, one node can cost more than all orders
                request.node_seconds = self._seconds_for_all() / _PATIENCE
            stepper.answer = yield request

    def _seconds_for_all(self) -> float:
        """How long the orders that are left would take."""
        return self._left * self._seconds_each

    def _is_due(self) -> bool:
        return self._needs_pacing() or self._is_rest_quick()

    def _needs_pacing(self) -> bool:
        """Whether one more small batch fits in the share of the time that keeps the pace up to date."""
        next_seconds = max(self._seconds_each, _ROUND_SECONDS)
        return self._batches.seconds_spent + next_seconds <= _PACING_SHARE * self._budget.seconds_spent

    def _is_rest_quick(self) -> bool:
        """Whether trying the rest is quick against the time spent, and fits in the time limit."""
        return self._seconds_for_all() <= min(_PATIENCE * self._budget.seconds_spent, self._budget.seconds_left)

    def _try_some(self) -> Steps[None]:
        is_light = self._seconds_each < _ROUND_SECONDS
        count = max(self._batches.size(), _FIRST_BATCH if is_light else 1)
        orders = np.array([[*self._pinned, *order] for order in islice(self._orders, count)], np.int32)
        yield from self._batches.timed(len(orders), self._goal.evaluate(orders))
        self._goal.search.leaves += len(orders)
        self._left -= len(orders)
        self._seconds_each = self._batches.seconds_each
