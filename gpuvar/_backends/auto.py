"""The `auto` backend: the first of cupy, native and jax that works.

Starting a GPU takes longer than most searches. So work begins on the CPU, and moves once there has been enough of it.
"""

import importlib.util
import sys
import threading
import warnings
from collections.abc import Sequence
from functools import cache
from time import perf_counter

from gpuvar._backends.compiled.cuda import NoGpuError, driver_installed
from gpuvar._backends.compiled.native import NativeEvaluator
from gpuvar._backends.protocol import Answer, Evaluator, Request
from gpuvar._model.grid import Grid
from gpuvar._support.errors import BackendError

# Importing CuPy and creating a context take about this long. A process starts the GPU once the CPU has spent as much
# on batches that a GPU could have taken, so it never loses more than that either way.
START_SECONDS = 2.0
# With fewer tasks most multiprocessors would idle, and one of them is slower than a CPU core.
LEAST_GPU_TASKS = 64


class _Process:
    """What `auto` has learned in this process."""

    def __init__(self) -> None:
        self.cpu_seconds = 0.0  # spent on batches that a GPU could have taken
        self.starting: threading.Thread | None = None  # the thread that starts the GPU
        self.gpu_ruled_out = False


_process = _Process()


def _cupy_installed() -> bool:
    return sys.modules.get("cupy") is not None or _cupy_on_path()


@cache
def _cupy_on_path() -> bool:
    return importlib.util.find_spec("cupy") is not None


def leave_gpu_alone() -> None:
    """Keep `auto` off the GPU in this process.

    It is for a worker whose sibling has the GPU: two would only take turns on it, and each would claim its memory.
    """
    _process.gpu_ruled_out = True


def open_auto(threads: int) -> Evaluator:
    """The best evaluator that works here. `threads` is for the native backend."""
    try:
        native = NativeEvaluator(threads)
    except BackendError as error:
        if gpu := _try_gpu():
            return gpu
        warnings.warn(f"Using the much slower JAX backend: {error}.", stacklevel=1)
        from gpuvar._backends.jax.evaluator import JaxEvaluator

        return JaxEvaluator()
    if _process.gpu_ruled_out or not _cupy_installed():
        return native
    return _CpuThenGpu(native)


def _try_gpu() -> Evaluator | None:
    """A GPU evaluator, or None if there is none to use.

    The first one in a process compiles the kernels and checks them against known answers.
    """
    from gpuvar._backends.compiled.cupy import CupyEvaluator

    try:
        if "cupy" not in sys.modules and not driver_installed():  # importing CuPy to learn that takes seconds
            raise NoGpuError
        return None if _process.gpu_ruled_out else CupyEvaluator()
    except Exception as error:  # whatever is wrong with the GPU, the next backend gives the answer
        _rule_out_gpu(error)
        return None


def _gpu_if_started() -> Evaluator | None:
    """A GPU evaluator, or None until it is ready.

    The first call starts it in a thread beside the search, so that time limits hold while it compiles.
    """
    if _process.starting is None:
        _process.starting = threading.Thread(target=_try_gpu)
        _process.starting.start()
    return None if _process.starting.is_alive() else _try_gpu()


def _rule_out_gpu(error: Exception) -> None:
    """Stop trying the GPU in this process, with a warning unless there simply is none."""
    _process.gpu_ruled_out = True
    if not isinstance(error, NoGpuError):
        warnings.warn(f"Not using the GPU: {error}.", stacklevel=1)


class _CpuThenGpu:
    """An evaluator that starts on the CPU and later moves large batches to the GPU.

    Nodes carry no state, so either can take any batch.
    """

    def __init__(self, native: Evaluator) -> None:
        self._native = native
        self._gpu: Evaluator | None = None
        self.name = native.name
        self.hardware = native.hardware
        self.batch_size = native.batch_size

    def load(self, grids: Sequence[Grid]) -> None:
        self._grids = grids
        self._native.load(grids)
        if self._gpu:
            self._gpu.load(grids)

    def answer(self, requests: Sequence[tuple[int, Request]]) -> list[Answer]:
        tasks = sum(len(request.orders) for _, request in requests)
        if _process.gpu_ruled_out or tasks < LEAST_GPU_TASKS:
            return self._native.answer(requests)
        if not self._gpu and _process.cpu_seconds >= START_SECONDS and (gpu := _gpu_if_started()):
            gpu.load(self._grids)
            self._set_gpu(gpu)
        if self._gpu:
            try:
                return self._gpu.answer(requests)
            except BackendError as error:
                _rule_out_gpu(error)
                self._set_gpu(None)
        started = perf_counter()
        answers = self._native.answer(requests)
        _process.cpu_seconds += perf_counter() - started
        return answers

    def _set_gpu(self, gpu: Evaluator | None) -> None:
        """Send large batches to `gpu` from now on, or with None to the CPU again."""
        self._gpu = gpu
        current = gpu or self._native
        self.name = current.name
        self.batch_size = current.batch_size
