"""What the two compiled backends have in common: from requests to batches, and back to answers."""

from collections.abc import Sequence
from functools import cached_property
from typing import TYPE_CHECKING

from gpuvar._backends.compiled.batch import Batch
from gpuvar._backends.compiled.two_machines import REQUEST_KINDS, Shops, answer_two_machines
from gpuvar._backends.protocol import Answer, Request
from gpuvar._model.grid import Grid
from gpuvar._support.arrays import Floats

if TYPE_CHECKING:
    from gpuvar._backends.compiled.sample_pool import SamplePool


class KernelEvaluator:
    """A backend that runs `kernels/`. A subclass says how a batch is run, and where samples are kept."""

    shops: Shops
    # The nodes in one task of `Branches`: NODES_TOGETHER in kernels/scenarios/lanes.cuh.
    nodes_together = 1

    def run(self, batch: Batch) -> Floats:
        """The batch's output."""
        raise NotImplementedError

    def allocate_pool(self, doubles: int) -> None:
        """Replace the memory that holds the samples. What it held is lost."""
        raise NotImplementedError

    def load(self, grids: Sequence[Grid]) -> None:
        self.shops = Shops(grids)

    def answer(self, requests: Sequence[tuple[int, Request]]) -> list[Answer]:
        two_machines = [entry for entry in requests if type(entry[1]) in REQUEST_KINDS]
        if len(two_machines) == len(requests):
            return answer_two_machines(self.shops, requests, self.run)
        from gpuvar._backends.compiled.scenarios import answer_scenarios

        scenarios = [request for _, request in requests if type(request) not in REQUEST_KINDS]
        scenario_answers = iter(answer_scenarios(self._pool, scenarios, self.run, self.nodes_together))
        other_answers = iter(answer_two_machines(self.shops, two_machines, self.run) if two_machines else ())
        return [next(other_answers if type(request) in REQUEST_KINDS else scenario_answers) for _, request in requests]

    @cached_property
    def _pool(self) -> "SamplePool":
        from gpuvar._backends.compiled.sample_pool import SamplePool

        return SamplePool(self.allocate_pool)
