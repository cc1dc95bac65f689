"""The emulator's compiler, for several processes and test runs."""

import hashlib
import subprocess
from pathlib import Path

from filelock import FileLock

from tests.backends.device.emulator import Compiler


class SharedCompiler(Compiler):
    """Each program is compiled by the first process that needs it, while any others wait, and is kept in `folder`."""

    def __init__(self, folder):
        self.folder = folder
        self._programs = folder / _emulator_digest()
        self._programs.mkdir(exist_ok=True)
        super().__init__(self._programs)

    def program(self, *arguments):
        with FileLock(self._programs / f"{_digest(arguments)}.lock"):
            return super().program(*arguments)


def _emulator_digest():
    """Of all that a program depends on, but for the kernels and options that it is known by."""
    sources = [path.read_bytes() for path in sorted(Path(__file__).parent.glob("emulator*.*"))]
    return _digest([sources, subprocess.check_output(["g++", "--version"])])


def _digest(value):
    return hashlib.sha256(repr(value).encode()).hexdigest()[:16]
