import numpy as np
from numpy.typing import NDArray

# A digest of the files in kernels/ and native/ that this was built from.
sources: str

def instruction_sets() -> list[str]:
    """Those of "avx512", "avx2" and "baseline" that this processor can run, the fastest first."""

def run_two_machines(
    instructions: str,
    times: NDArray[np.int64],
    pmf: NDArray[np.float64],
    tasks: NDArray[np.int64],
    orders: NDArray[np.int32],
    marks: NDArray[np.uint8],
    out: NDArray[np.float64],
    scratch: NDArray[np.float64],
) -> None:
    """Run tasks laid out by `gpuvar._backends.compiled.two_machines`, on one thread for each row of `scratch`."""

def run_envelopes(
    instructions: str,
    tasks: NDArray[np.int64],
    records: NDArray[np.int32],
    taps: NDArray[np.float32],
    first: NDArray[np.float32],
    second: NDArray[np.float32],
    out: NDArray[np.float64],
    scratch: NDArray[np.float64],
) -> None:
    """Run tasks laid out by `gpuvar._backends.compiled.envelopes`, on one thread for each row of `scratch`."""

def run_scenarios(
    instructions: str,
    pool: NDArray[np.float64],
    tasks: NDArray[np.int64],
    ints: NDArray[np.int32],
    reals: NDArray[np.float64],
    out: NDArray[np.float64],
    scratch: NDArray[np.float64],
) -> None:
    """Run tasks laid out by `gpuvar._backends.compiled.sample_tasks`, on one thread for each row of `scratch`."""
