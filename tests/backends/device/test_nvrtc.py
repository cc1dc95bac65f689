"""Real NVRTC, through CuPy's own compiler, on the source and options that the backend passes to it."""

import inspect
import io
import re

import pytest

from gpuvar._backends.compiled import geometry
from gpuvar._backends.compiled.batch import KERNELS, TWO_MACHINES
from gpuvar._backends.compiled.cuda import OPTIONS, kernel_source
from tests.backends.device.stand_in import STATIC_SHARED
from tests.support import real_cupy

REGISTERS_PER_MULTIPROCESSOR = 65536


@pytest.mark.parametrize("arch", [75, 86, 89, 90, 120])
def test_the_kernels_compile_within_the_resources_that_the_launch_assumes(arch, monkeypatch):
    compiler = real_cupy().cuda.compiler
    # CuPy remembers this flag for each device, and so asks the driver. Without its cache it needs none.
    for name in ("_get_arch_for_options_for_nvrtc", "_get_max_compute_capability"):
        monkeypatch.setattr(compiler, name, inspect.unwrap(getattr(compiler, name)))
    log = io.StringIO()
    # CuPy adds -ftz=true to a RawModule's options. The other two only ask for the report, and for a fresh one.
    options = (*OPTIONS, "-ftz=true", "--ptxas-options=-v", "--no-cache")
    binary, _ = compiler.compile_using_nvrtc(kernel_source(), options, str(arch), log_stream=log)
    assert binary.startswith(b"\x7fELF")
    report = log.getvalue()
    assert "warning" not in report.lower()
    entries = dict(re.findall(rf"entry function '(\w+)' for 'sm_{arch}'(.*?)(?=Compiling entry|\Z)", report, re.DOTALL))
    assert set(entries) == set(KERNELS)
    for name, entry in entries.items():
        registers, stack = (int(re.search(rf"(\d+) {what}", entry)[1]) for what in ("registers", "bytes stack frame"))
        shared = int((re.search(r"(\d+) bytes smem", entry) or [0, 0])[1])
        spills = {
            function: int(size) for function, size in re.findall(r"for (\w+)\n.*?(\d+) bytes spill stores", entry)
        }
        print(f"sm_{arch} {name}: {registers} registers, shared {shared}, stack {stack}, spills {sum(spills.values())}")
        assert registers * geometry.LANES * geometry.resident_blocks(name) <= REGISTERS_PER_MULTIPROCESSOR
        assert shared <= STATIC_SHARED
        assert stack <= 1024
        if name not in TWO_MACHINES.kernels:
            assert sum(spills.values()) <= 128, spills
