"""The kernels on a GPU, through CuPy.

The instances are uploaded once for each wave. A round uploads the orders, launches one kernel for each kind of
request in it, and copies back one array of scores. Every distribution lives and dies in a block's scratch memory,
and samples are drawn on the device and stay there.
"""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gpuvar._backends.compiled.batch import TWO_MACHINES, Batch, Family, as_words, short_of_scratch
from gpuvar._backends.compiled.cuda import compile_kernels, find_device, import_cupy, one_line
from gpuvar._backends.compiled.evaluator import KernelEvaluator
from gpuvar._backends.known_answers.check import check_known_answers
from gpuvar._model.grid import Grid
from gpuvar._support.arrays import Floats
from gpuvar._support.errors import BackendError

# Rows hold 30 to a few hundred cells, so more lanes would idle. At most MAX_LANES in kernels/common/portable.cuh.
LANES = 128
# Blocks that should fit on a multiprocessor at once. With LANES this is what 128 registers for each lane allow.
_BLOCKS_PER_MULTIPROCESSOR = 4
# CUDA keeps this many bytes of shared memory for itself in each block.
_RESERVED_SHARED = 1024
# Doubles for each block at first. A task that wants more says so and is run again.
FIRST_SCRATCH = 1 << 17
# The rest of the free memory is left to the batch's arrays and to other programs.
_MEMORY_SHARE = 0.5
# Bytes of orders, marks and scores for a node of about 200 jobs.
_NODE_BYTES = 4096

# A batch should give each block this many nodes, so that blocks which end early find more.
_NODES_PER_BLOCK = 32
# Tasks in one launch for each node of a batch, until memory runs short.
_TASKS_PER_NODE = 4
_DOUBLE_BYTES = 8

# The kernels of each device that has passed the known-answer check in this process.
_checked: dict[int, dict[str, Any]] = {}


