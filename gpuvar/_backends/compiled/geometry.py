"""The shape of a kernel's launches on a device: its lanes, its blocks and its shared memory.

A team of lanes answers one task. It is a whole block, except that a small node gets a single warp.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gpuvar._backends.compiled.batch import Family

# In a block, as MAX_LANES in kernels/common/portable.cuh. Rows hold 30 to a few hundred cells, so more would idle.
LANES = 128
WARP = 32
# The span up to which a node is small. Its series and its tables' rows then take a warp one pass or a few.
SMALL_SPAN = 1024
# The launches of `children` that give each task a whole block.
LARGE_CHILDREN = "large children"
# CUDA keeps this many bytes of shared memory for itself in each block.
_RESERVED_SHARED = 1024
# It hands out a block's shared memory in pieces of up to this many bytes.
_SHARED_PIECE = 256
DOUBLE_BYTES = 8


class Geometry(NamedTuple):
    """How one kernel is launched."""

    kernel: str
    lanes: int  # in a team
    teams: int  # in a block
    blocks: int  # that the device runs at once
    shared_doubles: int  # the dynamic shared memory of a team

    @property
    def width(self) -> int:
        """The tasks that the device runs at once."""
        return self.blocks * self.teams

    def shape(self, tasks: int, most_teams: int) -> tuple[int, int]:
        """The blocks of a launch, and the teams in each. No more than `most_teams` get a task."""
        teams = min(self.teams, tasks, most_teams)
        if tasks <= most_teams:
            return -(-tasks // teams), teams
        return most_teams // teams, teams


def resident_blocks(kernel: str) -> int:
    """The blocks that fit on a multiprocessor at once: RESIDENT_BLOCKS in kernels/gpuvar.cu."""
    return 5 if kernel == "children" else 4


def geometries(kernels: dict[str, Any], limits: dict[str, int]) -> dict[str, Geometry]:
    """The geometry of each kernel's launches, and of LARGE_CHILDREN. `limits` are the device's attributes."""

    def geometry(name: str, most_lanes: int) -> Geometry:
        kernel, resident = kernels[name], resident_blocks(name)
        block_lanes = min(LANES, kernel.max_threads_per_block)
        lanes = min(most_lanes, block_lanes)
        teams = block_lanes // lanes
        pieces = limits["MaxSharedMemoryPerMultiprocessor"] // (resident * _SHARED_PIECE)
        own_part = pieces * _SHARED_PIECE - _RESERVED_SHARED
        dynamic_bytes = max(min(own_part, limits["MaxSharedMemoryPerBlock"]) - kernel.shared_size_bytes, 0)
        blocks = limits["MultiProcessorCount"] * resident
        return Geometry(name, lanes, teams, blocks, shared_doubles=dynamic_bytes // (DOUBLE_BYTES * teams))

    whole_blocks = {name: geometry(name, LANES) for name in kernels}
    return whole_blocks | {"children": geometry("children", WARP), LARGE_CHILDREN: whole_blocks["children"]}


def tasks_by_geometry(family: Family, tasks: NDArray[np.void]) -> dict[str, range]:
    """The tasks that each geometry takes, in the order of their kinds. Small nodes come before large ones."""
    starts = tasks["kind"].searchsorted(np.arange(len(family.kernels) + 1)).tolist()
    ranges = {name: range(starts[kind], starts[kind + 1]) for kind, name in enumerate(family.kernels)}
    if nodes := ranges.get("children"):
        is_large = tasks["span"][nodes.start : nodes.stop] > SMALL_SPAN
        small = int(is_large.argmax()) if is_large.any() else len(nodes)
        ranges["children"], ranges[LARGE_CHILDREN] = nodes[:small], nodes[small:]
    return {name: found for name, found in ranges.items() if found}
