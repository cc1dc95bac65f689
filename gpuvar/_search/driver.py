"""The host loop. A round sends the searches' requests, waits for one batch, and runs its searches to their next.

With a GPU two batches are in flight. Many searches then form two groups that take turns, and a single search sends a
request ahead.
"""

import math
from collections.abc import Callable, Iterable, Iterator
from time import perf_counter
from typing import Generic, TypeVar

from gpuvar._backends.protocol import Evaluator, Request
from gpuvar._model.result import Result
from gpuvar._search.budget import RoundShare
from gpuvar._search.exchange import Exchange
from gpuvar._search.results import result_of
from gpuvar._search.running import ENDED, Running
from gpuvar._search.search import Search
from gpuvar._search.steps import Ticket

Key = TypeVar("Key")

# Long enough to hide the host's share of a round, short enough for a time limit and for Ctrl-C.
ROUND_SECONDS = 0.1
# A round may always last this many times the evaluator's latency, so that the latency is not most of it.
_LATENCIES_IN_A_ROUND = 3
# All frontiers together.
FRONTIER_BYTES = 2 << 30
# A search that has worked this long no longer counts against the intake, so hard instances cannot block easy ones.
_YOUNG_SECONDS = 0.05
_MOST_RUNNING = 4096
# The total `Search.size` that the intake may hold for each node of the evaluator's batch size.
_SIZE_PER_NODE = 4000
# However small a search is, it soon asks for a few nodes at once.
_LEAST_SIZE = 4 * _SIZE_PER_NODE