class CupyEvaluator(KernelEvaluator):
    """Runs a batch on one device, with a block of lanes for each task."""

    name = "cupy"

    def __init__(self, device: int | None = None) -> None:
        self._cupy = import_cupy()
        self._device = find_device(self._cupy, device)
        self._scratch: Any = None
        self._scratch_size = FIRST_SCRATCH
        self._instances: tuple[Any, ...] = ()  # the loaded ones, once they are uploaded
        self._samples: Any = None
        with self._on_device():
            self._kernels = _checked.get(self._device.id) or compile_kernels(self._cupy)
            model = self._cupy.cuda.runtime.getDeviceProperties(self._device.id)["name"].decode()
            self.hardware = f"device {self._device.id}, {model}, sm_{self._device.compute_capability}"
            self._most_blocks = self._device.attributes["MultiProcessorCount"] * _BLOCKS_PER_MULTIPROCESSOR
            self._lanes = {name: min(LANES, kernel.max_threads_per_block) for name, kernel in self._kernels.items()}
            self._shared_sizes = {name: self._shared_doubles(kernel) for name, kernel in self._kernels.items()}
            fitting_nodes = self._spare_bytes() // _NODE_BYTES
            self.batch_size = max(1, min(_NODES_PER_BLOCK * self._most_blocks, fitting_nodes))
        self._most_tasks = _TASKS_PER_NODE * self.batch_size
        if self._device.id not in _checked:
            check_known_answers(self)
            _checked[self._device.id] = self._kernels

    @contextmanager
    def _on_device(self) -> Iterator[None]:
        cuda = self._cupy.cuda
        try:
            with self._device:
                yield
        except (cuda.runtime.CUDARuntimeError, cuda.driver.CUDADriverError) as error:
            raise BackendError(
                f"the GPU failed ({one_line(error)}); run gpuvar doctor, or use another backend"
            ) from None

    def _shared_doubles(self, kernel: Any) -> int:
        """The dynamic shared memory of a block: its part of a multiprocessor's, less what the kernel declares."""
        limits = self._device.attributes
        own_part = limits["MaxSharedMemoryPerMultiprocessor"] // _BLOCKS_PER_MULTIPROCESSOR - _RESERVED_SHARED
        allowed = min(own_part, limits["MaxSharedMemoryPerBlock"])
        return int(max(allowed - kernel.shared_size_bytes, 0) // _DOUBLE_BYTES)

    def _spare_bytes(self) -> int:
        free_on_device, _ = self._device.mem_info
        free_in_pool = self._cupy.get_default_memory_pool().free_bytes()
        return int(_MEMORY_SHARE * (free_on_device + free_in_pool))

    def load(self, grids: Sequence[Grid]) -> None:
        super().load(grids)
        self._instances = ()  # uploaded by the next batch, which can recover from a full device
        self._most_tasks = _TASKS_PER_NODE * self.batch_size  # memory that was short may have come back

    def allocate_pool(self, doubles: int) -> None:
        self._samples = self._scratch = None  # so that the old and the new need not fit together
        try:
            with self._on_device():
                self._samples = self._cupy.empty(doubles, np.float64)
        except self._cupy.cuda.memory.OutOfMemoryError:
            raise BackendError(
                f"the GPU has too little free memory for {doubles * _DOUBLE_BYTES / 2**20:.3g} MB of scenarios; "
                "free some, or use another backend"
            ) from None

    def run(self, batch: Batch) -> Floats:
        """The batch's output. When memory runs out, it is run in halves."""
        while len(batch.tasks) <= self._most_tasks:
            holds_no_spare_memory = self._scratch is None and self._scratch_size == FIRST_SCRATCH
            try:
                with self._on_device():
                    return self._run_whole(batch)
            except self._cupy.cuda.memory.OutOfMemoryError:
                if len(batch.tasks) == 1 and holds_no_spare_memory:
                    raise BackendError(
                        "the GPU has too little free memory for a single node; free some, use a coarser resolution, "
                        "or use another backend"
                    ) from None
            self._scratch, self._scratch_size = None, FIRST_SCRATCH
            self._most_tasks = (len(batch.tasks) + 1) // 2
        return np.concatenate([self.run(half) for half in batch.halves()])

    def _run_whole(self, batch: Batch) -> Floats:
        cupy = self._cupy
        resident = self._resident(batch.family)
        inputs = [cupy.asarray(array) for array in batch.inputs]
        out_on_device = cupy.empty(batch.out_size, np.float64)
        tasks = batch.tasks
        while True:
            arrays = (*resident, cupy.asarray(as_words(tasks)), *inputs, out_on_device)
            self._launch(batch.family, tasks, arrays)
            out = cupy.asnumpy(out_on_device)
            tasks, wanted = short_of_scratch(tasks, out)
            if not len(tasks):
                return out
            self._scratch_size = wanted

    def _resident(self, family: Family) -> tuple[Any, ...]:
        """The arrays that stay on the device from batch to batch."""
        if family is not TWO_MACHINES:
            return (self._samples,)
        if not self._instances:
            self._instances = self._cupy.asarray(self.shops.times), self._cupy.asarray(self.shops.pmf)
        return self._instances

    def _launch(self, family: Family, tasks: NDArray[np.void], arrays: tuple[Any, ...]) -> None:
        """Launch each kernel that has tasks."""
        starts = tasks["kind"].searchsorted(np.arange(len(family.kernels) + 1))
        counts = np.diff(starts)
        blocks = self._reserve(int(counts.max()))
        for name, first, count in zip(family.kernels, starts.tolist(), counts.tolist(), strict=False):
            if not count:
                continue
            shared = [self._shared_sizes[name]] if family.uses_shared_memory else []
            sizes = map(np.int64, (self._scratch_size, *shared, first, count))
            grid, block = (min(blocks, count),), (self._lanes[name],)
            self._kernels[name](grid, block, (*arrays, self._scratch, *sizes), shared_mem=_DOUBLE_BYTES * sum(shared))

    def _reserve(self, tasks: int) -> int:
        """Allocate scratch for as many blocks as can run at once and fit in memory. Returns their number."""
        wanted_blocks = min(tasks, self._most_blocks)
        held = 0 if self._scratch is None else self._scratch.size
        if held < wanted_blocks * self._scratch_size:
            room = self._spare_bytes() // _DOUBLE_BYTES + int(_MEMORY_SHARE * held)
            fitting_blocks = max(1, min(wanted_blocks, room // self._scratch_size))
            if fitting_blocks * self._scratch_size > held:
                self._scratch = None  # so that the old and the new need not fit together
                self._scratch = self._cupy.empty(fitting_blocks * self._scratch_size, np.float64)
        return int(min(wanted_blocks, self._scratch.size // self._scratch_size))
