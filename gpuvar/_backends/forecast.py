"""How long a batch would take on the CPU and on the GPU, going by the last ones of each kind of request."""

import math
from collections import Counter
from collections.abc import Sequence

from gpuvar._backends.protocol import BackendAnswer, Evaluator, Request

Requests = Sequence[tuple[int, Request]]


def tasks_by_kind(requests: Requests) -> Counter[type]:
    """The number of orders that each kind of request has in a batch."""
    tasks: Counter[type] = Counter()
    for _, request in requests:
        tasks[type(request)] += len(request.orders) or 1
    return tasks


class Forecast:
    """A batch takes an evaluator's latency, and then its tasks, as many at a time as the evaluator is wide.

    The work of a task is the same on both, so what one of them has just done keeps the other's forecast fresh.
    """

    def __init__(self) -> None:
        self._task_work: dict[type, float] = {}
        self._seconds_per_work: dict[tuple[str, type], float] = {}  # by evaluator and kind

    def seconds(self, evaluator: Evaluator, tasks: Counter[type]) -> float:
        """The time of a batch. A kind that the evaluator has never run counts for nothing, so that it is tried."""
        return evaluator.latency + sum(
            self._work_in_turn(evaluator, kind, count) * self._seconds_per_work.get((evaluator.name, kind), 0.0)
            for kind, count in tasks.items()
        )

    def learn(self, evaluator: Evaluator, requests: Requests, answers: list[BackendAnswer], seconds: float) -> None:
        """Take note of a batch that the host has spent so long on."""
        tasks = tasks_by_kind(requests)
        works = dict.fromkeys(tasks, 1.0)  # so that none is zero
        for (_, request), answer in zip(requests, answers, strict=True):
            works[type(request)] += answer.work
        self._task_work |= {kind: works[kind] / count for kind, count in tasks.items()}
        work_in_turn = sum(self._work_in_turn(evaluator, kind, count) for kind, count in tasks.items())
        seconds_per_work = max(seconds - evaluator.latency, 0.0) / work_in_turn
        self._seconds_per_work |= {(evaluator.name, kind): seconds_per_work for kind in tasks}

    def _work_in_turn(self, evaluator: Evaluator, kind: type, count: int) -> float:
        """The work that one thread or block does, one task after another."""
        return math.ceil(count / evaluator.width) * self._task_work.get(kind, 0.0)
