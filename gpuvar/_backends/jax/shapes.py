"""The sizes of array that JAX compiles for."""


def padded_size(size: int, least: int = 64) -> int:
    """`size` rounded up to a power of two, and to `least`. Every new shape costs a compilation."""
    return max(least, 1 << (int(size) - 1).bit_length())
