"""Everything that the stand-in offers, and so everything that the backend can use, exists alike in the real CuPy."""

import inspect
import re
from types import SimpleNamespace

import numpy as np
import pytest

from gpuvar import BackendError
from gpuvar._backends.compiled import cuda
from tests.backends.device import stand_in
from tests.support import real_cupy


def parameters(function):
    """Compiled functions state their signature in the first lines of their docstring."""
    try:
        if (names := list(inspect.signature(function).parameters)) != ["self", "args", "kwargs"]:
            return [name for name in names if name != "self"]
    except ValueError:
        pass
    listed = re.findall(r"^\s*[\w.]+\((.*)\)", "\n".join(function.__doc__.splitlines()[:3]), re.MULTILINE)[-1]
    names = (re.sub(r"[=:].*", "", part).split()[-1] for part in listed.split(",") if part.strip())
    return [name for name in names if name.isidentifier() and name != "self"]


def test_names_and_signatures_match():
    cupy, ours = real_cupy(), stand_in.StandIn(None)
    runtime = cupy.cuda.runtime
    pairs = [(getattr(ours, name), getattr(cupy, name)) for name in ("asarray", "empty", "asnumpy", "RawModule")]
    pairs += [
        (ours.get_default_memory_pool, cupy.get_default_memory_pool),
        (ours.get_default_memory_pool().free_bytes, cupy.get_default_memory_pool().free_bytes),
        (ours.cuda.Device, cupy.cuda.Device),
        (ours.cuda.Event, cupy.cuda.Event),
        (ours.cuda.alloc_pinned_memory, cupy.cuda.alloc_pinned_memory),
        (stand_in.RawModule.get_function, cupy.RawModule.get_function),
        (stand_in.RawKernel.__call__, cupy.RawKernel.__call__),
        *(
            (getattr(ours.cuda.runtime, name), getattr(runtime, name))
            for name in ("driverGetVersion", "getDeviceCount")
        ),
        (ours.cuda.runtime.getDeviceProperties, runtime.getDeviceProperties),
    ]
    for mine, real in pairs:
        assert parameters(mine)[:1] == parameters(real)[:1], real
        assert [name for name in parameters(real) if name in parameters(mine)] == parameters(mine), real

    assert set(parameters(ours.cuda.Stream)) <= set(parameters(cupy.cuda.Stream.__init__))

    def assert_present(space, real):
        for name, member in vars(space).items():
            assert hasattr(real, name), name
            if isinstance(member, SimpleNamespace):
                assert_present(member, getattr(real, name))

    assert_present(ours.cuda, cupy.cuda)
    for real, names in (
        (cupy.cuda.Device, ("id", "attributes", "compute_capability", "mem_info", "__enter__", "__exit__")),
        (cupy.RawKernel, ("shared_size_bytes", "max_threads_per_block")),
        (cupy.cuda.Stream, ("synchronize", "__enter__", "__exit__")),
        (cupy.cuda.Event, ("record", "synchronize")),
        (cupy.ndarray, ("size",)),
        (runtime, [f"cudaDevAttr{name}" for name in stand_in.ATTRIBUTES]),
    ):
        assert [name for name in names if not hasattr(real, name)] == []


def test_numpy_can_view_cupys_pinned_memory():
    """Without a driver none can be allocated, so CuPy's pointer is put over ordinary memory."""
    pinned_memory, doubles = real_cupy().cuda.pinned_memory, np.arange(4.0)
    memory = SimpleNamespace(ptr=doubles.ctypes.data, size=doubles.nbytes)
    view = np.frombuffer(pinned_memory.PinnedMemoryPointer(memory, 0), np.float64, 3)
    assert (view.tolist(), view.flags.writeable) == ([0, 1, 2], True)


def test_error_codes_mean_what_the_backend_takes_them_for():
    error = real_cupy().cuda.runtime.CUDARuntimeError
    assert "InsufficientDriver" in str(error(cuda._INSUFFICIENT_DRIVER))
    assert "NoDevice" in str(error(cuda._NO_DEVICE))
    assert error(cuda._NO_DEVICE).status == cuda._NO_DEVICE


def test_the_real_cupy_without_a_driver_gives_the_remedy():
    cupy = real_cupy()
    if cupy.cuda.runtime.driverGetVersion():
        pytest.skip("this machine has a driver")
    with pytest.raises(BackendError, match="no NVIDIA driver"):
        cuda.find_device(cupy, None)
