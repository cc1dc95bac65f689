"""One CUDA stream, with all the memory that a batch on it works in.

Streams share nothing that a kernel writes, so a batch never waits for another, and can be run again at any time.

CuPy queues everything on the current stream. `asarray` copies its source to pinned memory before it returns. The pool
gives a freed array only to the stream that allocated it, so one may be dropped while its kernels are still queued. The
pinned buffer for the output is the one thing that CuPy does not look after.
"""

import math
import weakref
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from time import perf_counter
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gpuvar._backends.compiled.batch import (
    ENVELOPES,
    LAUNCH_WORK,
    SCENARIOS,
    Pausing,
    TaskBatch,
    as_words,
    short_of_scratch,
)
from gpuvar._backends.compiled.geometry import DOUBLE_BYTES, LANES, tasks_by_geometry
from gpuvar._backends.compiled.gpu import MEMORY_SHARE, Gpu
from gpuvar._backends.compiled.sample_pool import SamplePool
from gpuvar._backends.compiled.two_machines import Shops
from gpuvar._support.arrays import Floats
from gpuvar._support.errors import BackendError

# Doubles for each team at first. A task that wants more says so and is run again.
FIRST_SCRATCH = 1 << 17
# What a launch aims to stay under, going by the last batch: a twentieth of a display's watchdog.
LAUNCH_SECONDS = 0.1
# The tasks for each team in a launch, until the kernel has been timed on the loaded instances.
FIRST_TASKS_PER_TEAM = 1


class NoRoomError(BackendError):
    """The device lacks the memory for even the smallest part of a batch."""


