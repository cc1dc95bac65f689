"""The request with which the two-machine engine settles easy instances, many at a time."""

from dataclasses import dataclass

from gpuvar._backends.requests.two_machines import VAR
from gpuvar._support.arrays import Orders

# Columns of the answer to `Brackets`.
BRACKET_COLUMNS = 3
FLOOR, PATH_VAR, MOST_TAIL = range(BRACKET_COLUMNS)


@dataclass(slots=True)
class Brackets:
    """Bounds from single paths, for the jobs that each order holds. The answer is (orders, 3).

    FLOOR is under the `measure` of every order of those jobs. Of any set S of them, some job j runs first, and its path
    is stochastically above A_j + B of all of S + the envelope of A and B of each other job. So the least measure of
    that sum, over j in S, is a floor, and the reversed shop has another. FLOOR is the best from all jobs at either end,
    and from one more set. Take the job of the order's longest path on the means, and the machine on which it is
    quicker, or the second if neither. That one is upstream, and the set is the jobs that are no quicker on it.

    With `of_order`, PATH_VAR is the greatest VaR of a path P_k of the order, so the order's own is no lower. MOST_TAIL
    is at least the chance that its makespan is past that time t: P(P_1 > t) + the sum of P(P_k > t, P_(k-1) <= t).
    Otherwise they are 0, and 1 or more.

    Each probability may be off by `tolerance`, to the safe side. That is well under 1 - `risk`.
    """

    orders: Orders  # (orders, jobs)
    risk: float
    tolerance: float
    measure: int = VAR  # VAR, CVAR, MEAN or LATE, as the columns of `Makespans`
    threshold: int = 0  # the deadline, for LATE
    of_order: bool = False
