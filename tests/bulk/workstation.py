"""A workstation with three stand-in GPUs, for real worker processes.

With `environment`, each new Python process calls `set_up`. A process then logs what it reads, solves and launches, and
dies of any instance with "poison" in its name.
"""

import json
import os
import signal
from collections import defaultdict
from pathlib import Path

GPUS = 3
# The resource tracker of `multiprocessing` has no use for any of it.
_SITE = """
import sys
if "resource_tracker" not in "".join(sys.orig_argv):
    from tests.bulk.workstation import set_up
    set_up({folder!r}, {programs!r})
"""


def environment(folder, compiler=None):
    """The variables for processes that log to `folder`. Without a `compiler` the machine has no GPU."""
    (folder / "site").mkdir()
    programs = compiler and str(compiler.folder)
    (folder / "site" / "sitecustomize.py").write_text(_SITE.format(folder=str(folder), programs=programs))
    return {"PYTHONPATH": os.pathsep.join([str(folder / "site"), str(Path(__file__).parents[2])])}


def logged(folder, kind):
    """The set of values that each process has logged, by process."""
    found = defaultdict(set)
    for process, logged_kind, value in map(json.loads, (folder / "log").read_text().splitlines()):
        if logged_kind == kind:
            found[process].add(value)
    return dict(found)


def set_up(folder, programs):
    from gpuvar._bulk import chunks
    from gpuvar._bulk.items import name_of

    def log(kind, value):
        with open(Path(folder) / "log", "a") as file:
            file.write(json.dumps([os.getpid(), kind, value]) + "\n")

    def watched(function, kind):
        def call(items, *arguments):
            for item in items:
                if "poison" in (name_of(item) or item.source.jobs[0].name):
                    os.kill(os.getpid(), signal.SIGKILL)
                log(kind, type(item.source).__name__)
            return function(items, *arguments)

        return call

    chunks._read, chunks._solve = watched(chunks._read, "read"), watched(chunks._solve, "solved")
    if programs:
        _plug_in_gpus(Path(programs), log)


def _plug_in_gpus(programs, log):
    import sys

    from gpuvar._backends import auto
    from gpuvar._backends.compiled import cupy as backend
    from tests.backends.device.shared_compiler import SharedCompiler
    from tests.backends.device.stand_in import StandIn

    def physical(number):
        """Dask sets a worker's variables only after it has started."""
        visible = os.environ.get("CUDA_VISIBLE_DEVICES", ",".join(map(str, range(GPUS))))
        return [int(device) for device in visible.split(",") if device][number]

    class Launches(list):
        def append(self, launch):
            log("launched", physical(launch.device))

    cupy = StandIn(SharedCompiler(programs), lanes=32, launches=Launches())
    runtime = cupy.cuda.runtime
    properties = runtime.getDeviceProperties
    runtime.getDeviceProperties = lambda device: properties(physical(device))
    runtime.getDeviceCount = lambda: len(physical(slice(None)))
    sys.modules["cupy"] = cupy
    backend.check_known_answers = lambda evaluator: None  # it has tests of its own
    auto._CpuThenGpu = lambda native: auto._try_gpu()  # so has the choice of when to move to the GPU
