"""Handing work to other processes in chunks, with a bounded number in flight.

A chunk comes back whole, so a hard instance in it would hold up the others. Each instance therefore first gets a short
trial in a large chunk. One that does not finish starts again with more time and less company, and at last alone with
the whole time limit. The trials add about a second to an instance that needs more than that.
"""

import pickle
from collections import deque
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import islice
from typing import Any, Protocol

from gpuvar._bulk.work import Item, Outcome, solve_stream
from gpuvar._model.options import Options
from gpuvar._model.result import Result

# Instances in a chunk, and seconds for each.
_STAGES = ((128, 0.05), (4, 1.0), (1, float("inf")))
_CHUNK_BYTES = 4 << 20
# Beyond this many instances waiting for more time, no new ones are read.
_MOST_DEFERRED = 2000


class Workers(Protocol):
    def slots(self) -> int:
        """How many chunks can be worked on at once."""

    def submit(self, chunk: bytes) -> Any:
        """A future of `solve_chunk(chunk)`."""

    def finished(self, futures: list[Any]) -> Iterable[tuple[Any, bytes]]:
        """Wait for at least one, and give each that is done with its result."""


def solve_chunk(chunk: bytes) -> bytes:
    """Bytes in and out, so that a scheduler passes them on without looking inside."""
    items, options = pickle.loads(chunk)
    return pickle.dumps(list(solve_stream(items, options)))


def dispatch(items: Iterable[Item], options: Options, workers: Workers) -> Iterator[Outcome]:
    """Outcomes as their chunks finish. A worker uses one thread unless the options say otherwise."""
    options = replace(options, threads=options.threads or 1)
    fresh = iter(items)
    deferred: list[deque[Item]] = [deque() for _ in _STAGES]
    flying: dict[Any, tuple[int, list[Item]]] = {}
    taken = 0

    def next_chunk(slots: int) -> tuple[int, list[Item]]:
        nonlocal taken
        # While there are new instances, at most half of the workers are given to those that are known to be slow.
        busy = sum(stage > 0 for stage, _ in flying.values())
        waiting = sum(map(len, deferred))
        if not waiting or (busy >= slots // 2 and waiting < _MOST_DEFERRED):
            # The first chunks are small, so that a short run is spread over all workers too.
            chunk = _take(fresh, min(_STAGES[0][0], 1 + taken // slots))
            taken += len(chunk)
            if chunk:
                return 0, chunk
        for stage, queue in enumerate(deferred):
            if queue:
                return stage, [queue.popleft() for _ in range(min(_STAGES[stage][0], 1 + (len(queue) - 1) // slots))]
        return 0, []

    while True:
        slots = max(workers.slots(), 1)
        while len(flying) < 2 * slots and (entry := next_chunk(slots))[1]:
            trial = replace(options, time_limit=min(options.time_limit, _STAGES[entry[0]][1]))
            flying[workers.submit(pickle.dumps((entry[1], trial)))] = entry
        if not flying:
            return
        for future, answer in workers.finished(list(flying)):
            stage, chunk = flying.pop(future)
            by_key = {item.key: item for item in chunk}
            for outcome in pickle.loads(answer):
                cut_short = isinstance(outcome.result, Result) and outcome.result.status == "time_limit"
                if cut_short and _STAGES[stage][1] < options.time_limit:
                    deferred[stage + 1].append(by_key[outcome.key])
                else:
                    yield outcome


def _take(items: Iterator[Item], count: int) -> list[Item]:
    chunk, size = [], 0
    for item in islice(items, count):
        chunk.append(item)
        if (size := size + len(getattr(item.source, "data", b""))) > _CHUNK_BYTES:
            break
    return chunk
