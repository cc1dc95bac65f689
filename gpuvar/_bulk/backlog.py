"""The instances that wait for a worker, and which of them go into the next chunk.

A chunk comes back whole, so a hard instance in it would hold up the others. Each instance therefore first gets a short
trial in a large chunk. One that does not finish starts again with more time in a smaller chunk, and at last alone
with the whole time limit. The trials add about a second to an instance that needs more than that.

When a worker dies, the instances of its chunk are tried one by one. One whose worker dies again is a suspect. It may
only have shared that worker, or the machine's memory, with the real cause. So its last try is while nothing else runs.
"""

import math
from collections import deque
from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from gpuvar._bulk.items import Item, Outcome, name_of
from gpuvar._model.raw import RawInstance
from gpuvar._model.result import Result
from gpuvar._reading.contents import FileContent
from gpuvar._support.errors import InputError


class Slots(NamedTuple):
    """How many chunks can be worked on at once, by workers without a GPU and by those with one."""

    cpus: int
    gpus: int = 0


class _Trial(NamedTuple):
    """One trial: the seconds for each instance, and the most instances in a chunk for a CPU and for a GPU."""

    seconds: float
    cpu_size: int
    gpu_size: int


# An easy instance has about one node at a time, so a device needs a thousand. A hard one fills it from its frontier.
_TRIALS = (
    _Trial(seconds=0.05, cpu_size=1024, gpu_size=1024),
    _Trial(seconds=1.0, cpu_size=4, gpu_size=32),
    _Trial(seconds=math.inf, cpu_size=1, gpu_size=1),
)
# The largest chunk of new instances until many have proved easy. If all of them are hard, it takes about 6 s.
_CAUTIOUS_SIZE = 128
# Past that size a chunk is at most this part of a worker's work so far, so that all workers end at about one time.
_LARGE_CHUNK_SHARE = 0.25
# A chunk is closed once its instances pass this size, which bounds the memory in flight.
_CHUNK_BYTES = 4 << 20
_GPU_CHUNK_BYTES = 64 << 20
# Beyond this many instances waiting for more time, no new ones are read.
_MOST_DEFERRED = 2000
# Reading runs this many full chunks ahead of each GPU.
_CHUNKS_READ_AHEAD = 2
_DEATHS_OF_A_SUSPECT = 2
_DIED_EACH_TIME = (
    "its worker process died each time that it was tried, also when nothing else was running; if memory is short, "
    "use a coarser resolution, or else solve it by itself to see the cause"
)


@dataclass
class Chunk:
    """Instances that go to a worker together."""

    items: list[Item]
    trial: int = 0  # an index into `_TRIALS`
    on_gpu: bool = False
    only_read: bool = False
    read_parts: list[bytes] = field(default_factory=list)  # the same items as readers returned them, if they did
    deaths: int = 0  # of workers that had these instances

    @property
    def seconds(self) -> float:
        """The time for each instance."""
        return _TRIALS[self.trial].seconds

    @property
    def is_suspect(self) -> bool:
        return self.deaths >= _DEATHS_OF_A_SUSPECT


