"""A stand-in for CuPy and its device. It has only what the backend uses, and is strict where CuPy checks nothing.

A launch is run at once, but the host may see its output only as a real one could: through a copy on the same stream,
after it has waited for that copy. Until then the copy's target holds NaN, and must be neither changed nor freed.
"""

import re
import sys
import threading
import weakref
from types import SimpleNamespace

import numpy as np

from gpuvar._backends.compiled import cupy as backend
from gpuvar._backends.compiled import stream
from gpuvar._backends.compiled.gpu import Gpu
from tests.backends.device.emulator import launch

C_TYPES = {"Index": np.int64, "double": np.float64, "float": np.float32, "int": np.int32, "unsigned char": np.uint8}
STATIC_SHARED = 640  # the most that NVRTC reports; test_nvrtc.py holds it to that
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
        self._stream = cupy.current_stream()
        cupy.used += values.nbytes
        weakref.finalize(self, cupy.free, values.nbytes)

    def __array__(self, *_, **__):
        raise TypeError("Implicit conversion to a NumPy array is not allowed.")


class PinnedMemory(bytearray):
    pass


class Copy:
    """A copy to the host that has been queued."""

    def __init__(self, values, target):
        owner = target.base
        while not isinstance(owner, PinnedMemory | None):
            owner = owner.obj if isinstance(owner, memoryview) else owner.base
        self.is_pinned = owner is not None
        self._values = values.copy()
        if self.is_pinned:  # it must not keep the memory alive
            self._owner = weakref.ref(owner)
            self._offset = target.ctypes.data - np.frombuffer(owner, np.uint8).ctypes.data
            target[...] = np.nan

    def target(self):
        if self._owner() is None:
            raise LaunchError("pinned memory was freed while a copy to it was in flight")
        return np.frombuffer(self._owner(), self._values.dtype, self._values.size, self._offset)

    def land(self):
        if not np.isnan(self.target()).all():
            raise LaunchError("the host wrote to a buffer in flight")
        self.target()[...] = self._values


class Stream:
    def __init__(self, cupy, non_blocking=False):
        if cupy.current is None or not non_blocking:
            raise LaunchError("a stream must be made on the chosen device, and not wait for the default stream")
        self._cupy, self._device = cupy, cupy.current
        self.copies = []  # in flight

    def __enter__(self):
        if self._cupy.current != self._device:
            raise LaunchError("the stream belongs to another device")
        self._cupy.local.streams.append(self)
        return self

    def __exit__(self, *_):
        self._cupy.local.streams.pop()

    def synchronize(self):
        self.land(list(self.copies))

    def land(self, copies):
        if self.copies and self._cupy.on_wait:
            self._cupy.on_wait()
        if self._cupy.failure:
            raise CUDARuntimeError(self._cupy.failure)
        for copy in (copy for copy in copies if copy in self.copies):
            self.copies.remove(copy)
            copy.land()


class Event:
    def __init__(self, cupy, block=False, disable_timing=False):
        self._cupy, self._device, self._stream = cupy, cupy.current, None

    def record(self):
        if self._cupy.current != self._device:
            raise LaunchError("the event belongs to another device")
        self._stream = self._cupy.current_stream()
        self._copies = list(self._stream.copies)

    def synchronize(self):
        if self._stream is None:
            raise LaunchError("the event was never recorded, so it waits for nothing")
        self._stream.land(self._copies)


class ThreadState(threading.local):
    """What is current in one thread: the last of each list."""

    def __init__(self):
        self.devices, self.streams = [None], [None]


