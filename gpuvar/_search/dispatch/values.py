"""The objective of many lists at once: exact from all scenarios, or as a lower bound from a sample.

Outcomes are (lists, scenarios).
"""

import numpy as np

from gpuvar._model.cdf import TIE
from gpuvar._search.scenarios.confidence import most_hits
from gpuvar._search.scenarios.goals.goal import Goal
from gpuvar._search.scenarios.goals.late import LateGoal
from gpuvar._search.scenarios.goals.mean import MeanGoal
from gpuvar._search.scenarios.goals.var import VarGoal
from gpuvar._support.arrays import Floats, Ints

# The order statistics that bound a mean. Half are evenly spaced, and half crowd towards the greatest.
_RANKS = 128


def exact_values(goal: Goal, outcomes: Floats, chances: Floats) -> Floats:
    """(lists,), for scenarios with these probabilities."""
    risk = goal.risk
    if isinstance(goal, MeanGoal):
        return outcomes @ chances
    if isinstance(goal, LateGoal):
        return (outcomes > goal.deadline) @ chances
    ascending = outcomes.argsort(axis=1)
    is_safe = chances[ascending].cumsum(axis=1) >= 1 - risk - TIE
    is_safe[:, -1] = True
    lists = np.arange(len(outcomes))
    var = outcomes[lists, ascending[lists, is_safe.argmax(axis=1)]]
    return var if isinstance(goal, VarGoal) else var + (outcomes - var[:, None]).clip(0) @ chances / risk


def least_values(goal: Goal, outcomes: Floats, error: float) -> Floats:
    """(lists,), from random scenarios. For any one list, its true value is lower with a chance of at most `error`.

    The k-th greatest of n outcomes is reached with at least Clopper and Pearson's chance for k hits.
    With that for some ranks at once, they make a distribution that lies under the true one.
    """
    from scipy.special import betaincinv

    risk, floor, count = goal.risk, float(goal.model.floor), outcomes.shape[1]
    if isinstance(goal, LateGoal):
        hits = (outcomes > goal.deadline).sum(axis=1)
        return np.where(hits > 0, betaincinv(hits.clip(1), count - hits + 1, error), 0)
    if isinstance(goal, VarGoal):
        rank = most_hits(count, risk + TIE, error) + 1
        if rank > count:
            return np.full(len(outcomes), floor)
        return np.partition(outcomes, count - rank, axis=1)[:, count - rank]
    ranks = _ranks(count if isinstance(goal, MeanGoal) else min(most_hits(count, risk, error / _RANKS) + 1, count))
    reached = betaincinv(ranks, count - ranks + 1, error / len(ranks))
    points = np.column_stack([np.sort(outcomes, axis=1)[:, count - ranks], np.full(len(outcomes), floor)])
    return exact_values(goal, points, chances=np.diff(reached, prepend=0, append=1))


def _ranks(last: int) -> Ints:
    spaced = [np.linspace(1, last, _RANKS // 2), np.geomspace(1, last, _RANKS // 2)]
    return np.unique(np.concatenate(spaced).round().astype(np.int64))
