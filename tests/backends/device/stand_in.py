"""A stand-in for CuPy and its device. It has only what the backend uses, and is strict where CuPy checks nothing."""

import re
import sys
import weakref
from types import SimpleNamespace

import numpy as np

from gpuvar._backends.compiled import cupy as backend
from gpuvar._backends.compiled.cuda import compile_kernels
from tests.backends.device.emulator import launch

C_TYPES = {"Index": np.int64, "double": np.float64, "int": np.int32, "unsigned char": np.uint8}
STATIC_SHARED = 2176  # what NVRTC reports; test_nvrtc.py holds it to that
ATTRIBUTES = {"MultiProcessorCount": 1, "MaxSharedMemoryPerBlock": 49152, "MaxSharedMemoryPerMultiprocessor": 102400}


class LaunchError(AssertionError):
    """What a real device would turn into garbage, or into an error much later."""


class CUDARuntimeError(RuntimeError):
    def __init__(self, status):
        super().__init__(f"CUDA error {status}")
        self.status = status


class CUDADriverError(CUDARuntimeError):
    pass


class OutOfMemoryError(MemoryError):
    pass


class DeviceArray:
    """The host can see its size and nothing else."""

    def __init__(self, cupy, values):
        if cupy.current is None:
            raise LaunchError("memory was allocated outside the chosen device")
        if values.nbytes > cupy.memory - cupy.used:
            cupy.refusals += 1
            raise OutOfMemoryError
        self._values, self._device, self.size = values, cupy.current, values.size
        cupy.used += values.nbytes
        weakref.finalize(self, cupy.free, values.nbytes)

    def __array__(self, *_, **__):
        raise TypeError("Implicit conversion to a NumPy array is not allowed.")


class Device:
    def __init__(self, cupy, device=None):
        self._cupy, self.id, self.attributes, self.compute_capability = cupy, device or 0, cupy.attributes, "86"

    def __enter__(self):
        self._cupy.current = self.id
        return self

    def __exit__(self, *_):
        self._cupy.current = None

    @property
    def mem_info(self):
        return (self._cupy.claimed_memory or self._cupy.memory) - self._cupy.used, self._cupy.memory


class RawKernel:
    shared_size_bytes = STATIC_SHARED

    def __init__(self, cupy, program, name, parameters):
        self._cupy, self._program, self._name, self._parameters = cupy, program, name, parameters
        self._device, self.max_threads_per_block = cupy.current, cupy.lanes

    def __call__(self, grid, block, args, *, shared_mem=0):
        cupy = self._cupy
        if cupy.failure:
            raise CUDADriverError(cupy.failure)
        if not all(type(part) is tuple for part in (grid, block, args)) or len(grid) + len(block) != 2:
            raise LaunchError("the grid, the block and the arguments must be tuples")
        if not (1 <= grid[0] < 2**31 and 1 <= block[0] <= self.max_threads_per_block):
            raise LaunchError(f"a launch of {grid} x {block} is past the device's limits")
        if not 0 <= shared_mem <= cupy.attributes["MaxSharedMemoryPerBlock"] - self.shared_size_bytes:
            raise LaunchError(f"{shared_mem} bytes of shared memory are past the device's limit")
        if cupy.current != self._device:
            raise LaunchError("the kernel belongs to another device")
        if len(args) != len(self._parameters):
            raise LaunchError(f"{len(args)} arguments for {len(self._parameters)} parameters")
        values = [self._checked(value, *parameter) for value, parameter in zip(args, self._parameters, strict=True)]
        cupy.launches.append(SimpleNamespace(name=self._name, blocks=grid[0], tasks=int(args[-1]), device=self._device))
        launch(self._program, self._name, grid[0], block[0], shared_mem, values)

    def _checked(self, value, c_type, pointer, name):
        if pointer:
            if not isinstance(value, DeviceArray) or value._device != self._device:
                raise LaunchError(f"{name} is not an array on this device")
            if not (value := value._values).flags.c_contiguous:
                raise LaunchError(f"{name} is not contiguous")
        elif type(value) is int:
            value = np.int64(value)  # as CuPy does, whatever the parameter
        elif not isinstance(value, np.generic):
            raise LaunchError(f"{name} is not a scalar")
        if value.dtype != C_TYPES[c_type]:
            raise LaunchError(f"{name} is {value.dtype}, and the kernel reads {c_type}")
        return value


