"""The host loop. Each round sends the evaluator one batch with the next request of every running search."""

from collections.abc import Callable, Iterable, Iterator
from time import perf_counter
from typing import Any, Generic, TypeVar

from gpuvar._backends.protocol import Answer, Evaluator, Request
from gpuvar._model.result import Result
from gpuvar._search.budget import RoundShare
from gpuvar._search.results import result_of
from gpuvar._search.search import Search

Key = TypeVar("Key")

# Long enough to hide the host's share of a round, short enough for a time limit and for Ctrl-C.
ROUND_SECONDS = 0.1
# All frontiers together.
FRONTIER_BYTES = 2 << 30
# A search that has worked this long no longer counts against the intake, so hard instances cannot block easy ones.
_YOUNG_SECONDS = 0.05
_MOST_RUNNING = 4096
# The total `Search.size` that the intake may hold for each node of the evaluator's batch size.
_SIZE_PER_NODE = 4000
# However small a search is, it soon asks for a few nodes at once.
_LEAST_SIZE = 4 * _SIZE_PER_NODE
_NO_ANSWER: Any = None


class _Running(Generic[Key]):
    """A search, and the point that its steps have reached."""

    def __init__(self, key: Key, search: Search) -> None:
        self.key = key
        self.search = search
        self.steps = search.steps()
        self.request: Request | None = None
        self.size = max(search.size(), _LEAST_SIZE)
        self.shop = 0  # its place among the instances that the evaluator has loaded
        self.stopped: str | None = None  # why it was cut short

    def advance(self, answer: Answer | None) -> bool:
        """Run the search to its next request. Returns False when it has ended."""
        started = perf_counter()
        try:
            self.request = self.steps.send(answer.values if answer else _NO_ANSWER)
        except StopIteration:
            return False
        finally:
            self.search.budget.seconds_spent += perf_counter() - started
        return True

    def stop(self, reason: str) -> bool:
        """Cut the search short, and start its closing steps. Returns False when those have ended too."""
        self.stopped = reason
        self.steps = self.search.closing_steps()
        return self.advance(None)

    def reason_to_stop(self) -> str | None:
        """Why it should be cut short now, if it should. It never is before it has an order to return."""
        search = self.search
        if search.has_reached_gap():
            reason = "within_gap"
        elif search.budget.seconds_left <= 0:
            reason = "time_limit"
        else:
            return None
        return reason if search.incumbent.exists and not self.stopped else None


class Driver(Generic[Key]):
    """Runs any number of searches on one evaluator. `watch` is called with each running search after each round."""

    def __init__(self, evaluator: Evaluator, watch: Callable[[Search], None] | None = None) -> None:
        self._evaluator = evaluator
        self._watch = watch
        self._running: dict[_Running[Key], None] = {}  # a set that keeps its order

    def run(self, searches: Iterable[tuple[Key, Search]]) -> Iterator[tuple[Key, Result]]:
        """Results as they finish. After Ctrl-C, those of the running searches follow, and then it is raised again."""
        waiting = iter(searches)
        try:
            self._take_in(waiting)
            while self._running:
                yield from self._round()
                self._take_in(waiting)
        except KeyboardInterrupt:
            for running in list(self._running):
                if running.search.incumbent.exists or len(self._running) == 1:
                    yield self._interrupted(running)
            raise

    def _take_in(self, waiting: Iterator[tuple[Key, Search]]) -> None:
        """Start more searches once half of the room is free. They come in waves, since each wave is loaded anew."""
        room = self._evaluator.batch_size * _SIZE_PER_NODE
        young = (running for running in self._running if running.search.budget.seconds_spent < _YOUNG_SECONDS)
        taken = sum(running.size for running in young)
        if taken > room // 2:
            return
        count_before = len(self._running)
        while taken < room and len(self._running) < _MOST_RUNNING and (entry := next(waiting, None)):
            running = _Running(*entry)
            self._running[running] = None
            taken += running.size
            running.advance(None)
        if len(self._running) > count_before:
            self._load(list(self._running))

    def _load(self, searches: list[_Running[Key]]) -> None:
        self._evaluator.load([running.search.grid for running in searches])
        for shop, running in enumerate(searches):
            running.shop = shop

    def _round(self) -> Iterator[tuple[Key, Result]]:
        """Answer every search's request, run each to its next one, and give the results of those that end."""
        count = len(self._running)
        share = RoundShare(
            seconds=ROUND_SECONDS / count,
            nodes=max(self._evaluator.batch_size // count, 1),
            frontier_bytes=FRONTIER_BYTES // count,
        )
        answers = self._answers(self._running)
        ended = []
        for running in self._running:
            running.search.budget.share = share
            goes_on = running.advance(answers.get(running))
            if goes_on and (reason := running.reason_to_stop()):
                goes_on = running.stop(reason)
            if not goes_on:
                ended.append(running)
                continue
            running.search.note_progress()
            if self._watch:
                self._watch(running.search)
        for running in ended:
            yield self._finish(running)

    def _answers(self, searches: Iterable[_Running[Key]]) -> dict[_Running[Key], Answer]:
        """The answers to one batch. Its time is charged to the searches in proportion to their work."""
        requests = {running: (running.shop, running.request) for running in searches if running.request is not None}
        if not requests:
            return {}
        started = perf_counter()
        answers = self._evaluator.answer(list(requests.values()))
        seconds = perf_counter() - started
        # The extra unit gives a share to a request that needed no arithmetic.
        seconds_per_unit = seconds / sum(answer.work + 1 for answer in answers)
        by_search = dict(zip(requests, answers, strict=True))
        for running, answer in by_search.items():
            running.search.budget.seconds_spent += seconds_per_unit * (answer.work + 1)
        return by_search

    def _finish(self, running: _Running[Key]) -> tuple[Key, Result]:
        result = result_of(running.search, self._evaluator.name, running.stopped)
        del self._running[running]
        return running.key, result

    def _interrupted(self, running: _Running[Key]) -> tuple[Key, Result]:
        """The result after Ctrl-C. It needs an incumbent, so a first evaluation that was cut is done again."""
        self._load([running])
        if not running.search.incumbent.exists:
            running.steps = running.search.steps()
            running.advance(None)
            while not running.search.incumbent.exists:
                self._advance_alone(running)
        goes_on = running.stop("interrupted")
        while goes_on:
            goes_on = self._advance_alone(running)
        return self._finish(running)

    def _advance_alone(self, running: _Running[Key]) -> bool:
        answers = self._answers([running])
        return running.advance(answers.get(running))
