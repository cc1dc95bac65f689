"""What the searches of two-machine shops share: they start from Johnson's order."""

from gpuvar._model.question import Question
from gpuvar._search.search import Search
from gpuvar._search.two_machines.johnson import johnson_order
from gpuvar._search.two_machines.stack_state import Findings


class TwoMachineSearch(Search):
    """A search that knows Johnson's order on the mean times, after the pinned jobs."""

    def __init__(self, question: Question) -> None:
        super().__init__(question)
        self.pinned = question.first  # the jobs that lead every order
        self.free_count = self.grid.jobs - len(self.pinned)
        self.johnson = johnson_order(self.grid.mean, self.pinned)

    @property
    def has_gap(self) -> bool:
        """Whether the lower bound still leaves room for a better order."""
        return self.lower_bound < self.value

    def adopt(self, findings: Findings) -> None:
        """Go on from what the first proofs have found."""
        self.offer(findings.order, findings.value)
        self.raise_bound(findings.lower_bound)
        self.nodes, self.leaves = findings.nodes, findings.leaves

    def best_order(self) -> list[int]:
        order = self.incumbent.order.tolist()
        # Johnson's order is most results in bulk runs, and already has its identical jobs in the order of the file.
        return order if order == self.johnson.tolist() else super().best_order()
