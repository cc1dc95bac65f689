"""The objectives, in the terms of the two-ended bound.

A tree has a threshold t, and its scores are P(M > t) or E[max(M - t, 0)] for a bound M on the makespan. A `goal` says
which thresholds a proof needs, and which scores could still beat the incumbent. For `var` a tree answers yes or no.
`cvar`, `mean` and `late` are `smooth`: a score converts to a value.
"""

from gpuvar._search.two_machines.goals.cvar import CvarGoal
from gpuvar._search.two_machines.goals.goal import Goal
from gpuvar._search.two_machines.goals.late import LateGoal
from gpuvar._search.two_machines.goals.mean import MeanGoal
from gpuvar._search.two_machines.goals.var import VarGoal

GOALS: dict[str, type[Goal]] = {"var": VarGoal, "cvar": CvarGoal, "mean": MeanGoal, "late": LateGoal}
