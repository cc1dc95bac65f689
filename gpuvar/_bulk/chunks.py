"""Handing work to other processes in chunks, with a bounded number in flight.

A chunk comes back whole, so a hard instance in it would hold up the others. Each instance therefore first gets a short
trial in a large chunk. One that does not finish starts again with more time and less company, and at last alone with
the whole time limit. The trials add about a second to an instance that needs more than that.
"""

import math
import pickle
from collections import deque
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import islice
from typing import Any, NamedTuple, Protocol

from gpuvar._bulk.work import FileContent, Item, Outcome, solve_stream
from gpuvar._model.options import Options
from gpuvar._model.result import Result


class _Stage(NamedTuple):
    """One trial: the most instances in a chunk, and the seconds for each."""

    size: int
    seconds: float


class _Chunk(NamedTuple):
    """Instances that go to a worker together. `stage` is an index into `_STAGES`."""

    stage: int
    items: list[Item]


_STAGES = (_Stage(size=128, seconds=0.05), _Stage(size=4, seconds=1.0), _Stage(size=1, seconds=math.inf))
# A chunk is closed once its files pass this size, which bounds the memory in flight.
_CHUNK_BYTES = 4 << 20
# One being worked on and one waiting, so that a worker is never idle between two.
_CHUNKS_PER_SLOT = 2
# Beyond this many instances waiting for more time, no new ones are read.
_MOST_DEFERRED = 2000


class Workers(Protocol):
    """Whatever solves chunks: local processes or a cluster."""

    def slots(self) -> int:
        """How many chunks can be worked on at once."""

    def submit(self, chunk: bytes) -> Any:
        """A future of `solve_chunk(chunk)`."""

    def finished(self, futures: list[Any]) -> Iterable[tuple[Any, bytes]]:
        """Wait for at least one, and give each that is done with its result."""


def solve_chunk(chunk: bytes) -> bytes:
    """The outcomes of a chunk, in a worker. Both are pickled, so that a scheduler passes them on unread."""
    items, options = pickle.loads(chunk)
    return pickle.dumps(list(solve_stream(items, options)))


def dispatch(items: Iterable[Item], options: Options, workers: Workers) -> Iterator[Outcome]:
    """Outcomes as their chunks finish. A worker uses one thread unless the options say otherwise."""
    options = replace(options, threads=options.threads or 1)
    backlog = _Backlog(items)
    in_flight: dict[Any, _Chunk] = {}  # by future
    while True:
        slots = max(workers.slots(), 1)
        while len(in_flight) < _CHUNKS_PER_SLOT * slots:
            chunk = backlog.next_chunk(slots, in_flight.values())
            if chunk is None:
                break
            trial = replace(options, time_limit=min(options.time_limit, _STAGES[chunk.stage].seconds))
            future = workers.submit(pickle.dumps((chunk.items, trial)))
            in_flight[future] = chunk
        if not in_flight:
            return
        for future, answer in workers.finished(list(in_flight)):
            yield from backlog.settle(in_flight.pop(future), pickle.loads(answer), options.time_limit)


class _Backlog:
    """The instances that wait for a worker: new ones, and those deferred to a later stage."""

    def __init__(self, items: Iterable[Item]) -> None:
        self._new = iter(items)
        self._new_taken = 0
        self._deferred: list[deque[Item]] = [deque() for _ in _STAGES]

    def next_chunk(self, slots: int, in_flight: Iterable[_Chunk]) -> _Chunk | None:
        """The chunk to hand out next, or None if nothing waits."""
        # While there are new instances, at most half of the workers are given to those that are known to be slow.
        slow_chunks = sum(chunk.stage > 0 for chunk in in_flight)
        slow_have_their_share = slow_chunks >= slots // 2
        deferred = sum(map(len, self._deferred))
        if not deferred or (slow_have_their_share and deferred < _MOST_DEFERRED):
            return self._new_chunk(slots) or self._deferred_chunk(slots)
        return self._deferred_chunk(slots)

    def settle(self, chunk: _Chunk, outcomes: Iterable[Outcome], time_limit: float) -> Iterator[Outcome]:
        """The final outcomes of a chunk. An instance whose trial ended short of `time_limit` is deferred instead."""
        has_more_time = _STAGES[chunk.stage].seconds < time_limit
        by_key = {item.key: item for item in chunk.items}
        for outcome in outcomes:
            timed_out = isinstance(outcome.result, Result) and outcome.result.status == "time_limit"
            if timed_out and has_more_time:
                self._deferred[chunk.stage + 1].append(by_key[outcome.key])
            else:
                yield outcome

    def _new_chunk(self, slots: int) -> _Chunk | None:
        """Instances for their first trial. The first chunks are small, to spread a short run over all workers too."""
        count = min(_STAGES[0].size, 1 + self._new_taken // slots)
        items = []
        file_bytes = 0
        for item in islice(self._new, count):
            items.append(item)
            if isinstance(item.source, FileContent):
                file_bytes += len(item.source.data)
            if file_bytes > _CHUNK_BYTES:
                break
        self._new_taken += len(items)
        return _Chunk(0, items) if items else None

    def _deferred_chunk(self, slots: int) -> _Chunk | None:
        """One worker's share of the earliest stage at which instances wait."""
        for stage, queue in enumerate(self._deferred):
            if queue:
                count = min(_STAGES[stage].size, math.ceil(len(queue) / slots))
                return _Chunk(stage, [queue.popleft() for _ in range(count)])
        return None