class Device:
    def __init__(self, cupy, device=None):
        self._cupy, self.id, self.attributes, self.compute_capability = cupy, device or 0, cupy.attributes, "86"

    def __enter__(self):
        self._cupy.local.devices.append(self.id)
        return self

    def __exit__(self, *_):
        self._cupy.local.devices.pop()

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
        if not all(type(part) is tuple for part in (grid, block, args)) or len(grid) != 1 or len(block) not in (1, 2):
            raise LaunchError("the grid, the block and the arguments must be tuples")
        lanes, teams = (*block, 1)[:2]
        if not (1 <= grid[0] < 2**31 and min(block) >= 1 and lanes * teams <= self.max_threads_per_block):
            raise LaunchError(f"a launch of {grid} x {block} is past the device's limits")
        if not 0 <= shared_mem <= cupy.attributes["MaxSharedMemoryPerBlock"] - self.shared_size_bytes:
            raise LaunchError(f"{shared_mem} bytes of shared memory are past the device's limit")
        if cupy.current != self._device:
            raise LaunchError("the kernel belongs to another device")
        if len(args) != len(self._parameters):
            raise LaunchError(f"{len(args)} arguments for {len(self._parameters)} parameters")
        values = [self._checked(value, *parameter) for value, parameter in zip(args, self._parameters, strict=True)]
        record = SimpleNamespace(name=self._name, blocks=grid[0], block=block, tasks=int(args[-1]), device=self._device)
        cupy.launches.append(record)
        record.counts = launch(self._program, self._name, grid[0], lanes, shared_mem, values, teams)

    def _checked(self, value, c_type, pointer, name):
        if pointer:
            if not isinstance(value, DeviceArray) or value._device != self._device:
                raise LaunchError(f"{name} is not an array on this device")
            if value._stream is not self._cupy.current_stream():
                raise LaunchError(f"{name} belongs to another stream, which may be using it")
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
    """`claimed_memory` is what the device says is free, for when another program takes it in the meantime.

    `on_wait` is called whenever the host waits for a copy. `most_in_flight` is the most copies that have been at once.
    """

    def __init__(self, compiler, *, lanes=32, mode="coroutines", memory=1 << 30, edit=lambda source: source, **state):
        self.compiler, self.lanes, self.mode, self.memory, self.edit = compiler, lanes, mode, memory, edit
        self.attributes, self.devices, self.driver, self.status = ATTRIBUTES, 2, 13000, 0
        self.claimed_memory = self.failure = self.on_wait = None
        self.local, self.streams, self.can_pin = ThreadState(), [], True
        self.used = self.refusals = self.most_in_flight = 0
        self.launches, self.uploads, self.downloads = [], [], []
        vars(self).update(state)
        runtime = SimpleNamespace(
            CUDARuntimeError=CUDARuntimeError,
            driverGetVersion=lambda: self.driver,
            getDeviceCount=self._device_count,
            getDeviceProperties=lambda device: {
                "name": b"stand-in",
                "uuid": bytes([1 + device] * 16),
                "pciDomainID": 0,
                "pciBusID": device,
            },
        )
        self.cuda = SimpleNamespace(
            runtime=runtime,
            driver=SimpleNamespace(CUDADriverError=CUDADriverError),
            memory=SimpleNamespace(OutOfMemoryError=OutOfMemoryError),
            Device=lambda device=None: Device(self, device),
            Stream=self._new_stream,
            Event=lambda block=False, disable_timing=False: Event(self, block, disable_timing),
            alloc_pinned_memory=self._pinned_memory,
        )

    @property
    def current(self):
        return self.local.devices[-1]

    def current_stream(self):
        if self.local.streams[-1] is None:
            raise LaunchError("the default stream was used")
        return self.local.streams[-1]

    def copies_in_flight(self):
        return [copy for stream in self.streams for copy in stream.copies]

    def _new_stream(self, non_blocking=False):
        self.streams.append(Stream(self, non_blocking))
        return self.streams[-1]

    def _pinned_memory(self, size):
        if not self.can_pin:
            raise CUDARuntimeError(2)
        return PinnedMemory(size)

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

    def asnumpy(self, a, out=None, *, blocking=True):
        if a._stream is not self.current_stream():
            raise LaunchError("the array belongs to another stream, which may still be writing it")
        if (out.dtype, out.shape) != (a._values.dtype, a._values.shape):
            raise LaunchError("the target of the copy has another type or shape")
        if any(np.shares_memory(out, copy.target()) for copy in self.copies_in_flight()):
            raise LaunchError("a buffer in flight was used again")
        self.downloads.append(a._values.nbytes)
        copy = Copy(a._values, out)
        if copy.is_pinned and not blocking:
            a._stream.copies.append(copy)
            self.most_in_flight = max(self.most_in_flight, len(self.copies_in_flight()))
        else:  # CUDA makes the host wait for a copy to plain memory
            a._stream.synchronize()
            out[...] = a._values
        return out


def install(monkeypatch, compiler, checked=False, **settings):
    """`checked` skips the known-answer check of a first use, which has tests of its own."""
    cupy = StandIn(compiler, **settings)
    monkeypatch.setitem(sys.modules, "cupy", cupy)
    monkeypatch.setattr(backend, "_checked", {})
    # Little enough that every launch stays quick, and that larger tasks have to ask for more.
    monkeypatch.setattr(stream, "FIRST_SCRATCH", 1 << 14)
    # The emulator starts a process for each launch, and its speed says nothing about a device's.
    monkeypatch.setattr(stream, "FIRST_TASKS_PER_TEAM", 1 << 20)
    monkeypatch.setattr(stream, "LAUNCH_SECONDS", 1e6)
    if checked:
        backend._checked[0] = Gpu(cupy, cupy.cuda.Device())
    return cupy
