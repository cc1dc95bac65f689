"""Compiles kernel source into emulator.cpp, and launches it."""

import hashlib
import os
import subprocess
from pathlib import Path

import numpy as np

# Tail merging would make one barrier of two, and copying two of one; the coroutines tell them apart by address.
MODES = {
    "coroutines": ["-O1", "-fno-thread-jumps", "-fno-tree-ch", "-fno-tree-dominator-opts"],
    "thread": ["-O1", "-g", "-DTHREADS", "-fsanitize=thread"],
    "address": ["-O1", "-g", "-DTHREADS", "-fsanitize=address,undefined", "-fno-sanitize-recover=all"],
    "vectorised": [
        "-O1",
        "-g",
        "-DVECTORISED",
        "-march=native",
        "-fsanitize=address,undefined",
        "-fno-sanitize-recover=all",
    ],
}


class KernelFault(AssertionError):
    """A sanitizer's report, a crash, or lanes at different barriers."""


def replaced(source, old, new):
    assert old in source, f"the kernels no longer contain {old!r}"
    return source.replace(old, new)


def _for_host(source, mode):
    source = replaced(source, "extern __shared__ double dynamic_shared[];", "double* dynamic_shared = launch_shared;")
    if mode in ("address", "vectorised"):
        source = replaced(source, "+= aligned(count);", "+= aligned(count) + GUARD;")
        source = replaced(
            source, "+ aligned(count) > block.shared.size", "+ aligned(count) + GUARD > block.shared.size"
        )
        source = replaced(
            source, "return block.global.base + start;", "return guarded(block.global.base + start, count);"
        )
        source = replaced(source, "  return start;", "  return guarded(start, count);")
        source = replaced(source, "+= (doubles + 7) / 8 * 8;", "+= (doubles + 7) / 8 * 8 + GUARD;")
        source = replaced(
            source, "<Item*>(piece);", "<Item*>(arena.used > arena.size ? piece : guarded(piece, doubles));"
        )
    if mode == "vectorised":
        source = replaced(source, "#ifdef __CUDACC__\n\n// Blocks stride", "#if 1\n\n// Blocks stride")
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
            flags = [*options, *MODES[mode], "-pthread", "-fno-strict-aliasing", f"-I{folder}"]
            subprocess.run(["g++", *flags, main, "-o", folder / "program"], check=True)
        return folder / "program"


def launch(program, kernel, blocks, lanes, shared_bytes, arguments):
    """`arguments` are NumPy arrays, which are changed in place, and int64 scalars."""
    message = [np.array([blocks, lanes, shared_bytes, len(arguments)], np.int64)]
    for argument in arguments:
        message += [np.int64(argument.nbytes if argument.ndim else -1), argument]
    done = subprocess.run(
        [program, kernel],
        input=b"".join(part.tobytes() for part in message),
        capture_output=True,
        timeout=240,
        env=os.environ | {"TSAN_OPTIONS": "halt_on_error=1", "ASAN_OPTIONS": "detect_leaks=0"},
    )
    if done.returncode:
        raise KernelFault(f"exit {done.returncode}: {done.stderr.decode()[:4000]}")
    offset = 0
    for array in (argument for argument in arguments if argument.ndim):
        array[...] = np.frombuffer(done.stdout, array.dtype, array.size, offset).reshape(array.shape)
        offset += array.nbytes
