"""Finding a CUDA device, and compiling the kernels for it."""

import ctypes
import re
import sys
from functools import cache
from typing import Any

from gpuvar._backends.compiled.batch import KERNELS
from gpuvar._support.errors import BackendError

OPTIONS = ("--std=c++17",)
_INCLUDE = re.compile(r'^#include "(.+)"$', re.MULTILINE)
_INSUFFICIENT_DRIVER, _NO_DEVICE = 35, 100  # cudaError_t


class NoGpuError(BackendError):
    """This machine has no GPU to use, which is no surprise to anyone who left the choice to `auto`."""


@cache
def kernel_source() -> str:
    """kernels/gpuvar.cu with its includes written out: CuPy's cache does not notice a change in an included file."""
    from pathlib import Path  # slow to import, and every run without a GPU loads this module

    package = Path(__file__).parents[2]
    installed, in_clone = package / "kernels", package.parent / "kernels"
    folder = installed if (installed / "gpuvar.cu").exists() else in_clone
    seen: set[Path] = set()

    def expanded(path: Path) -> str:
        path = path.resolve()
        if path in seen:
            return ""
        seen.add(path)
        text = path.read_text(encoding="utf-8").replace("#pragma once\n", "")
        return _INCLUDE.sub(lambda match: expanded(path.parent / match[1]), text)

    return expanded(folder / "gpuvar.cu")


def driver_installed() -> bool:
    try:
        ctypes.CDLL("nvcuda.dll" if sys.platform == "win32" else "libcuda.so.1")
    except OSError:
        return False
    return True


def import_cupy() -> Any:
    try:
        import cupy
    except Exception as error:  # a broken CUDA installation fails in many ways
        if isinstance(error, ModuleNotFoundError) and error.name == "cupy":
            raise NoGpuError(
                'CuPy is not installed; in the gpuvar folder run pip install ".[cuda13]", or ".[cuda12]" for an '
                "NVIDIA driver older than 580"
            ) from None
        raise BackendError(f"CuPy cannot be imported ({one_line(error)}); reinstall it") from None
    return cupy


def find_device(cupy: Any, number: int | None) -> Any:
    """The device with this number, or CuPy's current one."""
    runtime = cupy.cuda.runtime
    try:
        driver = runtime.driverGetVersion()
        count = runtime.getDeviceCount() if driver else 0
    except runtime.CUDARuntimeError as error:
        if error.status == _INSUFFICIENT_DRIVER:
            raise BackendError(
                "the NVIDIA driver is too old for this CuPy; update the driver, or install gpuvar's cuda12 extra "
                "in place of cuda13"
            ) from None
        if error.status != _NO_DEVICE:
            raise BackendError(f"CUDA does not start ({one_line(error)}); check that nvidia-smi works") from None
        driver, count = 1, 0
    if not driver:
        raise NoGpuError("no NVIDIA driver was found; install one, and check that nvidia-smi works")
    if not count:
        raise NoGpuError("the NVIDIA driver sees no device; check nvidia-smi and CUDA_VISIBLE_DEVICES")
    if number is not None and number >= count:
        raise BackendError(f"there is no CUDA device {number}; choose from cupy:0 to cupy:{count - 1}")
    return cupy.cuda.Device(number)


def compile_kernels(cupy: Any) -> dict[str, Any]:
    """The kernels for the current device, by name. CuPy keeps the binary on disk for later processes."""
    try:
        module = cupy.RawModule(code=kernel_source(), options=OPTIONS)
        return {name: module.get_function(name) for name in KERNELS}
    except Exception as error:  # a missing NVRTC, a compile error and a refused binary share no class
        raise BackendError(
            f"the kernels cannot be compiled for this GPU ({one_line(error)}); install CuPy with its [ctk] extra, "
            "as gpuvar's cuda12 and cuda13 extras do"
        ) from None


def one_line(error: BaseException) -> str:
    return " ".join(str(error).split())[:400] or type(error).__name__