class GpuStream:
    """Runs one batch at a time, with a team of lanes for each task."""

    nodes_together = 1
    simulations_together = LANES
    task_work = LAUNCH_WORK

    def __init__(self, gpu: Gpu, number: int, most_tasks: int) -> None:
        """`number` picks one of the device's streams. A batch of more than `most_tasks` is run in parts."""
        self.number = number
        self.width = gpu.geometry["makespans"].blocks
        self.pool = SamplePool(self._allocate_samples)
        self._gpu = gpu
        self._cupy = gpu.cupy
        self._stream = gpu.stream(number)
        with gpu.current():
            self._done = self._cupy.cuda.Event(block=True, disable_timing=True)  # `block` sleeps and does not spin
        self._usual_tasks = self._most_tasks = most_tasks
        self._scratch: Any = None
        self._scratch_size = FIRST_SCRATCH
        self._samples: Any = None
        self._shops: Shops | None = None
        self._instances: tuple[Any, ...] = ()  # of those shops, once they are uploaded
        self._task_seconds: dict[str, float] = {}  # by kernel: at most how long one task of a team took
        self._pinned = _PinnedBuffer(self._cupy)
        weakref.finalize(self, _let_go, gpu, self._stream, self._pinned)

    def wait(self) -> None:
        """Wait for all that has been queued."""
        with self._gpu.current():
            self._stream.synchronize()

    def release(self) -> None:
        """Give back all device memory. The stream is not used again."""
        self.wait()
        self._scratch = self._samples = None
        self._instances = ()

    def use(self, shops: Shops) -> None:
        """Make these the instances that the next batches refer to."""
        if shops is not self._shops:
            self._instances = ()  # uploaded by the next batch, which can recover from a full device
            self._most_tasks = self._usual_tasks  # memory that was short may have come back
            self._task_seconds.clear()
            self._shops = shops

    def run(self, batch: TaskBatch) -> Pausing[Floats]:
        """The batch's output, with a pause whenever the device has work. When memory runs out, it is run in halves."""
        while len(batch.tasks) <= self._most_tasks:
            holds_no_spare_memory = self._scratch is None and self._scratch_size == FIRST_SCRATCH
            try:
                return (yield from self._run_whole(batch))
            except self._cupy.cuda.memory.OutOfMemoryError:
                is_hopeless = len(batch.tasks) == 1 and holds_no_spare_memory
            if is_hopeless:
                raise NoRoomError(
                    "the GPU has too little free memory for a single node; free some, use a coarser resolution, "
                    "or use another backend"
                )
            self._scratch, self._scratch_size = None, FIRST_SCRATCH
            self._most_tasks = (len(batch.tasks) + 1) // 2
        earlier, later = batch.halves()
        earlier_out = yield from self.run(earlier)
        later_out = yield from self.run(later)
        return np.concatenate([earlier_out, later_out])

    @contextmanager
    def _current(self) -> Iterator[None]:
        """Send CuPy's calls to this stream. Never pause inside it."""
        with self._gpu.current(), self._stream:
            yield

    def _run_whole(self, batch: TaskBatch) -> Pausing[Floats]:
        cupy = self._cupy
        self.wait()  # after Ctrl-C, an earlier copy to the pinned buffer may still be under way
        with self._current():
            resident = self._resident(batch)
            inputs = [cupy.asarray(array) for array in batch.inputs]
            out_on_device = cupy.empty(batch.out_size, np.float64)
            out_on_host = self._pinned.first(batch.out_size)
        tasks = batch.tasks
        while True:
            started = perf_counter()
            with self._current():
                arrays = (*resident, cupy.asarray(as_words(tasks)), *inputs, out_on_device)
                tasks_per_team = self._launch(batch, tasks, arrays)
                cupy.asnumpy(out_on_device, out=out_on_host, blocking=False)
                self._done.record()
            yield
            with self._gpu.current():
                self._done.synchronize()
            seconds = perf_counter() - started
            tasks, wanted = short_of_scratch(tasks, out_on_host)
            if not len(tasks):
                self._gpu.note_round_trip(seconds)
                self._task_seconds |= {name: seconds / count for name, count in tasks_per_team.items()}
                return out_on_host.copy()
            self._scratch_size = wanted

    def _resident(self, batch: TaskBatch) -> tuple[Any, ...]:
        """The arrays that stay on the device from batch to batch."""
        if batch.family is ENVELOPES:
            return ()
        if batch.family is SCENARIOS:
            return (self._samples,)
        if not self._instances:
            assert self._shops
            self._instances = self._cupy.asarray(self._shops.times), self._cupy.asarray(self._shops.pmf)
        return self._instances

    def _launch(self, batch: TaskBatch, tasks: NDArray[np.void], arrays: tuple[Any, ...]) -> dict[str, int]:
        """Launch each kernel that has tasks. Returns the most tasks that any of its teams takes."""
        spans = tasks_by_geometry(batch.family, tasks)
        wanted_teams = {name: min(len(span), self._gpu.geometry[name].width) for name, span in spans.items()}
        fitting_teams = self._reserve(max(wanted_teams.values()))
        tasks_per_team = {}
        for name, span in spans.items():
            geometry = self._gpu.geometry[name]
            kernel = self._gpu.kernels[geometry.kernel]
            most_teams = min(wanted_teams[name], fitting_teams)
            shared = [geometry.shared_doubles] if batch.family.uses_shared_memory else []
            at_once = most_teams * self._most_tasks_per_team(name, batch)
            for first in span[::at_once]:
                count = min(at_once, span.stop - first)
                sizes = map(np.int64, (self._scratch_size, *shared, first, count))
                blocks, teams = geometry.shape(count, most_teams)
                arguments = (*arrays, self._scratch, *sizes)
                kernel((blocks,), (geometry.lanes, teams), arguments, shared_mem=DOUBLE_BYTES * teams * sum(shared))
            tasks_per_team[name] = math.ceil(len(span) / most_teams)
        return tasks_per_team

    def _most_tasks_per_team(self, name: str, batch: TaskBatch) -> int:
        """For one launch: as many as keep it short, and at least one."""
        task_seconds = self._task_seconds.get(name)
        by_time = LAUNCH_SECONDS / task_seconds if task_seconds else FIRST_TASKS_PER_TEAM
        by_work = LAUNCH_WORK / max(batch.longest_task, 1)
        return max(1, int(min(by_time, by_work)))

    def _reserve(self, wanted_teams: int) -> int:
        """Allocate scratch for as many of these teams as fit in memory. Returns their number."""
        held = 0 if self._scratch is None else self._scratch.size
        if held < wanted_teams * self._scratch_size:
            room = self._gpu.spare_bytes() // DOUBLE_BYTES + int(MEMORY_SHARE * held)
            fitting_teams = max(1, min(wanted_teams, room // self._scratch_size))
            if fitting_teams * self._scratch_size > held:
                self._scratch = None  # so that the old and the new need not fit together
                self._scratch = self._cupy.empty(fitting_teams * self._scratch_size, np.float64)
        return int(min(wanted_teams, self._scratch.size // self._scratch_size))

    def _allocate_samples(self, doubles: int) -> None:
        self._samples = self._scratch = None  # so that the old and the new need not fit together
        try:
            with self._current():
                self._samples = self._cupy.empty(doubles, np.float64)
        except self._cupy.cuda.memory.OutOfMemoryError:
            raise NoRoomError(
                f"the GPU has too little free memory for {doubles * DOUBLE_BYTES / 2**20:.3g} MB of scenarios; "
                "free some, or use another backend"
            ) from None


class _PinnedBuffer:
    """Host memory that the device can copy to while the host does something else."""

    def __init__(self, cupy: Any) -> None:
        self._cuda = cupy.cuda
        self._doubles: Floats = np.zeros(0)

    def first(self, count: int) -> Floats:
        """Its first `count` doubles. It grows as needed."""
        if count > len(self._doubles):
            size = 1 << (count - 1).bit_length()  # CuPy rounds it up so in any case
            try:
                self._doubles = np.frombuffer(self._cuda.alloc_pinned_memory(size * DOUBLE_BYTES), np.float64, size)
            except self._cuda.runtime.CUDARuntimeError:
                self._doubles = np.empty(size)  # a copy to plain memory is as right, but the host waits for it
        return self._doubles[:count]


def _let_go(gpu: Gpu, stream: Any, pinned: _PinnedBuffer) -> None:
    """Keep the pinned buffer of a dropped stream until nothing more can be copied to it."""
    with suppress(BackendError), gpu.current():
        stream.synchronize()
