"""Good orders without a proof, so that a search that is cut short has one."""

import numpy as np

from gpuvar._search.frontier import moved
from gpuvar._search.regret.chains import nodes_per_round
from gpuvar._search.regret.scenarios import Scenarios
from gpuvar._search.steps import Steps
from gpuvar._search.two_machines.search import TwoMachineSearch
from gpuvar._support.arrays import Floats, Ints, Orders

# Local search ends after this many moves without a gain, for each free job.
_FAILURES_PER_JOB = 8


def try_orders(search: TwoMachineSearch, scenarios: Scenarios, orders: Orders) -> Ints:
    """Offer the best of the orders to the search. Returns the regrets of their paths, as `Scenarios.along`."""
    path_regrets = scenarios.along(orders)
    search.leaves += len(orders)
    search.nodes += len(orders)
    regrets = path_regrets.max(axis=1)
    best = regrets.argmin()
    search.offer(orders[best], float(regrets[best]))
    return path_regrets


def greedy_order(search: TwoMachineSearch, scenarios: Scenarios, free: Ints) -> Orders:
    """A first order. Jobs that can only help go to the ends by Johnson's rule, and the others as a greedy knapsack."""
    early_rise = scenarios.early_rise[free]
    late_rise = scenarios.late_rise[free]
    max_a, max_b = search.grid.high[free].T
    # The keys of the three groups are under 0, from 0 to 1, and over 1.
    front_key = -1 / (1 + max_a)
    middle_key = early_rise / np.maximum(early_rise + late_rise, 1)
    back_key = 1 + 1 / (1 + max_b)
    key = np.where(late_rise <= 0, back_key, middle_key)
    key = np.where(early_rise <= 0, front_key, key)
    return np.concatenate([search.pinned, free[key.argsort(kind="stable")]]).astype(np.int32)


def local_search(search: TwoMachineSearch, scenarios: Scenarios) -> Steps[None]:
    """Move single jobs of the incumbent for as long as that helps."""
    random = np.random.default_rng(0)
    jobs = search.grid.jobs
    batch_size = nodes_per_round(jobs)
    order = search.incumbent.order
    value = np.inf
    failures = 0
    while failures < _FAILURES_PER_JOB * search.free_count and search.has_gap:
        source, target = random.integers(len(search.pinned), jobs, size=(2, batch_size))
        orders = moved(np.tile(order, (batch_size, 1)), source, target)
        values = _smoothed(try_orders(search, scenarios, orders))
        best = values.argmin()
        failures = 0 if values[best] < value else failures + batch_size
        matches_incumbent = values[best] < search.value + 1
        if values[best] <= value and matches_incumbent:
            order = orders[best]
            value = values[best]
        yield None


def _smoothed(path_regrets: Ints) -> Floats:
    """Each order's regret, plus up to half a step for the share of its paths that reach it."""
    regrets = path_regrets.max(axis=1)
    share_at_worst = (path_regrets == regrets[:, None]).mean(axis=1)
    return regrets + share_at_worst / 2
