"""The host loop. Each round sends the evaluator one batch with the next request of every running search."""

from collections.abc import Callable, Iterable, Iterator
from time import perf_counter
from typing import Any, Generic, TypeVar

from gpuvar._backends.protocol import Answer, Evaluator, Request
from gpuvar._result import Result
from gpuvar._search.base import Allowance, Search

Key = TypeVar("Key")

# Long enough to hide the host's share of a round, short enough for a time limit and for Ctrl-C.
ROUND_SECONDS = 0.1
# All frontiers together.
FRONTIER_BYTES = 2 << 30
# A search that has worked this long no longer counts against the intake, so hard instances cannot block easy ones.
_YOUNG_SECONDS = 0.05
_MOST_RUNNING = 4096
# Jobs x span, a measure of a first evaluation, that the intake may hold for each node of the evaluator's appetite.
_INTAKE_CELLS = 4000
_LEAST_CELLS = 4 * _INTAKE_CELLS
_NO_ANSWER: Any = None


class _Running(Generic[Key]):
    def __init__(self, key: Key, search: Search) -> None:
        self.key, self.search, self.steps = key, search, search.steps()
        self.request: Request | None = None
        self.cells = max(search.grid.jobs * search.grid.span, _LEAST_CELLS)
        self.slot = 0

    def advance(self, answer: Answer | None) -> bool:
        """Run the search to its next request. False when it has ended."""
        started = perf_counter()
        try:
            self.request = self.steps.send(answer.values if answer else _NO_ANSWER)
        except StopIteration:
            return False
        finally:
            self.search.seconds += perf_counter() - started
        return True


class Driver(Generic[Key]):
    def __init__(self, evaluator: Evaluator, watch: Callable[[Search], None] | None = None) -> None:
        self._evaluator, self._watch = evaluator, watch
        self._running: dict[_Running[Key], None] = {}

    def run(self, searches: Iterable[tuple[Key, Search]]) -> Iterator[tuple[Key, Result]]:
        """Results as they finish. After Ctrl-C, those of the running searches follow, and then it is raised again."""
        waiting = iter(searches)
        try:
            while self._take_in(waiting):
                yield from self._round()
        except KeyboardInterrupt:
            for running in list(self._running):
                if running.search.incumbent or len(self._running) == 1:
                    yield self._interrupted(running)
            raise

    def _take_in(self, waiting: Iterator[tuple[Key, Search]]) -> bool:
        room = self._evaluator.appetite * _INTAKE_CELLS
        cells = sum(running.cells for running in self._running if running.search.seconds < _YOUNG_SECONDS)
        count = len(self._running)
        if cells <= room // 2:  # in waves, since each wave is loaded anew
            while cells < room and len(self._running) < _MOST_RUNNING and (entry := next(waiting, None)):
                running = _Running(*entry)
                self._running[running] = None
                cells += running.cells
                running.advance(None)
        if len(self._running) > count:
            self._evaluator.load([running.search.grid for running in self._running])
            for slot, running in enumerate(self._running):
                running.slot = slot
        return bool(self._running)

    def _round(self) -> Iterator[tuple[Key, Result]]:
        count = len(self._running)
        allowance = Allowance(ROUND_SECONDS / count, max(self._evaluator.appetite // count, 1), FRONTIER_BYTES // count)
        answers = self._answers()
        ended: list[tuple[_Running[Key], str | None]] = []
        for running in self._running:
            search = running.search
            search.allowance = allowance
            if not running.advance(answers.get(running)):
                ended.append((running, None))
            elif search.seconds >= search.options.time_limit and search.incumbent:
                ended.append((running, "time_limit"))
            else:
                search.note_progress()
                if self._watch:
                    self._watch(search)
        for running, stopped in ended:
            yield self._finish(running, stopped)

    def _answers(self) -> dict[_Running[Key], Answer]:
        """One batch. Its time is charged to the searches in proportion to their work."""
        asking = [(running, running.request) for running in self._running if running.request is not None]
        if not asking:
            return {}
        started = perf_counter()
        answers = self._evaluator.answer([(running.slot, request) for running, request in asking])
        rate = (perf_counter() - started) / sum(answer.work + 1 for answer in answers)
        for (running, _), answer in zip(asking, answers, strict=True):
            running.search.seconds += rate * (answer.work + 1)
        return {running: answer for (running, _), answer in zip(asking, answers, strict=True)}

    def _finish(self, running: _Running[Key], stopped: str | None) -> tuple[Key, Result]:
        if stopped:
            started = perf_counter()
            running.search.wind_up()
            running.search.seconds += perf_counter() - started
        result = running.search.result(self._evaluator.name, stopped)
        del self._running[running]
        return running.key, result

    def _interrupted(self, running: _Running[Key]) -> tuple[Key, Result]:
        if not running.search.incumbent:  # a result needs one exact value, so the first evaluation is done again
            self._evaluator.load([running.search.grid])
            running.steps, running.slot = running.search.steps(), 0
            running.advance(None)
            while not running.search.incumbent:
                running.advance(self._answers().get(running))
        return self._finish(running, "interrupted")
