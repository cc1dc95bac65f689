"""A request with its right answer."""

from typing import NamedTuple

from gpuvar._backends.protocol import Request
from gpuvar._support.arrays import Floats


class KnownAnswer(NamedTuple):
    """`expected` is the first row of the answer. NaN stands for a value that is not checked."""

    request: Request
    expected: Floats
    # For float64, far above the rounding of either side, and far below what a misplaced cell would cause.
    agreement: float = 1e-8
