"""The value of a search's first order. A result needs one, so this alone goes on after the time limit."""

from dataclasses import replace

import numpy as np

from gpuvar._backends.protocol import NEVER
from gpuvar._backends.requests.two_machines import Makespans, Paths
from gpuvar._search.steps import Steps
from gpuvar._search.two_machines.goals.goal import Goal
from gpuvar._support.arrays import Orders

# An exact value is worth this many seconds over the time limit. Nearly every shop needs less, and a bound takes time.
GRACE_SECONDS = 2.0


def offer_first(goal: Goal, order: Orders) -> Steps[None]:
    """Make the order the incumbent, with its exact value or, if time runs out, with an upper bound on that."""
    search = goal.search
    evaluation = goal.evaluate(order[None])
    request = next(evaluation)
    while True:
        assert isinstance(request, Makespans)
        measures = yield replace(request, seconds_left=search.budget.seconds_left + GRACE_SECONDS)
        if measures[0, 0] == NEVER:
            break
        try:
            request = evaluation.send(measures)
        except StopIteration:
            return

    # The makespan's CDF lies above the product of its paths', so no objective is higher than that product's.
    bounds = yield Paths(orders=order[None], prefix=np.array([len(order)]), risk=goal.risk, whole=True)
    _, product = bounds[0]
    search.offer(order, goal.bound((int(product[0]), np.diff(product[1:], prepend=0))))
    search.value_is_bound = True
    # No step of the search may take that for an exact value, so the driver must stop it here.
    search.budget.seconds_spent = max(search.budget.seconds_spent, search.budget.time_limit)
    while True:
        yield None
