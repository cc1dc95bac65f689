"""Handing work to other processes in chunks, with a bounded number in flight.

A worker has a GPU of its own, or only its core. Under `cupy` the first kind solves, and the second reads files for
it. Under `auto` both solve: an easy instance is done where it was read, and the slow ones go to the GPUs first.
The `Backlog` makes the chunks.
"""

import pickle
import warnings
from collections.abc import Callable, Collection, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, wait
from dataclasses import replace
from time import sleep
from typing import Any, Protocol

from gpuvar._backends.auto import assign_gpu
from gpuvar._backends.devices import needs_gpu
from gpuvar._bulk.backlog import Backlog, Chunk, Slots
from gpuvar._bulk.items import Item, Outcome, read_items
from gpuvar._bulk.work import solve_stream
from gpuvar._model.options import Options

# No wait for workers is longer than this, since on Windows Ctrl-C does not end a wait.
_WAIT_SECONDS = 0.1
# One being worked on and one waiting, so that a worker is never idle between two.
_CHUNKS_PER_SLOT = 2


class Workers(Protocol):
    """Whatever works on chunks: local processes or a cluster."""

    def slots(self, wait: bool) -> Slots:
        """How many chunks can be worked on at once. The GPUs are looked for meanwhile; `wait` waits for that."""

    def submit(self, message: bytes, on_gpu: bool) -> Future[bytes | None]:
        """A future of `work_on(message, device)` in a worker with a GPU or without. It gives None if that dies."""


def done_soon(futures: Collection[Future[Any]]) -> set[Future[Any]]:
    """Those that are done, after a short wait if none is."""
    if not futures:
        sleep(_WAIT_SECONDS)
    return wait(futures, timeout=_WAIT_SECONDS, return_when=FIRST_COMPLETED).done


def work_on(message: bytes, device: int | None, is_wanted: Callable[[], bool] | None = None) -> bytes | None:
    """A worker's answer to a chunk, or None if it ran out of memory. `device` is the worker's GPU, if it has one.

    The answer is the outcomes, and for a chunk that is only to be read, the items that were read. Everything is
    pickled here, so that a scheduler passes it on unread, and so does the main process with the items.
    `is_wanted` says whether anyone still waits for the answer.
    """
    try:
        parts, options = pickle.loads(message)
        items = [item for part in parts for item in pickle.loads(part)]
        if options is None:
            return pickle.dumps(_read(items))
        return pickle.dumps((_solve(items, options, device, is_wanted), None))
    except MemoryError:
        return None


def _read(items: list[Item]) -> tuple[list[Outcome], bytes]:
    """The outcomes of the items that were refused, and the others, read and pickled."""
    read = list(read_items(items))
    refused = [entry for entry in read if isinstance(entry, Outcome)]
    return refused, pickle.dumps([entry for entry in read if isinstance(entry, Item)])


def _solve(
    items: list[Item], options: Options, device: int | None, is_wanted: Callable[[], bool] | None
) -> list[Outcome]:
    if options.backend == "auto":
        assign_gpu(device)
    elif device is not None:
        options = replace(options, backend=f"cupy:{device}")
    return list(solve_stream(items, options, is_wanted))


def dispatch(items: Iterable[Item], options: Options, workers: Workers) -> Iterator[Outcome]:
    """Outcomes as their chunks finish. A worker uses one thread unless the options say otherwise."""
    options = replace(options, threads=options.threads or 1)
    backlog = Backlog(items, options.time_limit, gpu_only=needs_gpu(options.backend))
    in_flight: dict[Future[bytes | None], Chunk] = {}
    try:
        while in_flight or not backlog.is_empty():
            _hand_out(backlog, options, workers, in_flight)
            for future in done_soon(in_flight):
                chunk = in_flight.pop(future)
                answer = future.result()
                if answer is None:
                    warnings.warn("A worker died or ran out of memory. Its instances are tried again.", stacklevel=1)
                    yield from backlog.settle_death(chunk)
                else:
                    yield from backlog.settle(chunk, *pickle.loads(answer))
    finally:
        for future in in_flight:
            future.cancel()


def _hand_out(backlog: Backlog, options: Options, workers: Workers, in_flight: dict[Future[Any], Chunk]) -> None:
    """Submit chunks, and add them to `in_flight`, until the workers have enough or there are none for them."""
    # A slow instance should not settle on a CPU only because the GPUs have not been counted yet.
    slots = workers.slots(wait=needs_gpu(options.backend) or backlog.has_slow_instances())
    for on_gpu, count in ((True, slots.gpus), (False, slots.cpus)):
        room = _CHUNKS_PER_SLOT * count - sum(chunk.on_gpu == on_gpu for chunk in in_flight.values())
        while room > 0 and (chunk := backlog.next_chunk(on_gpu, slots, in_flight.values())):
            in_flight[workers.submit(_message(chunk, options), on_gpu)] = chunk
            room -= 1


def _message(chunk: Chunk, options: Options) -> bytes:
    """What `work_on` takes: pickled lists of items, and the options of their trial, or None to only read them."""
    parts = chunk.read_parts or [pickle.dumps(chunk.items)]
    trial = replace(options, time_limit=min(options.time_limit, chunk.seconds))
    return pickle.dumps((parts, None if chunk.only_read else trial))
