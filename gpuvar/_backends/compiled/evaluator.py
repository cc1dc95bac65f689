"""What the two compiled backends have in common: from requests to batches, and back to answers."""

from collections.abc import Callable, Sequence
from typing import Any

from gpuvar._backends.compiled.batch import Batches, Runner
from gpuvar._backends.compiled.two_machines import REQUEST_KINDS, Shops, answer_two_machines
from gpuvar._backends.protocol import BackendAnswer, Evaluator, Request
from gpuvar._backends.requests.dispatch import Finishes, ListOutcomes, Timetable
from gpuvar._backends.requests.envelopes import ArcScores, Envelopes, PairChances
from gpuvar._backends.requests.two_machines import Completions
from gpuvar._model.grid import Grid


class KernelEvaluator(Evaluator):
    """A backend that runs `kernels/`. A subclass says in `submit` how."""

    shops: Shops

    def load(self, grids: Sequence[Grid]) -> None:
        self.shops = Shops(grids)

    def answer(self, requests: Sequence[tuple[int, Request]]) -> list[BackendAnswer]:
        return self.submit(requests).finish()


def batches_for(shops: Shops, runner: Runner, requests: Sequence[tuple[int, Request]]) -> Batches[list[BackendAnswer]]:
    """The batches that answer the requests."""
    if all(type(request) in REQUEST_KINDS for _, request in requests):
        return (yield from _two_machine_answers(shops, runner, requests))
    by_answerer: dict[_Answerer, list[int]] = {}
    for index, (_, request) in enumerate(requests):
        by_answerer.setdefault(_ANSWERERS.get(type(request), _scenario_answers), []).append(index)
    answers: dict[int, BackendAnswer] = {}
    for answerer, indices in by_answerer.items():
        own_answers = yield from answerer(shops, runner, [requests[index] for index in indices])
        answers.update(zip(indices, own_answers, strict=True))
    return [answers[index] for index in range(len(requests))]


def _two_machine_answers(
    shops: Shops, runner: Runner, requests: Sequence[tuple[int, Any]]
) -> Batches[list[BackendAnswer]]:
    answers = yield from answer_two_machines(shops, requests, runner)
    if any(answer.work >= runner.task_work for answer in answers):  # a task that refuses reports that much work
        from gpuvar._backends.compiled.long_orders import finish_refused

        yield from finish_refused(shops.grids, requests, answers, runner)
    return answers


def _completions(shops: Shops, runner: Runner, requests: Sequence[tuple[int, Any]]) -> Batches[list[BackendAnswer]]:
    from gpuvar._backends.compiled.long_orders import answer_completions

    answers = []
    for shop, request in requests:
        answers.append((yield from answer_completions(shops.grids[shop], request, runner)))
    return answers


def _envelope_answers(
    shops: Shops, runner: Runner, requests: Sequence[tuple[int, Any]]
) -> Batches[list[BackendAnswer]]:
    from gpuvar._backends.compiled.envelopes import answer_envelopes

    answers = []
    for _, request in requests:
        answers.append((yield from answer_envelopes(request)))
    return answers


def _scenario_answers(
    shops: Shops, runner: Runner, requests: Sequence[tuple[int, Any]]
) -> Batches[list[BackendAnswer]]:
    from gpuvar._backends.compiled.sample_tasks import answer_on_samples
    from gpuvar._backends.compiled.scenarios import scenario_piece

    own = [request for _, request in requests]
    return answer_on_samples(runner.pool, own, lambda request: scenario_piece(request, runner.nodes_together))


def _dispatch_answers(
    shops: Shops, runner: Runner, requests: Sequence[tuple[int, Any]]
) -> Batches[list[BackendAnswer]]:
    from gpuvar._backends.compiled.dispatch import dispatch_piece
    from gpuvar._backends.compiled.sample_tasks import answer_on_samples

    own = [request for _, request in requests]
    return answer_on_samples(runner.pool, own, lambda request: dispatch_piece(request, runner.simulations_together))


_Answerer = Callable[[Shops, Runner, Sequence[tuple[int, Any]]], Batches[list[BackendAnswer]]]
_ANSWERERS: dict[type, _Answerer] = {
    **dict.fromkeys(REQUEST_KINDS, _two_machine_answers),
    **dict.fromkeys((Envelopes, ArcScores, PairChances), _envelope_answers),
    **dict.fromkeys((ListOutcomes, Finishes, Timetable), _dispatch_answers),
    Completions: _completions,
}
