"""Proving VaRs by one tree each, a step under the incumbent's, for as long as that tree stays narrow.

A tree that dies out is a proof. A better order starts a new tree, and a near miss one with finer scores. A tree that
grows wide is given up, and its instance is left to the full search.
"""

import numpy as np

from gpuvar._search.steps import Steps
from gpuvar._search.two_machines.forest import MOST_JOBS, Forest, Level
from gpuvar._search.two_machines.goals.goal import FINEST_TOLERANCE
from gpuvar._search.two_machines.stack_state import StackState
from gpuvar._search.two_machines.stack_vars import cost_of, floors_and_vars
from gpuvar._support.arrays import Flags, Floats, Ints

# A level may always have this many nodes. The last levels may have up to _WIDEST, and each before them half as many,
# since a tree that is wide early goes on doubling.
_NARROW, _WIDEST, _LAST_LEVELS = 8, 512, 4
# The nodes of one instance: as many as this `cost_of` pays for, a few hundredths of a second, within two limits.
_BUDGET = 3e9
_LEAST_NODES, _MOST_NODES = 24, 1500
# With slower nodes a level would outlast a time limit. It is left to the full search, which goes by the clock.
MOST_NODE_SECONDS = 0.01
# Trying a level's best order costs as much as several nodes, and a narrower level mostly dies out with the next.
# After a trial that fails, the next waits until the tree has grown by the factor.
_FIRST_TRIAL_WIDTH, _TRIAL_GROWTH = 6, 4
# How far a score may be under the true one, as a share of the risk. Few orders miss a threshold by less than the first.
_ROUGH, _FINE = 2e-3, 1e-7


def node_seconds(jobs: int, spans: Ints | int) -> Floats:
    """About the most that one node of each instance takes on a CPU core."""
    return 1e-11 * np.power(spans, 3, dtype=np.float64) / jobs


class NarrowTrees:
    """The trees of a stack's instances. What they find goes into the `state`."""

    def __init__(self, state: StackState, risk: float, most_rows: int) -> None:
        stack = state.stack
        self._state = state
        self._risk = risk
        self._most_rows = most_rows
        self._most_nodes = (_BUDGET / cost_of(stack.jobs, stack.spans)).clip(_LEAST_NODES, _MOST_NODES)
        self._has_quick_nodes = node_seconds(stack.jobs, stack.spans) <= MOST_NODE_SECONDS
        self._trial_widths = np.full(stack.instances, _FIRST_TRIAL_WIDTH)

    def search(self, instances: Ints) -> Steps[None]:
        """Grow the trees of these instances, until each has died out or is given up."""
        state = self._state
        if state.stack.jobs > MOST_JOBS:
            return
        instances = instances[self._has_quick_nodes[instances]]
        for share in (_ROUGH, _FINE):
            instances = instances[~state.is_out_of_time[instances]]
            if not len(instances):
                return
            forest = Forest(state.stack, self._risk, max(share * self._risk, FINEST_TOLERANCE), self._most_rows)
            forest.start(instances, state.johnson[instances])
            near_misses = []
            while len(forest.level.owners):
                near_misses.append((yield from self._advance(forest, is_rough=share == _ROUGH)))
            instances = np.concatenate(near_misses)

    def _advance(self, forest: Forest, is_rough: bool) -> Steps[Ints]:
        """Take every tree one level down, and settle what becomes of it. Returns those that need finer scores."""
        state = self._state
        parents = forest.widths()
        yield from forest.grow(thresholds=state.values.astype(np.int64) - 1)
        state.nodes += parents
        widths = forest.widths()
        has_died = (parents > 0) & (widths == 0)
        state.lower_bounds[has_died] = state.values[has_died]

        best = forest.level.where(forest.best_nodes())  # one for each tree that is left
        trees, open_jobs = best.owners, best.open_jobs
        width, is_complete = widths[trees], open_jobs == 0
        state.leaves[trees] += width * is_complete
        has_improved = yield from self._try(best, worth_it=is_complete | (width >= self._trial_widths[trees]))
        # A near miss is a tree that may be alive only because its scores are a little low.
        is_near_miss = ~has_improved & (is_complete | is_rough & (best.scores > forest.cutoff - forest.tolerance))

        is_narrow = width <= np.maximum(_NARROW, _WIDEST >> np.maximum(open_jobs - _LAST_LEVELS, 0))
        has_time = (state.nodes[trees] < self._most_nodes[trees]) & ~state.is_out_of_time[trees]
        goes_on = is_narrow & has_time & ~has_improved & ~is_near_miss
        if not goes_on.all():
            forest.discard(trees[~goes_on])
        if len(anew := trees[has_improved & has_time & ~state.is_proved[trees]]):
            forest.start(anew, state.johnson[anew])
        return trees[is_near_miss & has_time]

    def _try(self, nodes: Level, worth_it: Flags) -> Steps[Flags]:
        """Offer the orders of the nodes that are worth it, at most one for an instance. Returns which were better."""
        state, owners = self._state, nodes.owners
        is_better = np.zeros(len(owners), bool)
        if not worth_it.any():
            return is_better
        is_new = (nodes.orders != state.orders[owners]).any(axis=1)
        tried = np.flatnonzero(worth_it & is_new)
        if not len(tried):
            return is_better
        owners, orders = owners[tried], nodes.orders[tried]
        _, values = yield from floors_and_vars(orders, self._risk, to_beat=state.values[owners])
        is_better[tried] = wins = values < state.values[owners]
        state.improve(owners[wins], orders[wins], values[wins])
        self._trial_widths[owners[~wins]] *= _TRIAL_GROWTH
        return is_better