class Driver(Generic[Key]):
    """Runs any number of searches on one evaluator. `watch` is called with a running search after each of its steps."""

    def __init__(self, evaluator: Evaluator, watch: Callable[[Search], None] | None = None) -> None:
        self._evaluator = evaluator
        self._watch = watch
        self._exchange = Exchange(evaluator, clock=perf_counter)
        self._running: dict[Running[Key], None] = {}  # a set that keeps its order
        self._ready: list[Running[Key]] = []  # those that wait for no answer
        self._last_look = 0.0  # at the clock

    def run(self, searches: Iterable[tuple[Key, Search]]) -> Iterator[tuple[Key, Result]]:
        """Results as they finish. After Ctrl-C, those of the running searches follow, and then it is raised again."""
        return filter(None, self.run_with_pauses(searches))

    def run_with_pauses(self, searches: Iterable[tuple[Key, Search] | None]) -> Iterator[tuple[Key, Result] | None]:
        """As `run`, with a None after each round. A None among the searches says that there are no more just now."""
        waiting = iter(searches)
        try:
            while self._take_in(waiting) or self._running:
                for running in self._advance_and_send():
                    yield self._finish(running)
                self._ready += self._exchange.receive()
                yield None
        except KeyboardInterrupt:
            for running in list(self._running):
                if running.search.incumbent.exists or len(self._running) == 1:
                    yield self._interrupted(running)
            raise
        finally:
            self._exchange.cancel()

    def _take_in(self, waiting: Iterator[tuple[Key, Search] | None]) -> bool:
        """Start more searches once half of the room is free. Returns whether more may come.

        They come many at a time, since all running instances are then loaded anew.
        """
        evaluator = self._evaluator
        room = evaluator.batch_size * _SIZE_PER_NODE
        taken = sum([running.size for running in self._running if running.budget.seconds_spent < _YOUNG_SECONDS])
        if taken > room // 2:
            return True
        # A search begins with one task, so a device needs as many as it is wide for each batch, however large they are.
        filling_size = room // (evaluator.width * evaluator.most_in_flight) if evaluator.on_device else room
        count_before = len(self._running)
        entry = None
        while taken < room and len(self._running) < _MOST_RUNNING:
            entry = next(waiting, ENDED)
            if entry is None or entry is ENDED:
                break
            key, search = entry
            size = max(search.size(), _LEAST_SIZE)
            running = Running(key, search, size if search.holds_much_memory else min(size, filling_size))
            self._running[running] = None
            self._ready.append(running)
            taken += running.size
        if len(self._running) > count_before:
            self._load(list(self._running))
        return entry is not ENDED

    def _load(self, searches: list[Running[Key]]) -> None:
        self._evaluator.load([running.search.grid for running in searches])
        for shop, running in enumerate(searches):
            running.shop = shop

    def _advance_and_send(self) -> list[Running[Key]]:
        """Run the searches that can go on, and send their requests. Returns those that have ended."""
        if not self._running:
            return []
        in_a_batch = math.ceil(len(self._running) / self._evaluator.most_in_flight)
        ended = self._advance_ready(self._share(in_a_batch))
        if len(ended) == len(self._running):
            self._exchange.cancel()  # what they had sent ahead
        self._exchange.send(most_requests=in_a_batch)
        self._exchange.withdraw(ended)
        return ended

    def _share(self, in_a_batch: int) -> RoundShare:
        """What each search may use, when a batch is shared by this many."""
        evaluator, count = self._evaluator, len(self._running)
        return RoundShare(
            seconds=max(ROUND_SECONDS, _LATENCIES_IN_A_ROUND * evaluator.latency) / in_a_batch,
            nodes=max(evaluator.batch_size // in_a_batch, 1),
            frontier_bytes=FRONTIER_BYTES // count,
            width=math.ceil(evaluator.width / in_a_batch),
            on_device=evaluator.on_device,
            batches=evaluator.most_in_flight if count == 1 else 1,
            latency=evaluator.latency,
        )

    def _advance_ready(self, share: RoundShare) -> list[Running[Key]]:
        """Run each search that can go on to its next pause. Returns those that have ended."""
        ready, self._ready = self._ready, []
        ended = []
        self._last_look = perf_counter()
        for running in ready:
            running.budget.share = share
            request = self._advance(running)
            if request is not ENDED and (reason := running.reason_to_stop()):
                running.stop(reason)
                request = self._advance(running)
            if request is ENDED:
                ended.append(running)
                continue
            self._post(running, request)
            running.search.note_progress()
            if self._watch:
                self._watch(running.search)
        return ended

    def _advance(self, running: Running[Key]) -> Request | None:
        """Run a search to its next pause, and charge it the time since the last look at the clock."""
        request = running.advance()
        now = perf_counter()
        running.budget.seconds_spent += now - self._last_look
        self._last_look = now
        return request

    def _post(self, running: Running[Key], request: Request | None) -> None:
        """Act on what a search has yielded."""
        if request is None:
            self._ready.append(running)
        elif not isinstance(request, Ticket):
            running.awaited = ticket = Ticket(request)
            self._exchange.queue.append((running, ticket))
        elif not request.is_sent:
            request.is_sent = True
            self._exchange.queue.append((running, request))
            self._ready.append(running)
        else:
            running.awaited = request
            if request.values is not None:
                self._ready.append(running)

    def _finish(self, running: Running[Key]) -> tuple[Key, Result]:
        result = result_of(running.search, self._evaluator.name, running.stopped)
        del self._running[running]
        return running.key, result

    def _interrupted(self, running: Running[Key]) -> tuple[Key, Result]:
        """The result after Ctrl-C. It needs an incumbent, so a first evaluation that was cut is done again."""
        self._exchange.cancel()
        self._load([running])
        if not running.search.incumbent.exists:
            running.budget.time_limit = running.budget.seconds_spent  # so that a long one is given up for a bound
            running.restart()
            self._run_alone(running, until=lambda: running.search.incumbent.exists)
        running.stop("interrupted")
        self._run_alone(running, until=lambda: False)
        return self._finish(running)

    def _run_alone(self, running: Running[Key], until: Callable[[], bool]) -> None:
        """Run one search's steps to their end, or until the condition holds."""
        self._last_look = perf_counter()
        while (request := self._advance(running)) is not ENDED and not until():
            if request is not None:
                running.awaited = Ticket(request)
                running.awaited.values = self._evaluator.answer([(running.shop, request)])[0].values
