"""What the two compiled backends have in common: from requests to batches, and back to answers."""

from collections.abc import Sequence

from gpuvar._backends.compiled.batch import Batches, Runner
from gpuvar._backends.compiled.two_machines import REQUEST_KINDS, Shops, answer_two_machines
from gpuvar._backends.protocol import Answer, Evaluator, Request
from gpuvar._model.grid import Grid


class KernelEvaluator(Evaluator):
    """A backend that runs `kernels/`. A subclass says in `submit` how."""

    shops: Shops

    def load(self, grids: Sequence[Grid]) -> None:
        self.shops = Shops(grids)

    def answer(self, requests: Sequence[tuple[int, Request]]) -> list[Answer]:
        return self.submit(requests).finish()


def batches_for(shops: Shops, runner: Runner, requests: Sequence[tuple[int, Request]]) -> Batches[list[Answer]]:
    """The batches that answer the requests."""
    two_machines = [entry for entry in requests if type(entry[1]) in REQUEST_KINDS]
    if len(two_machines) == len(requests):
        return (yield from answer_two_machines(shops, requests, runner.width))
    from gpuvar._backends.compiled.scenarios import answer_scenarios

    scenarios = [request for _, request in requests if type(request) not in REQUEST_KINDS]
    scenario_answers = iter((yield from answer_scenarios(runner.pool, scenarios, runner.nodes_together)))
    other_answers = iter((yield from answer_two_machines(shops, two_machines, runner.width)) if two_machines else ())
    return [next(other_answers if type(request) in REQUEST_KINDS else scenario_answers) for _, request in requests]
