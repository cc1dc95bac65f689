import numpy as np
from numpy.typing import NDArray

def instruction_sets() -> list[str]:
    """Those of "avx512", "avx2" and "baseline" that this processor can run, the fastest first."""

def run(
    instructions: str,
    times: NDArray[np.int64],
    pmf: NDArray[np.float64],
    tasks: NDArray[np.int64],
    orders: NDArray[np.int32],
    marks: NDArray[np.uint8],
    out: NDArray[np.float64],
    scratch: NDArray[np.float64],
) -> None:
    """Run the tasks, laid out by `gpuvar._backends.packing`, on one thread for each row of `scratch`."""
