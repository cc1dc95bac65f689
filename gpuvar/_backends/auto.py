"""`auto`: the first of cupy, native and jax that works, but no GPU start-up for work that the CPU finishes sooner."""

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
        self.cpu_seconds = 0.0
        self.starting: threading.Thread | None = None
        self.refused = False


_process = _Process()


def _cupy_installed() -> bool:
    return sys.modules.get("cupy") is not None or _cupy_on_path()


@cache
def _cupy_on_path() -> bool:
    return importlib.util.find_spec("cupy") is not None


def leave_gpu_alone() -> None:
    """For a worker whose sibling has the GPU: two would only take turns on it, and each would claim its memory."""
    _process.refused = True


def open_auto(threads: int) -> Evaluator:
    try:
        native = NativeEvaluator(threads)
    except BackendError as error:
        if gpu := _try_gpu():
            return gpu
        warnings.warn(f"Using the much slower JAX backend: {error}.", stacklevel=1)
        from gpuvar._backends.jax.evaluator import JaxEvaluator

        return JaxEvaluator()
    return _Rising(native) if not _process.refused and _cupy_installed() else native


def _try_gpu() -> Evaluator | None:
    """The first one in a process compiles the kernels and checks them against known answers."""
    from gpuvar._backends.compiled.cupy import CupyEvaluator

    try:
        if "cupy" not in sys.modules and not driver_installed():  # importing CuPy to learn that takes seconds
            raise NoGpuError
        return None if _process.refused else CupyEvaluator()
    except Exception as error:  # whatever is wrong with the GPU, the next backend gives the answer
        _refuse(error)
        return None


def _started_gpu() -> Evaluator | None:
    """None until it is ready. It starts beside the search, so that time limits hold while it compiles."""
    if _process.starting is None:
        _process.starting = threading.Thread(target=_try_gpu)
        _process.starting.start()
    return None if _process.starting.is_alive() else _try_gpu()


def _refuse(error: Exception) -> None:
    _process.refused = True
    if not isinstance(error, NoGpuError):
        warnings.warn(f"Not using the GPU: {error}.", stacklevel=1)


class _Rising:
    """Starts on the CPU and moves large batches to the GPU. Nodes carry no state, so either can take any batch."""

    def __init__(self, native: Evaluator) -> None:
        self._native = native
        self._gpu: Evaluator | None = None
        self.name, self.hardware, self.batch_size = native.name, native.hardware, native.batch_size

    def load(self, grids: Sequence[Grid]) -> None:
        self._grids = grids
        self._native.load(grids)
        if self._gpu:
            self._gpu.load(grids)

    def answer(self, requests: Sequence[tuple[int, Request]]) -> list[Answer]:
        if _process.refused or sum(len(request.orders) for _, request in requests) < LEAST_GPU_TASKS:
            return self._native.answer(requests)
        if not self._gpu and _process.cpu_seconds >= START_SECONDS and (gpu := _started_gpu()):
            gpu.load(self._grids)
            self._gpu, self.name, self.batch_size = gpu, gpu.name, gpu.batch_size
        if self._gpu:
            try:
                return self._gpu.answer(requests)
            except BackendError as error:
                _refuse(error)
                self._gpu, self.name, self.batch_size = None, self._native.name, self._native.batch_size
        started = perf_counter()
        answers = self._native.answer(requests)
        _process.cpu_seconds += perf_counter() - started
        return answers
