"""Compiles kernel source into emulator.cpp, and launches it."""

import hashlib
import os
import re
import subprocess
from pathlib import Path
from typing import NamedTuple

import numpy as np

# A meeting is known by the chain of calls that leads to it, so the compiler may neither merge two nor copy one.
_FLAGS = [
    *("-O1", "-fno-omit-frame-pointer", "-fno-thread-jumps", "-fno-tree-ch", "-fno-tree-dominator-opts"),
    *("-fno-strict-aliasing", "-fcf-protection=none"),
]
# Unoptimised, these compile in a third of the time, and every access in the source is checked.
_ADDRESS = ["-O0", "-g1", "-fsanitize=address,undefined", "-fno-sanitize-recover=all"]
# The source differs only between devices with and without packed 16-bit instructions. The modes cover both.
_PACKED = "-D__CUDA_ARCH__=900"
MODES = {
    "coroutines": [_PACKED],
    "thread": ["-g1", "-fsanitize=thread"],
    "address": [*_ADDRESS, _PACKED],
    "vectorised": [*_ADDRESS, "-DVECTORISED", "-march=native"],
}


class Counts(NamedTuple):
    """What a launch did. A barrier or an exchange counts once for its block or its warp."""

    block_barriers: int
    warp_barriers: int
    exchanges: int
    fast_doubles: int  # the scratch that was meant for shared memory
    fast_doubles_in_global: int


class KernelFault(AssertionError):
    """A sanitizer's report, a crash, lanes that wait at different places, or a wrong warp operation."""


def replaced(source, old, new):
    assert old in source, f"the kernels no longer contain {old!r}"
    return source.replace(old, new)


def _for_host(source, mode):
    source = replaced(source, "constexpr int WARP = 32;", "const int& WARP = warpSize;")
    if "dynamic_shared" in source:  # the warp operations alone have no scratch
        source = _with_watched_scratch(source, mode)
    kernels = " ".join(f"each({name})" for name in re.findall(r"^\w*KERNEL\((\w+),", source, re.MULTILINE))
    return f"{source}\n#define FOR_EACH_KERNEL(each) {kernels}\n"


def _with_watched_scratch(source, mode):
    source = replaced(source, "extern __shared__ double dynamic_shared[];", "double* dynamic_shared = launch_shared;")
    falls = "block.used.shared + aligned(count) > setting->shared_size"
    source = replaced(source, falls, f"counted(count, {falls})")
    if mode in ("address", "vectorised"):
        source = replaced(source, "+= aligned(count);", "+= aligned(count) + GUARD;")
        source = replaced(source, "+ aligned(count) > setting->", "+ aligned(count) + GUARD > setting->")
        source = replaced(source, "return stack.base + start;", "return guarded(stack.base + start, count);")
        source = replaced(source, "  return start;", "  return guarded(start, count);")
        source = replaced(source, "+= (doubles + 7) / 8 * 8;", "+= (doubles + 7) / 8 * 8 + GUARD;")
        source = replaced(
            source, "<Item*>(piece);", "<Item*>(arena.used > arena.size ? piece : guarded(piece, doubles));"
        )
    if mode == "vectorised":
        source = replaced(source, "#ifdef __CUDACC__\n\n// The blocks that share", "#if 1\n\n// The blocks that share")
    return source


class Compiler:
    def __init__(self, folder):
        self._folder = folder

    def program(self, source, options, mode):
        folder = self._folder / hashlib.sha256(repr((source, options, mode)).encode()).hexdigest()[:16]
        if not (folder / "program").exists():
            folder.mkdir(exist_ok=True)
            (folder / "source.cu").write_text(_for_host(source, mode))
            main = Path(__file__).with_suffix(".cpp")
            flags = [*options, *_FLAGS, *MODES[mode], f"-I{folder}"]
            subprocess.run(["g++", *flags, main, "-o", folder / "program"], check=True)
        return folder / "program"


def launch(program, kernel, blocks, lanes, shared_bytes, arguments, teams=1):
    """Run blocks of `teams` rows of `lanes`, and return the `Counts`.

    `arguments` are NumPy arrays, which are changed in place, and int64 scalars.
    """
    message = [np.array([blocks, lanes, teams, shared_bytes, len(arguments)], np.int64)]
    for argument in arguments:
        message += [np.int64(argument.nbytes if argument.ndim else -1), argument]
    done = subprocess.run(
        [program, kernel],
        input=b"".join(part.tobytes() for part in message),
        capture_output=True,
        timeout=240,
        env=os.environ
        | {"TSAN_OPTIONS": "halt_on_error=1", "ASAN_OPTIONS": "detect_leaks=0:detect_stack_use_after_return=0"},
    )
    if done.returncode:
        raise KernelFault(f"exit {done.returncode}: {done.stderr.decode()[:4000]}")
    offset = 0
    for array in (argument for argument in arguments if argument.ndim):
        array[...] = np.frombuffer(done.stdout, array.dtype, array.size, offset).reshape(array.shape)
        offset += array.nbytes
    return Counts(*np.frombuffer(done.stdout, np.int64, offset=offset).tolist())
