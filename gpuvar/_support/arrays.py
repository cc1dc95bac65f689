"""Names for the kinds of NumPy array that pass between the layers."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Flags = NDArray[np.bool_]
# Job numbers along the last axis: one order, or an order in each row.
Orders = NDArray[np.int32]
