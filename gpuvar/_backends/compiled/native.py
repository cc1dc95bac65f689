"""The kernels, compiled for the CPU when the package was built."""

import threading
from collections.abc import Generator, Sequence
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from gpuvar._backends.compiled.batch import (
    ENVELOPES,
    TWO_MACHINES,
    Pausing,
    TaskBatch,
    as_words,
    run_batches,
    short_of_scratch,
)
from gpuvar._backends.compiled.built_module import import_native
from gpuvar._backends.compiled.evaluator import KernelEvaluator, batches_for
from gpuvar._backends.compiled.two_machines import Shops
from gpuvar._backends.protocol import NO_BACKLOG, BackendAnswer, Backlog, Flight, Request
from gpuvar._support.arrays import Floats

if TYPE_CHECKING:
    from gpuvar._backends.compiled.sample_pool import SamplePool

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
    simulations_together = 16
    task_work = 1e9  # about a round of the driver

    def __init__(self, threads: int) -> None:
        self._module = import_native()
        self._threads = threads
        self._instructions = self._module.instruction_sets()[0]
        self.hardware = f"CPU, {self._instructions}, {threads} threads"
        self.batch_size = _NODES_PER_THREAD * threads
        self.width = threads

    def submit(self, requests: Sequence[tuple[int, Request]], backlog: Backlog = NO_BACKLOG) -> Flight:
        shops, is_first = self.shops, True

        def run(batch: TaskBatch) -> Pausing[Floats]:
            nonlocal is_first
            if not is_first:
                yield  # the time limit and Ctrl-C act between batches
            is_first = False
            return self.run(shops, batch)

        return _NativeFlight(run_batches(batches_for(shops, self, requests), run))

    @cached_property
    def pool(self) -> "SamplePool":
        from gpuvar._backends.compiled.sample_pool import SamplePool

        return SamplePool(self._allocate_samples)

    def _allocate_samples(self, doubles: int) -> None:
        self._samples = np.zeros(0)  # so that the old and the new need not fit together
        self._samples = _on_cache_lines(1, doubles)[0]

    def run(self, shops: Shops, batch: TaskBatch) -> Floats:
        """The batch's output."""
        run_tasks = getattr(self._module, f"run_{batch.family.name}")
        if batch.family is TWO_MACHINES:
            resident, stages = [shops.times, shops.pmf], [batch.tasks]
        elif batch.family is ENVELOPES:
            resident, stages = [], [batch.tasks]
        else:
            draws = batch.tasks["kind"].searchsorted(1)  # they are of kind 0
            resident, stages = [self._samples], [batch.tasks[:draws], batch.tasks[draws:]]
        out = np.empty(batch.out_size)
        threads = max(1, int(min(self._threads, batch.useful_threads)))
        for tasks in stages:
            scratch_size = _SCRATCH
            while len(tasks):
                scratch = _scratch(min(threads, len(tasks)), scratch_size)
                run_tasks(self._instructions, *resident, as_words(tasks), *batch.inputs, out, scratch)
                tasks, scratch_size = short_of_scratch(tasks, out)
        return out


class _NativeFlight(Flight):
    """Some requests that are worked on while they are waited for, a batch at a time."""

    def __init__(self, work: Generator[list[BackendAnswer] | None, None, None]) -> None:
        self._work = work

    def advance(self) -> list[BackendAnswer] | None:
        return next(self._work)

    def cancel(self) -> None:
        self._work.close()
