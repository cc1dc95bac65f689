"""The kernels, compiled for the CPU when the package was built."""

import threading

import numpy as np

from gpuvar._backends.compiled.packing import Batch, KernelEvaluator, as_words, short_of_scratch
from gpuvar._support.arrays import Floats
from gpuvar._support.errors import BackendError

# Doubles for each thread. Pages that are never touched cost nothing, and few tasks want more.
_SCRATCH = 1 << 22
_kept = threading.local()


def _scratch(threads: int, size: int) -> Floats:
    """The usual size is kept between calls: fresh pages cost as much as solving an easy instance."""
    if size > _SCRATCH:
        return _on_cache_lines(threads, size)
    if len(getattr(_kept, "scratch", ())) < threads:
        _kept.scratch = _on_cache_lines(threads, _SCRATCH)
    return _kept.scratch[:threads]


def _on_cache_lines(rows: int, size: int) -> Floats:
    size += -size % 8
    memory = np.empty(rows * size + 8)
    skip = -memory.ctypes.data % 64 // 8
    return memory[skip : skip + rows * size].reshape(rows, size)


class NativeEvaluator(KernelEvaluator):
    name = "native"

    def __init__(self, threads: int) -> None:
        try:
            import _gpuvar_native
        except ImportError:
            raise BackendError(
                "the native backend was not built, because the install found no C++ compiler or no Python headers; "
                "install them (g++ and python3-dev on Debian) and reinstall gpuvar with pip's --no-cache-dir"
            ) from None
        self._module = _gpuvar_native
        self._threads = threads
        self._instructions = _gpuvar_native.instruction_sets()[0]
        self.hardware = f"CPU, {self._instructions}, {threads} threads"
        self.batch_size = 1024 * threads

    def run(self, batch: Batch) -> Floats:
        out = np.empty(batch.out_size)
        tasks, size = batch.tasks, _SCRATCH
        while len(tasks):
            scratch = _scratch(min(self._threads, len(tasks)), size)
            arrays = self.shops.times, self.shops.pmf, as_words(tasks), batch.orders, batch.marks
            self._module.run(self._instructions, *arrays, out, scratch)
            tasks, size = short_of_scratch(tasks, out)
        return out
