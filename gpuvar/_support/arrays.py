"""Names for the kinds of NumPy array that pass between the layers."""

import numpy as np
from numpy.typing import NDArray

Complexes = NDArray[np.complex128]
Floats = NDArray[np.float64]
Singles = NDArray[np.float32]
Ints = NDArray[np.int64]
Flags = NDArray[np.bool_]
# Job numbers along the last axis: one order, or an order in each row.
Orders = NDArray[np.int32]

# The largest relative error of one rounding to float32.
SINGLE_ROUNDING = 2.0**-24