class RawModule:
    def __init__(self, cupy, code=None, *, options=()):
        if type(options) is not tuple:
            raise TypeError("options must be a tuple")
        self._cupy, self._code = cupy, cupy.edit(code)
        self._program = cupy.compiler.program(self._code, options, cupy.mode)

    def get_function(self, name):
        if not (macro := re.search(rf"\n(\w*KERNEL)\({name},", self._code)):
            raise CUDADriverError(500)
        signature = re.search(rf"#define {macro[1]}\(.*?\bname\((.*?)\)", self._code, re.DOTALL)[1].replace("\\\n", "")
        parameters = [
            re.fullmatch(r"(?:const )?(.+?)(\*?) (\w+)", part.strip()).groups() for part in signature.split(",")
        ]
        return RawKernel(self._cupy, self._program, name, parameters)


class StandIn:
    """`claimed_memory` is what the device says is free, for when another program takes it in the meantime."""

    def __init__(self, compiler, *, lanes=32, mode="coroutines", memory=1 << 30, edit=lambda source: source, **state):
        self.compiler, self.lanes, self.mode, self.memory, self.edit = compiler, lanes, mode, memory, edit
        self.attributes, self.devices, self.driver, self.status = ATTRIBUTES, 2, 13000, 0
        self.current = self.claimed_memory = self.failure = None
        self.used = self.refusals = 0
        self.launches, self.uploads, self.downloads = [], [], []
        vars(self).update(state)
        runtime = SimpleNamespace(
            CUDARuntimeError=CUDARuntimeError,
            driverGetVersion=lambda: self.driver,
            getDeviceCount=self._device_count,
            getDeviceProperties=lambda device: {"name": b"stand-in"},
        )
        self.cuda = SimpleNamespace(
            runtime=runtime,
            driver=SimpleNamespace(CUDADriverError=CUDADriverError),
            memory=SimpleNamespace(OutOfMemoryError=OutOfMemoryError),
            Device=lambda device=None: Device(self, device),
        )

    def _device_count(self):
        if self.status:
            raise CUDARuntimeError(self.status)
        return self.devices

    def free(self, size):
        self.used -= size

    def RawModule(self, code=None, *, options=()):
        return RawModule(self, code, options=options)

    def get_default_memory_pool(self):
        return SimpleNamespace(free_bytes=lambda: 0)

    def asarray(self, a):
        if a.dtype.names:
            raise TypeError("Unsupported dtype")
        self.uploads.append(a.nbytes)
        return DeviceArray(self, a.copy(order="K"))

    def empty(self, shape, dtype=float):
        """Flat, and NaN until written."""
        if (size := shape * np.dtype(dtype).itemsize) > self.memory - self.used:
            self.refusals += 1
            raise OutOfMemoryError
        return DeviceArray(self, np.full(size, 255, np.uint8).view(dtype))

    def asnumpy(self, a):
        self.downloads.append(a._values.nbytes)
        return a._values.copy()


def install(monkeypatch, compiler, checked=False, **settings):
    """`checked` skips the known-answer check of a first use, which has tests of its own."""
    cupy = StandIn(compiler, **settings)
    monkeypatch.setitem(sys.modules, "cupy", cupy)
    monkeypatch.setattr(backend, "_checked", {})
    # Little enough that every launch stays quick, and that larger tasks have to ask for more.
    monkeypatch.setattr(backend, "FIRST_SCRATCH", 1 << 14)
    if checked:
        with cupy.cuda.Device():
            backend._checked[0] = compile_kernels(cupy)
    return cupy
