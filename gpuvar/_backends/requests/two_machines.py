"""What the two-machine engine asks of a backend. A and B are a job's times on the first and the second machine."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from gpuvar._support.arrays import Floats, Ints, Orders

# The error allowed in a probability that is reported as exact: well under TIE, and well over float64 rounding.
EXACT = 1e-12

# Columns of the answer to `Makespans`.
VAR, CVAR, MEAN, LATE, TAIL_AT_VAR, TAIL_BELOW_VAR = range(6)


@dataclass(slots=True)
class Makespans:
    """Measures of the exact makespan C of each order.

    The answer is (orders, 6): VaR, CVaR, E[C], P(C > threshold), P(C > VaR) and P(C > VaR - 1), from a CDF that is
    within `tolerance` of the true one. An order may hold only some of the instance's jobs.

    With `whole`, a row is instead [first time, CDF at that time, CDF at the next, ...], filled up with ones.
    With `mean_only`, only E[C] need be right, which takes far less work.
    """

    orders: Orders  # (orders, jobs)
    risk: float
    threshold: int = 0
    tolerance: float = EXACT
    whole: bool = False
    mean_only: bool = False
    # A backend may give up an order that has taken this long. Its row then starts with NEVER.
    seconds_left: float = math.inf


@dataclass(slots=True)
class Completions:
    """Measures of each job's finish on machine 2, which is the makespan of the order up to it.

    The answer is (orders, jobs, 2 + risks), by position: the mean, the chance of passing the position's threshold, and
    the VaR at each risk, from CDFs that are within EXACT of the true ones.
    """

    orders: Orders  # (orders, jobs)
    risks: tuple[float, ...]  # at least one
    thresholds: Ints  # (orders, jobs), by position


@dataclass(slots=True)
class Paths:
    """The published bounds, from the CDFs of the critical paths through the first `prefix` jobs of each order.

    Path k is A_1..A_k + B_k..B_prefix. Their CDFs are reduced by minimum (Eq. 7 and 10) and by product (Eq. 8), and
    each reduction is then convolved with B of all later jobs (Eq. 11 and 12). The answer is (orders, 2): the two VaRs.

    With `whole`, the answer is (orders, 2, width), each row laid out like a whole row of `Makespans`.
    """

    orders: Orders  # (orders, jobs)
    prefix: Ints  # (orders,), each at least 1
    risk: float
    whole: bool = False


@dataclass(slots=True)
class Children:
    """The two-ended joint bound of the children of each node.

    A node is an order whose first `prefix` and last `suffix` jobs are fixed; the jobs U between them are open. With
    (C1, C2) the machines' finishing times after the prefix and (R2, R1) those of the suffix in the reversed shop,
    every completion has a makespan of at least M = max(C1 + A_U + R1, C2 + B_U + R2). The node's score is
    P(M > threshold), or E[max(M - threshold, 0)] with `excess`. A child moves one open job to the end of the prefix
    (FRONT) or to the start of the suffix (BACK).

    The answer is (nodes, 2, jobs): the score of the child that moves the job at each position to each end. It is NEVER
    where that child is not marked, and may be where no completion of it scores `cutoff` or less. Otherwise it is
    never above the true score, and under it by at most about `tolerance` (times the makespan's range with `excess`)
    plus what `scores` was under the node's own.
    """

    orders: Orders  # (nodes, jobs)
    prefix: Ints  # (nodes,)
    suffix: Ints  # (nodes,)
    marks: NDArray[np.uint8]  # (nodes, jobs), by position: bit FRONT and bit BACK ask for that child of an open job
    scores: Floats  # (nodes,): each node's own score as answered for its parent; ignored for a root
    threshold: int | Ints  # one for all nodes, or (nodes,)
    excess: bool
    cutoff: float
    tolerance: float
    # What is left of the search's time limit. Past that, a backend may give children their parent's score.
    seconds_left: float = math.inf
    # The most that one node is worth. A backend may do the same for a node that would take longer.
    node_seconds: float = math.inf
