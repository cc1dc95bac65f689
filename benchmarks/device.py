"""What the real compiler makes of the kernels, and what a small node does on the emulated device. It needs no GPU."""

import argparse
import tempfile
from pathlib import Path

import pytest

import gpuvar
from benchmarks.common import CASES, header, row
from benchmarks.hardware import HARD, Watched, resized, searched
from gpuvar._backends.choose import open_evaluator
from tests.backends.device.compiler_report import occupancy, report
from tests.backends.device.emulator import Compiler
from tests.backends.device.stand_in import install

# Each is a run of its own on the emulated device, so it builds all its states.
NODES = 12


def resources(arch: int) -> None:
    header(f"kernel, sm_{arch}", "registers", "stack bytes", "spilled bytes", "static shared bytes", "occupancy")
    for name, used in report(arch).items():
        row(name, used.registers, used.stack, sum(used.spills.values()), used.shared, f"{occupancy(name, arch):.0%}")


def small_nodes() -> None:
    watched = Watched("native", 1)
    searched(watched, HARD, seconds=0.5)
    assert watched.largest
    header(f"a node of `{HARD}`", "block barriers", "warp barriers", "warp exchanges", "fast scratch in global memory")
    with tempfile.TemporaryDirectory() as folder, pytest.MonkeyPatch.context() as patch:
        cupy = install(patch, Compiler(Path(folder)), checked=True, lanes=128)
        evaluator = open_evaluator("cupy", 1)
        evaluator.load([gpuvar.read(CASES / HARD)._grid])
        for name, tolerance in (("float32", watched.largest.tolerance), ("float64", 1e-13)):
            request = resized(watched.largest, 0, NODES)
            request.tolerance = tolerance
            for _ in range(2):  # the first time, some tasks ask for more scratch
                evaluator.answer([(0, request)])
            counts = cupy.launches[-1].counts
            meetings = counts.block_barriers, counts.warp_barriers, counts.exchanges
            in_global = counts.fast_doubles_in_global / counts.fast_doubles
            row(name, *(count / NODES for count in meetings), f"{in_global:.0%}")


if __name__ == "__main__":
    options = argparse.ArgumentParser(description=__doc__)
    options.add_argument("--arch", type=int, nargs="*", default=[86], help="compute capabilities, such as 86 90")
    for capability in options.parse_args().arch:
        resources(capability)
    small_nodes()
