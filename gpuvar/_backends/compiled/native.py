"""The kernels, compiled for the CPU when the package was built."""

import threading

import numpy as np

from gpuvar._backends.compiled.batch import TWO_MACHINES, Batch, as_words, short_of_scratch
from gpuvar._backends.compiled.evaluator import KernelEvaluator
from gpuvar._support.arrays import Floats
from gpuvar._support.errors import BackendError

# Doubles for each thread. Pages that are never touched cost nothing, and few tasks want more.
_SCRATCH = 1 << 22
_LINE_DOUBLES = 8
# A batch of this many nodes for each thread hides the cost of the call.
_NODES_PER_THREAD = 1024
_kept = threading.local()


def _scratch(threads: int, size: int) -> Floats:
    """(threads, size) doubles. The usual size is kept: fresh pages cost as much as solving an easy instance."""
    if size > _SCRATCH:
        return _on_cache_lines(threads, size)
    if len(getattr(_kept, "scratch", ())) < threads:
        _kept.scratch = _on_cache_lines(threads, _SCRATCH)
    return _kept.scratch[:threads]


def _on_cache_lines(rows: int, size: int) -> Floats:
    """At least (rows, size) doubles, with each row starting on a cache line."""
    size += -size % _LINE_DOUBLES
    memory = np.empty(rows * size + _LINE_DOUBLES)
    skipped = -(memory.ctypes.data // memory.itemsize) % _LINE_DOUBLES
    return memory[skipped : skipped + rows * size].reshape(rows, size)


class NativeEvaluator(KernelEvaluator):
    """Runs a batch on threads, with the widest vector instructions that the processor has."""

    name = "native"
    nodes_together = 8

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
        self.batch_size = _NODES_PER_THREAD * threads

    def allocate_pool(self, doubles: int) -> None:
        self._samples = np.zeros(0)  # so that the old and the new need not fit together
        self._samples = _on_cache_lines(1, doubles)[0]

    def run(self, batch: Batch) -> Floats:
        run_tasks = getattr(self._module, f"run_{batch.family.name}")
        resident = (self.shops.times, self.shops.pmf) if batch.family is TWO_MACHINES else (self._samples,)
        out = np.empty(batch.out_size)
        tasks, scratch_size = batch.tasks, _SCRATCH
        while len(tasks):
            scratch = _scratch(min(self._threads, len(tasks)), scratch_size)
            run_tasks(self._instructions, *resident, as_words(tasks), *batch.inputs, out, scratch)
            tasks, scratch_size = short_of_scratch(tasks, out)
        return out
