"""The value of a search's first order. A result needs one, so this alone goes on after the time limit."""

from dataclasses import replace

import numpy as np

from gpuvar._backends.protocol import NEVER
from gpuvar._backends.requests.two_machines import Makespans, Paths
from gpuvar._search.steps import Stepper, Steps
from gpuvar._search.two_machines.goals.goal import Goal
from gpuvar._support.arrays import Orders

# An exact value is worth this many seconds over the time limit. Nearly every shop needs less, and a bound takes time.
GRACE_SECONDS = 2.0


def evaluates_in_time(goal: Goal, order: Orders) -> Steps[bool]:
    """Offer the order with its exact value. Returns False, with nothing offered, if time runs out first."""
    stepper = Stepper(goal.evaluate(order[None]))
    for request in stepper:
        assert isinstance(request, Makespans)
        measures = yield replace(request, seconds_left=goal.search.budget.seconds_left + GRACE_SECONDS)
        if measures[0, 0] == NEVER:
            return False
        stepper.answer = measures
    return True


def upper_bound(goal: Goal, order: Orders) -> Steps[float]:
    """A bound on the order's value, which takes far less work than the value."""
    # The makespan's CDF lies above the product of its paths', so no objective is higher than that product's.
    bounds = yield Paths(orders=order[None], prefix=np.array([len(order)]), risk=goal.risk, whole=True)
    _, product = bounds[0]
    return goal.bound((int(product[0]), np.diff(product[1:], prepend=0)))
