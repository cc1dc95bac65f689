"""One CUDA device with its compiled kernels: what all evaluators in a process share of it."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from gpuvar._backends.compiled.cuda import compile_kernels, one_line
from gpuvar._backends.compiled.geometry import geometries
from gpuvar._support.errors import BackendError

# The rest of the free memory is left to the batch's arrays and to other programs.
MEMORY_SHARE = 0.5


class Gpu:
    """A device that is ready for launches."""

    def __init__(self, cupy: Any, device: Any) -> None:
        self.cupy = cupy
        self._device = device
        self._streams: dict[int, Any] = {}
        self._least_round_trip = math.inf
        with self.current():
            self.kernels = compile_kernels(cupy)
            self.geometry = geometries(self.kernels, device.attributes)
            model = cupy.cuda.runtime.getDeviceProperties(device.id)["name"].decode()
            self.hardware = f"device {device.id}, {model}, sm_{device.compute_capability}"

    @contextmanager
    def current(self) -> Iterator[None]:
        """Send CuPy's calls to this device, and turn its failures into BackendError."""
        cuda = self.cupy.cuda
        try:
            with cuda.Device(self._device.id):  # a Device that is entered cannot be shared between threads
                yield
        except (cuda.runtime.CUDARuntimeError, cuda.driver.CUDADriverError) as error:
            raise BackendError(
                f"the GPU failed ({one_line(error)}); run gpuvar doctor, or use another backend"
            ) from None

    def stream(self, number: int) -> Any:
        """One of its streams. They last, since CuPy's pool keeps the memory that a stream frees for that stream."""
        if number not in self._streams:
            with self.current():
                self._streams[number] = self.cupy.cuda.Stream(non_blocking=True)
        return self._streams[number]

    def spare_bytes(self) -> int:
        """The memory that one stream's scratch may take."""
        with self.current():
            free_on_device, _ = self._device.mem_info
            free_in_pool = self.cupy.get_default_memory_pool().free_bytes()
        return int(MEMORY_SHARE * (free_on_device + free_in_pool))

    @property
    def latency(self) -> float:
        """The least seconds that a batch has taken, or 0 before the first."""
        return self._least_round_trip if math.isfinite(self._least_round_trip) else 0.0

    def note_round_trip(self, seconds: float) -> None:
        self._least_round_trip = min(self._least_round_trip, seconds)
