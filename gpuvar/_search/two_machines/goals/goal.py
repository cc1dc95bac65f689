"""What the search needs to know of an objective."""

from gpuvar._model.series import Series
from gpuvar._search.steps import Steps
from gpuvar._search.two_machines.search import TwoMachineSearch
from gpuvar._support.arrays import Floats, Orders

# The finest trimming of a tree's states. Trimming only weakens bounds, so this is about speed and not about proof.
FINEST_TOLERANCE = 1e-13


class Goal:
    """An objective, for one search."""

    excess = False  # whether a score is E[max(M - t, 0)], and not P(M > t)
    slack = 0.0  # a bound this close to the incumbent's value proves it optimal

    def __init__(self, search: TwoMachineSearch) -> None:
        self.search = search
        self.risk = search.question.options.risk

    def evaluate(self, orders: Orders) -> Steps[Floats]:
        """Offer the best of the orders. Returns each one's value, made smooth enough to guide local search."""
        raise NotImplementedError

    def bound(self, series: Series) -> float:
        """A lower bound on the value of any makespan that is stochastically above `series`."""
        raise NotImplementedError

    def raise_bound(self, bound: float) -> None:
        """Raise the search's lower bound, and all the way to the incumbent's value if it comes within the slack."""
        is_close_enough = bound >= self.search.value - self.slack
        self.search.raise_bound(self.search.value if is_close_enough else bound)

    def cutoff(self, threshold: int) -> float:
        """The highest score with which a node can still lead to a better order."""
        raise NotImplementedError

    def tolerance(self, threshold: int) -> float:
        """How far a node's score may fall under the true one."""
        return FINEST_TOLERANCE
