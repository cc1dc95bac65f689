"""A pytest plugin that puts kernel_server in place of the native module. KERNEL_SERVER is its command."""

import os
import shlex
import subprocess
import sys

import numpy as np

TWO_MACHINES, ENVELOPES, SCENARIOS = range(3)  # `Family` in kernel_server.cpp


class RemoteModule:
    __name__ = "_gpuvar_native"

    def __init__(self, command):
        self._server = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE)
        self._sets = self._server.stdout.readline().decode().split()
        assert self._sets, "the kernel server did not start"

    def instruction_sets(self):
        return self._sets

    def run_two_machines(self, instructions, times, pmf, tasks, orders, marks, out, scratch):
        self._call(instructions, TWO_MACHINES, tasks, scratch, [times, pmf, tasks, orders, marks, out], [out])

    def run_envelopes(self, instructions, tasks, records, taps, first, second, out, scratch):
        self._call(instructions, ENVELOPES, tasks, scratch, [tasks, records, taps, first, second, out], [out])

    def run_scenarios(self, instructions, pool, tasks, ints, reals, out, scratch):
        self._call(instructions, SCENARIOS, tasks, scratch, [pool, tasks, ints, reals, out], [pool, out])

    def _call(self, instructions, family, tasks, scratch, arrays, written):
        call = [self._sets.index(instructions), family, len(tasks), *scratch.shape, len(arrays)]
        self._server.stdin.write(np.array(call, np.int64).tobytes())
        for array in arrays:
            self._server.stdin.write(np.int64(array.nbytes).tobytes() + array.tobytes())
        self._server.stdin.flush()
        for array in written:
            assert self._server.stdout.readinto(array) == array.nbytes, "the kernel server crashed"


def pytest_configure(config):
    from gpuvar._backends.compiled import built_module

    module = sys.modules["_gpuvar_native"] = RemoteModule(shlex.split(os.environ["KERNEL_SERVER"]))
    module.sources = built_module.sources_digest()  # the server has just been built from them
