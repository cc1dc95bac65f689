"""The kernels on a GPU, through CuPy.

The instances are uploaded once for each wave. A round uploads the orders, launches one kernel for each kind of
request in it, and copies back one array of scores. Every distribution lives and dies in a block's scratch memory.
"""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np
from numpy.typing import NDArray

from gpuvar._backends.compiled.cuda import compile_kernels, find_device, import_cupy, one_line
from gpuvar._backends.compiled.packing import Batch, KernelEvaluator, as_words, short_of_scratch
from gpuvar._backends.known_answers import check_known_answers
from gpuvar._model.grid import Grid
from gpuvar._support.arrays import Floats
from gpuvar._support.errors import BackendError

# Rows hold 30 to a few hundred cells, so more lanes would idle. At most MAX_LANES in kernels/portable.cuh.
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

# The kernels of each device that has passed the known-answer check in this process.
_checked: dict[int, list[Any]] = {}


class CupyEvaluator(KernelEvaluator):
    name = "cupy"

    def __init__(self, device: int | None = None) -> None:
        self._cupy = import_cupy()
        self._device = find_device(self._cupy, device)
        self._scratch: Any = None
        self._scratch_size = FIRST_SCRATCH
        self._resident: tuple[Any, ...] = ()
        with self._on_device():
            self._kernels = _checked.get(self._device.id) or compile_kernels(self._cupy)
            limits = self._device.attributes
            model = self._cupy.cuda.runtime.getDeviceProperties(self._device.id)["name"].decode()
            self.hardware = f"device {self._device.id}, {model}, sm_{self._device.compute_capability}"
            self._most_blocks = limits["MultiProcessorCount"] * _BLOCKS_PER_MULTIPROCESSOR
            shared = limits["MaxSharedMemoryPerMultiprocessor"] // _BLOCKS_PER_MULTIPROCESSOR - _RESERVED_SHARED
            shared = min(shared, limits["MaxSharedMemoryPerBlock"])
            self._shared_sizes = [max(shared - kernel.shared_size_bytes, 0) // 8 for kernel in self._kernels]
            self._lanes = [min(LANES, kernel.max_threads_per_block) for kernel in self._kernels]
            self.batch_size = max(1, min(32 * self._most_blocks, self._spare_bytes() // _NODE_BYTES))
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

    def _spare_bytes(self) -> int:
        return int(_MEMORY_SHARE * (self._device.mem_info[0] + self._cupy.get_default_memory_pool().free_bytes()))

    def load(self, grids: Sequence[Grid]) -> None:
        super().load(grids)
        self._resident = ()  # uploaded by the next batch, which can recover from a full device
        self._most_tasks = 4 * self.batch_size  # memory that was short may have come back

    def run(self, batch: Batch) -> Floats:
        while len(batch.tasks) <= self._most_tasks:
            lean = len(batch.tasks) == 1 and self._scratch is None and self._scratch_size == FIRST_SCRATCH
            try:
                with self._on_device():
                    return self._run_whole(batch)
            except self._cupy.cuda.memory.OutOfMemoryError:
                if lean:
                    raise BackendError(
                        "the GPU has too little free memory for a single node; free some, use a coarser resolution, "
                        "or use another backend"
                    ) from None
            self._scratch, self._scratch_size = None, FIRST_SCRATCH
            self._most_tasks = (len(batch.tasks) + 1) // 2
        return np.concatenate([self.run(half) for half in batch.halves()])

    def _run_whole(self, batch: Batch) -> Floats:
        cupy = self._cupy
        self._resident = self._resident or (cupy.asarray(self.shops.times), cupy.asarray(self.shops.pmf))
        arrays = cupy.asarray(batch.orders), cupy.asarray(batch.marks), cupy.empty(batch.out_size, np.float64)
        tasks = batch.tasks
        while True:
            self._launch(tasks, arrays)
            out = cupy.asnumpy(arrays[2])
            tasks, wanted = short_of_scratch(tasks, out)
            if not len(tasks):
                return out
            self._scratch_size = wanted

    def _launch(self, tasks: NDArray[np.void], arrays: tuple[Any, ...]) -> None:
        on_device = self._cupy.asarray(as_words(tasks))
        starts = tasks["kind"].searchsorted(np.arange(len(self._kernels) + 1))
        blocks = self._reserve(int(np.diff(starts).max()))
        for kind, kernel in enumerate(self._kernels):
            if count := int(starts[kind + 1] - starts[kind]):
                shared = self._shared_sizes[kind]
                sizes = map(np.int64, (self._scratch_size, shared, starts[kind], count))
                arguments = (*self._resident, on_device, *arrays, self._scratch, *sizes)
                kernel((min(blocks, count),), (self._lanes[kind],), arguments, shared_mem=8 * shared)

    def _reserve(self, tasks: int) -> int:
        """Scratch for as many blocks as can run at once and fit in memory. Returns their number."""
        wanted = min(tasks, self._most_blocks)
        held = 0 if self._scratch is None else self._scratch.size
        if held < wanted * self._scratch_size:
            room = (self._spare_bytes() + int(_MEMORY_SHARE * 8 * held)) // 8
            size = max(1, min(wanted, room // self._scratch_size)) * self._scratch_size
            if size > held:
                self._scratch = None  # so that the old and the new need not fit together
                self._scratch = self._cupy.empty(size, np.float64)
        return int(min(wanted, self._scratch.size // self._scratch_size))
