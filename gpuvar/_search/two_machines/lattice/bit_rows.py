"""Large tables of flags of which few are set, packed eight to a byte along each row."""

import numpy as np
from numpy.typing import NDArray

from gpuvar._support.arrays import Ints

BitRows = NDArray[np.uint8]


def set_bits(rows: BitRows) -> tuple[Ints, Ints]:
    """The row and the column of each flag that is set. Only the bytes that have one are unpacked."""
    row, byte = np.divmod(np.flatnonzero(rows.astype(bool)), rows.shape[1])
    place = np.flatnonzero(np.unpackbits(rows[row, byte]).view(bool))
    used_byte, bit = place >> 3, place & 7
    return row[used_byte], 8 * byte[used_byte] + bit


def with_bits(shape: tuple[int, int], row: Ints, column: Ints) -> BitRows:
    """The inverse of `set_bits`, for this many rows and columns."""
    rows, columns = shape
    row_bytes = (columns + 7) // 8
    bits = np.zeros(rows * row_bytes, np.uint8)
    np.add.at(bits, row * row_bytes + (column >> 3), (128 >> (column & 7)).astype(np.uint8))
    return bits.reshape(rows, row_bytes)


def any_of_runs(rows: BitRows, starts: Ints) -> BitRows:
    """A row for each run of rows, with the flags that any of them has. `starts` ends with the number of rows."""
    lengths = np.diff(starts)
    result = rows[starts[:-1]]
    # NumPy's `reduceat` goes down the columns a byte at a time, and is ten times slower.
    for place in range(1, lengths.max(initial=0)):
        (longer,) = (lengths > place).nonzero()
        result[longer] |= rows[starts[longer] + place]
    return result
