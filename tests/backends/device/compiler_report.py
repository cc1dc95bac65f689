"""What real NVRTC reports of the kernels, through CuPy's own compiler, with the backend's source and options."""

import inspect
import io
import re
from typing import NamedTuple
from unittest.mock import patch

from gpuvar._backends.compiled import geometry
from gpuvar._backends.compiled.cuda import OPTIONS, kernel_source

# The warps that a multiprocessor can hold, by compute capability.
RESIDENT_WARPS = {75: 32, 80: 64, 86: 48, 89: 48, 90: 64, 100: 64, 120: 48}


class Resources(NamedTuple):
    """What one kernel takes: registers for each lane, and bytes."""

    registers: int
    stack: int
    shared: int
    spills: dict[str, int]  # the stores, by function


def report(arch: int) -> dict[str, Resources]:
    """By kernel. A warning from the compiler is an error."""
    from cupy.cuda import compiler

    log = io.StringIO()
    # CuPy adds -ftz=true to a RawModule's options. The other two only ask for the report, and for a fresh one.
    options = (*OPTIONS, "-ftz=true", "--ptxas-options=-v", "--no-cache")
    # CuPy remembers these for each device, and so asks the driver. Without its cache it needs none.
    remembered = ("_get_arch_for_options_for_nvrtc", "_get_max_compute_capability")
    with patch.multiple(compiler, **{name: inspect.unwrap(getattr(compiler, name)) for name in remembered}):
        binary, _ = compiler.compile_using_nvrtc(kernel_source(), options, str(arch), log_stream=log)
    text = log.getvalue()
    assert binary.startswith(b"\x7fELF")
    assert "warning" not in text.lower(), text
    entries = re.findall(rf"entry function '(\w+)' for 'sm_{arch}'(.*?)(?=Compiling entry|\Z)", text, re.DOTALL)
    return {name: _resources(entry) for name, entry in entries}


def _resources(entry: str) -> Resources:
    def number(unit: str) -> int:
        return max(map(int, re.findall(rf"(\d+) {unit}", entry)), default=0)

    spills = {function: int(size) for function, size in re.findall(r"for (\w+)\n.*?(\d+) bytes spill stores", entry)}
    return Resources(
        number("registers"), number("bytes (?:stack frame|cumulative stack)"), number("bytes smem"), spills
    )


def occupancy(kernel: str, arch: int) -> float:
    """The share of a multiprocessor's warps that the kernel's launches fill."""
    return geometry.resident_blocks(kernel) * geometry.LANES / geometry.WARP / RESIDENT_WARPS[arch]
