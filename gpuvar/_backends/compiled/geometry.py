"""The shape of a kernel's launches on a device: its lanes, its blocks and its shared memory."""

from typing import Any, NamedTuple

# Rows hold 30 to a few hundred cells, so more lanes would idle. At most MAX_LANES in kernels/common/portable.cuh.
LANES = 128
# Blocks that should fit on a multiprocessor at once. With LANES this is what 128 registers for each lane allow.
BLOCKS_PER_MULTIPROCESSOR = 4
# CUDA keeps this many bytes of shared memory for itself in each block.
_RESERVED_SHARED = 1024
DOUBLE_BYTES = 8


class Geometry(NamedTuple):
    """How one kernel is launched."""

    lanes: int  # in a block
    blocks: int  # that the device runs at once
    shared_doubles: int  # the dynamic shared memory of a block


def geometry_of(name: str, kernel: Any, limits: dict[str, int]) -> Geometry:
    """The geometry of the kernel with this name. `limits` are the device's attributes."""
    own_part = limits["MaxSharedMemoryPerMultiprocessor"] // BLOCKS_PER_MULTIPROCESSOR - _RESERVED_SHARED
    allowed = min(own_part, limits["MaxSharedMemoryPerBlock"])
    return Geometry(
        lanes=min(LANES, kernel.max_threads_per_block),
        blocks=limits["MultiProcessorCount"] * BLOCKS_PER_MULTIPROCESSOR,
        shared_doubles=max(allowed - kernel.shared_size_bytes, 0) // DOUBLE_BYTES,
    )
