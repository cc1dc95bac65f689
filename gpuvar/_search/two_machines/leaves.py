"""Evaluating whole orders that a bound has not ruled out."""

from collections.abc import Callable

from gpuvar._search.budget import BatchSizer
from gpuvar._search.steps import Steps
from gpuvar._search.two_machines.goals.goal import Goal
from gpuvar._support.arrays import Flags, Ints, Orders


class Leaves:
    """Evaluates orders a batch at a time, since a better incumbent can rule out the rest."""

    def __init__(self, goal: Goal) -> None:
        self._goal = goal
        self._batches = BatchSizer(goal.search.budget)

    def evaluate(self, orders: Orders, waiting: Ints, is_in_doubt: Callable[[Ints], Flags]) -> Steps[None]:
        """Evaluate the rows `waiting` of `orders` in turn, but for those that are no longer in doubt by then."""
        self._goal.search.leaves += len(waiting)
        while len(waiting := waiting[is_in_doubt(waiting)]):
            batch = waiting[: self._batches.size()]
            yield from self._batches.timed(len(batch), self._goal.evaluate(orders[batch]))
            waiting = waiting[len(batch) :]
            if len(waiting):
                yield None
