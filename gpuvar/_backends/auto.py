"""The `auto` backend: the first of cupy, native and jax that works.

Starting a GPU takes longer than most searches. So work begins on the CPU, and moves once enough of it is waiting.
"""

import importlib.util
import sys
import threading
import warnings
from collections import Counter
from collections.abc import Sequence
from functools import cache
from time import perf_counter

from gpuvar._backends.compiled.built_module import StaleModuleError
from gpuvar._backends.compiled.cuda import NoGpuError, driver_installed
from gpuvar._backends.compiled.native import NativeEvaluator
from gpuvar._backends.flights import GuardedFlight, TimedFlight
from gpuvar._backends.forecast import Forecast, Requests, tasks_by_kind
from gpuvar._backends.protocol import NO_BACKLOG, BackendAnswer, Backlog, Evaluator, Flight
from gpuvar._model.grid import Grid
from gpuvar._support.errors import BackendError

# Importing CuPy and creating a context take about this long. A process starts the GPU once the CPU has spent as much on
# work that had more behind it, so it never loses more than that either way.
START_SECONDS = 2.0
# It starts at once when this many times as much is known to wait: the CPU does the first part during the start-up.
_WAITING_STARTS = 2
# Easy work has nothing behind it, and may end at any moment. It counts for only this share of its time.
_EASY_SHARE = 0.1
# With fewer tasks waiting most multiprocessors would idle, and one of them is slower than a CPU core.
LEAST_GPU_TASKS = 64


class _Process:
    """What `auto` has learned in this process."""

    def __init__(self) -> None:
        self.cpu_seconds = 0.0  # spent on work that a GPU could have taken
        self.starting: threading.Thread | None = None  # the thread that starts the GPU
        self.device: int | None = None  # None is CuPy's current one
        self.has_no_device = False  # by `assign_gpu`
        self.gpu_has_failed = False
        self.forecast = Forecast()

    @property
    def gpu_ruled_out(self) -> bool:
        return self.has_no_device or self.gpu_has_failed


_process = _Process()


def _cupy_installed() -> bool:
    return sys.modules.get("cupy") is not None or _cupy_on_path()


@cache
def _cupy_on_path() -> bool:
    return importlib.util.find_spec("cupy") is not None


def assign_gpu(number: int | None) -> None:
    """Give `auto` this device in this process, or with None keep it off the GPU.

    It is for workers: two on one device would only take turns on it, and each would claim its memory.
    """
    if number is not None and number != _process.device:
        _process.device, _process.starting = number, None
    _process.has_no_device = number is None


def open_auto(threads: int) -> Evaluator:
    """The best evaluator that works here. `threads` is for the native backend."""
    try:
        native = NativeEvaluator(threads)
    except StaleModuleError:
        raise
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
        return None if _process.gpu_ruled_out else CupyEvaluator(_process.device)
    except Exception as error:  # whatever is wrong with the GPU, the next backend gives the answer
        _rule_out_gpu(error)
        return None


def _start_gpu() -> None:
    """Start the GPU in a thread beside the search, so that time limits hold while it compiles."""
    _process.starting = threading.Thread(target=_try_gpu)
    _process.starting.start()


def _gpu_has_started() -> bool:
    return _process.starting is not None and not _process.starting.is_alive() and not _process.gpu_ruled_out


def _rule_out_gpu(error: Exception) -> None:
    """Stop trying the GPU in this process, with a warning unless there simply is none."""
    is_news = not _process.gpu_has_failed and not isinstance(error, NoGpuError)
    _process.gpu_has_failed = True
    if is_news:
        warnings.warn(f"Not using the GPU: {error}.", stacklevel=1)


class _CpuThenGpu(Evaluator):
    """An evaluator that starts on the CPU, and later gives each batch to whichever of the two would end it sooner.

    Nodes carry no state, so either can take any batch.
    """

    def __init__(self, native: Evaluator) -> None:
        self._native = native
        self._gpu: Evaluator | None = None
        self._idle_since = perf_counter()  # the end of the CPU's last batch
        self.name = native.name
        self.hardware = native.hardware
        self._size_batches_for(native)

    def load(self, grids: Sequence[Grid]) -> None:
        self._grids = grids
        self._native.load(grids)
        if self._gpu:
            self._gpu.load(grids)

    def answer(self, requests: Requests) -> list[BackendAnswer]:
        return self.submit(requests).finish()

    def submit(self, requests: Requests, backlog: Backlog = NO_BACKLOG) -> Flight:
        on_cpu = self._native.submit(requests)  # it does nothing until it is waited for
        if _process.gpu_ruled_out:
            return on_cpu
        tasks = tasks_by_kind(requests)
        is_wide = tasks.total() + backlog.nodes >= LEAST_GPU_TASKS
        if is_wide and not self._gpu and _gpu_has_started():
            self._open_gpu()

        def after_cpu(answers: list[BackendAnswer], seconds: float) -> None:
            self._note_cpu_work(seconds, backlog, is_wide)
            if _process.starting:
                _process.forecast.learn(self._native, requests, answers, seconds)

        if self._gpu and self._suits_gpu(self._gpu, tasks):
            return self._submit_to_gpu(self._gpu, requests, fallback=on_cpu)
        return TimedFlight(lambda: on_cpu, after_cpu)

    def _note_cpu_work(self, seconds: float, backlog: Backlog, is_wide: bool) -> None:
        """Start the GPU if it is time. It cannot help much where the kernels take less than the host's own part."""
        now = perf_counter()
        host_seconds = now - seconds - self._idle_since
        self._idle_since = now
        if _process.starting or not is_wide or seconds <= host_seconds:
            return
        _process.cpu_seconds += max(min(seconds, backlog.seconds), _EASY_SHARE * seconds)
        if _process.cpu_seconds >= START_SECONDS or backlog.seconds >= _WAITING_STARTS * START_SECONDS:
            _start_gpu()

    def _open_gpu(self) -> None:
        self._gpu = _try_gpu()
        if self._gpu:
            self._gpu.load(self._grids)
            self._size_batches_for(self._gpu)

    def _suits_gpu(self, gpu: Evaluator, tasks: Counter[type]) -> bool:
        forecast = _process.forecast
        return tasks.total() >= gpu.width or forecast.seconds(gpu, tasks) < forecast.seconds(self._native, tasks)

    def _submit_to_gpu(self, gpu: Evaluator, requests: Requests, fallback: Flight) -> Flight:
        def after_gpu(answers: list[BackendAnswer], seconds: float) -> None:
            _process.forecast.learn(gpu, requests, answers, seconds)
            if self._gpu:
                self.name = gpu.name
                self._size_batches_for(gpu)

        return GuardedFlight(lambda: TimedFlight(lambda: gpu.submit(requests), after_gpu), fallback, self._drop_gpu)

    def _drop_gpu(self, error: BackendError) -> None:
        _rule_out_gpu(error)
        self._gpu = None
        self.name = self._native.name
        self._size_batches_for(self._native)

    def _size_batches_for(self, evaluator: Evaluator) -> None:
        self.batch_size = evaluator.batch_size
        self.width = evaluator.width
        self.on_device = evaluator.on_device
        self.latency = evaluator.latency
        self.most_in_flight = evaluator.most_in_flight