class Backlog:
    """All that is still to be handed out. With `gpu_only`, workers without a GPU solve nothing and only read."""

    def __init__(self, items: Iterable[Item], time_limit: float, gpu_only: bool) -> None:
        self._time_limit = time_limit
        self._gpu_only = gpu_only
        self._new = iter(items)
        self._next_new = next(self._new, None)
        self._new_taken = 0
        self._easy = 0  # how many ended in their first trial
        self._read: deque[Chunk] = deque()  # as the readers returned them
        self._deferred: list[deque[Item]] = [deque() for _ in _TRIALS]
        self._retries: deque[Chunk] = deque()
        self._suspects: deque[Chunk] = deque()

    def is_empty(self) -> bool:
        return self._next_new is None and not any((self._read, *self._deferred, self._retries, self._suspects))

    def has_slow_instances(self) -> bool:
        return any(self._deferred)

    def next_chunk(self, on_gpu: bool, slots: Slots, in_flight: Collection[Chunk]) -> Chunk | None:
        """The chunk to hand to a worker with or without a GPU, or None if there is none for it now."""
        # Where a CPU may solve, it takes the retries: it could be the GPU that kills its worker.
        takes_retries = on_gpu == (self._gpu_only or not slots.cpus)
        if any(chunk.is_suspect for chunk in in_flight):
            return None
        if self._suspects:
            chunk = self._suspects.popleft() if takes_retries and not in_flight else None
        elif self._retries and takes_retries:
            chunk = self._retries.popleft()
        elif self._gpu_only and not on_gpu:
            chunk = self._chunk_to_read(slots, in_flight)
        elif self._slow_go_first(on_gpu, slots, in_flight):
            chunk = self._deferred_chunk(on_gpu, slots)
        else:
            chunk = self._first_trial(on_gpu, slots, in_flight) or self._deferred_chunk(on_gpu, slots)
        return chunk and replace(chunk, on_gpu=on_gpu)

    def settle(self, chunk: Chunk, outcomes: list[Outcome], read: bytes | None) -> Iterator[Outcome]:
        """The final outcomes of a chunk. Instances that were only `read`, or whose trial ended early, wait again."""
        by_key = {item.key: item for item in chunk.items}
        has_more_time = chunk.seconds < self._time_limit
        for outcome in outcomes:
            item = by_key.pop(outcome.key)
            timed_out = isinstance(outcome.result, Result) and outcome.result.status == "time_limit"
            self._easy += chunk.trial == 0 and not timed_out
            if timed_out and has_more_time:
                self._deferred[chunk.trial + 1].append(item)
            else:
                yield outcome
        if read and by_key:
            self._read.append(Chunk(list(by_key.values()), read_parts=[read]))

    def settle_death(self, chunk: Chunk) -> Iterator[Outcome]:
        """Narrow down a chunk whose worker died. Only a suspect gets an outcome, which is an error."""
        for item in chunk.items:
            if chunk.is_suspect:
                name = name_of(item)
                yield Outcome(item.key, InputError(f"{name}: {_DIED_EACH_TIME}" if name else _DIED_EACH_TIME))
            else:
                single = Chunk([item], chunk.trial, deaths=chunk.deaths + 1)
                (self._suspects if single.is_suspect else self._retries).append(single)

    def _slow_go_first(self, on_gpu: bool, slots: Slots, in_flight: Collection[Chunk]) -> bool:
        """Whether deferred instances come before new ones. They get at most half of the workers, or else the GPUs."""
        deferred = sum(map(len, self._deferred))
        if not deferred or deferred >= _MOST_DEFERRED:
            return bool(deferred)
        if slots.gpus and slots.cpus and not self._gpu_only:
            return on_gpu
        solvers = slots.gpus if on_gpu else slots.cpus
        return sum(chunk.trial > 0 for chunk in in_flight) < solvers // 2

    def _first_trial(self, on_gpu: bool, slots: Slots, in_flight: Collection[Chunk]) -> Chunk | None:
        """Instances for their first trial: from the readers if there are any, and otherwise new ones."""
        if not self._gpu_only:
            return self._new_chunk(slots.cpus + slots.gpus)
        has_readers = slots.cpus and self._next_needs_reading()
        being_read = has_readers or any(chunk.only_read for chunk in in_flight)
        if self._read or being_read:
            return self._read_chunk(slots.gpus, more_to_come=being_read)
        return self._new_chunk(slots.gpus, least=_CAUTIOUS_SIZE)

    def _next_needs_reading(self) -> bool:
        return self._next_new is not None and isinstance(self._next_new.source, FileContent)

    def _chunk_to_read(self, slots: Slots, in_flight: Collection[Chunk]) -> Chunk | None:
        """New files for a reader, unless the GPUs have enough waiting."""
        if not self._next_needs_reading() or self._full_chunks_read() >= _CHUNKS_READ_AHEAD * slots.gpus:
            return None
        chunk = self._new_chunk(slots.cpus)
        return chunk and replace(chunk, only_read=True)

    def _full_chunks_read(self) -> float:
        """How many chunks for a GPU could be filled with what has been read."""
        return sum(map(_share_of_gpu_chunk, self._read))

    def _read_chunk(self, gpus: int, more_to_come: bool) -> Chunk | None:
        """A full chunk of what has been read. At the end, what is left is shared out between the GPUs."""
        waiting = self._full_chunks_read()
        if not self._read or (more_to_come and waiting < 1):
            return None
        wanted = 1 if more_to_come else min(waiting / gpus, 1)
        chunk = Chunk([])
        filled = 0.0
        while self._read and filled < wanted:
            part = self._read.popleft()
            chunk.items += part.items
            chunk.read_parts += part.read_parts
            filled += _share_of_gpu_chunk(part)
        return chunk

    def _new_chunk(self, workers: int, least: int = 1) -> Chunk | None:
        """New instances. The first chunks are small, to spread a short run over all workers too."""
        cautious = min(least + self._new_taken // workers, _CAUTIOUS_SIZE)
        earned = min(int(_LARGE_CHUNK_SHARE * self._easy / workers), _TRIALS[0].cpu_size)
        items: list[Item] = []
        size = 0
        while self._next_new is not None and len(items) < max(cautious, earned) and size <= _CHUNK_BYTES:
            items.append(self._next_new)
            size += _bytes_of(self._next_new)
            self._next_new = next(self._new, None)
        self._new_taken += len(items)
        return Chunk(items) if items else None

    def _deferred_chunk(self, on_gpu: bool, slots: Slots) -> Chunk | None:
        """One worker's share of the earliest trial for which instances wait."""
        for trial, queue in enumerate(self._deferred):
            if queue:
                most = _TRIALS[trial].gpu_size if on_gpu else _TRIALS[trial].cpu_size
                share = math.ceil(len(queue) / (slots.gpus if on_gpu else slots.cpus))
                return Chunk([queue.popleft() for _ in range(min(most, share))], trial)
        return None


def _share_of_gpu_chunk(read: Chunk) -> float:
    """The part of a GPU's chunk that a reader's chunk takes up, by count or by size."""
    return max(len(read.items) / _TRIALS[0].gpu_size, len(read.read_parts[0]) / _GPU_CHUNK_BYTES)


def _bytes_of(item: Item) -> int:
    """The size of a file or an array. An `Instance` counts as nothing, since its owner holds it anyway."""
    if isinstance(item.source, FileContent):
        return len(item.source.data)
    return item.source.points.nbytes if isinstance(item.source, RawInstance) else 0
