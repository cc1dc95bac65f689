"""The GPUs that a process can see, so that a bulk run can give each to one worker."""

import platform
import sys
from importlib.util import find_spec

from gpuvar._backends.compiled.cuda import NoGpuError, driver_installed, find_device, import_cupy


def needs_gpu(backend: str) -> bool:
    return backend.startswith("cupy")


def can_use_gpu(backend: str) -> bool:
    return backend == "auto" or needs_gpu(backend)


def may_have_gpu(backend: str) -> bool:
    """Whether `backend` could find a GPU here, as far as that is known without the seconds of importing CuPy."""
    if backend != "auto":
        return needs_gpu(backend)
    return "cupy" in sys.modules or (find_spec("cupy") is not None and driver_installed())


def usable_gpus(backend: str) -> dict[int, str]:
    """The devices that `backend` may use, by their number in this process. No context is made on any of them.

    The numbers follow CUDA_VISIBLE_DEVICES. The value is a device's identity, which is the same in every process.
    Under `auto` a machine without a GPU has none. Any other trouble is a `BackendError`.
    """
    if not may_have_gpu(backend):
        return {}
    try:
        cupy = import_cupy()
        named = [int(number) for number in backend.split(":")[1:]]
        find_device(cupy, named[0] if named else 0)
    except NoGpuError:
        if backend == "auto":
            return {}
        raise
    runtime = cupy.cuda.runtime
    numbers = named or range(runtime.getDeviceCount())
    return {number: _identity(runtime.getDeviceProperties(number)) for number in numbers}


def _identity(properties: dict[str, object]) -> str:
    """A device's UUID, which CuPy cuts at its first zero byte, and so also the place where it is plugged in."""
    return f"{platform.node()} {properties['pciDomainID']}:{properties['pciBusID']} {properties['uuid']!r}"
