"""The kernels on a GPU, through CuPy.

The instances are uploaded once for each `load`. A batch uploads the orders, launches the kernel of each kind of
request in it, and copies back one array of scores. Every distribution lives and dies in a block's scratch memory, and
samples are drawn on the device and stay there. Each batch in flight has a `GpuStream` to itself.
"""

from collections.abc import Sequence
from itertools import count
from weakref import WeakValueDictionary

import numpy as np

from gpuvar._backends.compiled.batch import run_batches
from gpuvar._backends.compiled.cuda import find_device, import_cupy
from gpuvar._backends.compiled.evaluator import KernelEvaluator, batches_for
from gpuvar._backends.compiled.gpu import Gpu
from gpuvar._backends.compiled.stream import GpuStream, NoRoomError
from gpuvar._backends.known_answers.check import check_known_answers
from gpuvar._backends.protocol import NO_BACKLOG, BackendAnswer, Backlog, Flight, Request
from gpuvar._backends.requests.two_machines import Makespans

# Bytes of orders, marks and scores for a node of about 200 jobs.
_NODE_BYTES = 4096
# A batch should give each block this many nodes, so that blocks which end early find more.
_NODES_PER_BLOCK = 32
# Tasks that are uploaded at once for each node of a batch, until memory runs short.
_TASKS_PER_NODE = 4

# The devices that have passed the known-answer check in this process, by number.
_checked: dict[int, Gpu] = {}


class CupyEvaluator(KernelEvaluator):
    """Runs batches on one device."""

    name = "cupy"
    on_device = True
    most_in_flight = 2

    def __init__(self, device: int | None = None) -> None:
        cupy = import_cupy()
        found = find_device(cupy, device)
        self._gpu = gpu = _checked.get(found.id) or Gpu(cupy, found)
        self._streams: dict[int, GpuStream] = {}
        # By stream. A flight that is lost to Ctrl-C frees its stream.
        self._flights: WeakValueDictionary[int, _StreamFlight] = WeakValueDictionary()
        self.hardware = gpu.hardware
        self.latency = gpu.latency
        widths = [geometry.width for geometry in gpu.geometry.values()]
        self.batch_size = max(1, min(_NODES_PER_BLOCK * min(widths), gpu.spare_bytes() // _NODE_BYTES))
        self.width = min(max(widths), self.batch_size)
        if found.id not in _checked:
            self.load([])
            check_known_answers(self)
            self._time_the_lightest_batch()
            _checked[found.id] = gpu

    def _time_the_lightest_batch(self) -> None:
        """Find the latency, with one job of an instance of the check. The check itself also had to load the kernels."""
        if self.shops.places:
            self.answer([(min(self.shops.places), Makespans(orders=np.zeros((1, 1), np.int32), risk=0.5))])

    def submit(self, requests: Sequence[tuple[int, Request]], backlog: Backlog = NO_BACKLOG) -> Flight:
        flight = _StreamFlight(self, requests)
        flight.advance()
        return flight

    def take_stream(self, flight: "_StreamFlight") -> GpuStream:
        """A stream that is the flight's until it calls `leave_stream`."""
        number = next(number for number in count() if number not in self._flights)
        if number not in self._streams:
            self._streams[number] = GpuStream(self._gpu, number, most_tasks=_TASKS_PER_NODE * self.batch_size)
        self._flights[number] = flight
        return self._streams[number]

    def leave_stream(self, stream: GpuStream) -> None:
        self._flights.pop(stream.number, None)
        self.latency = self._gpu.latency

    def stop_overlapping(self, full: GpuStream) -> bool:
        """Free all memory for one batch at a time, after a stream has found too little. Returns whether others had any.

        Their batches are finished first.
        """
        was_overlapping = len(self._streams) > 1 or self.most_in_flight > 1
        self.most_in_flight = 1
        self._streams.pop(full.number).release()
        for flight in list(self._flights.values()):
            flight.finish()
        while self._streams:
            self._streams.popitem()[1].release()
        return was_overlapping


class _StreamFlight(Flight):
    """Some requests on their way through a stream."""

    def __init__(self, evaluator: CupyEvaluator, requests: Sequence[tuple[int, Request]]) -> None:
        self._evaluator = evaluator
        self._shops = evaluator.shops
        self._requests = requests
        self._answers: list[BackendAnswer] | None = None
        self._start()

    def _start(self) -> None:
        self._stream = self._evaluator.take_stream(self)
        self._stream.use(self._shops)
        self._work = run_batches(batches_for(self._shops, self._stream, self._requests), self._stream.run)

    def advance(self) -> list[BackendAnswer] | None:
        if self._answers is None:
            try:
                self._answers = next(self._work)
            except NoRoomError as error:
                self._evaluator.leave_stream(self._stream)
                error.__traceback__ = error.__context__ = None  # their frames hold device memory
                if not self._evaluator.stop_overlapping(self._stream):
                    raise
                self._start()
            if self._answers is not None:
                self._evaluator.leave_stream(self._stream)
        return self._answers

    def cancel(self) -> None:
        if self._answers is None:
            self._work.close()
            self._evaluator.leave_stream(self._stream)
