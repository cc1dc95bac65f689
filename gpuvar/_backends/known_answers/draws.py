"""Laws for the known questions, and their times, drawn without a backend."""

import numpy as np

from gpuvar._backends.requests.scenarios import ALIAS_BITS, Laws, Sample
from gpuvar._support.arrays import Ints

# Each time is its `low`, or with a chance of a quarter 20 more.
_LONGER, _USUAL_THRESHOLD = 20, 3 << (ALIAS_BITS - 2)


def laws_from(low: Ints, gates: Ints | None = None) -> Laws:
    """For each cell's least time, and optionally its (pick, threshold)."""
    cells = np.column_stack([low, np.zeros(len(low)), np.full(len(low), 2), np.arange(len(low))])
    entries = np.array([[_USUAL_THRESHOLD, 0, _LONGER]] * 2, np.int32)
    return Laws(cells.astype(np.int32), entries, listed=False, gates=None if gates is None else gates.astype(np.int32))


def drawn_times(sample: Sample) -> Ints:
    """(jobs, columns, scenarios), for a sample with `laws_from`."""
    low, _, _, picks = sample.laws.cells.T
    # Both columns of the table are alike, so the word's first bit does not matter.
    fractions = _words(sample, picks) << 1 >> (32 - ALIAS_BITS)
    times = low[:, None] + np.where(fractions < _USUAL_THRESHOLD, 0, _LONGER)
    if sample.laws.gates is not None:
        picks, thresholds = sample.laws.gates.T
        is_shut = _words(sample, picks.clip(0)) >> (32 - ALIAS_BITS) >= thresholds[:, None]
        times[is_shut & (picks >= 0)[:, None]] = 0
    return times.reshape(sample.shop.jobs, -1, len(sample.numbers))


def _words(sample: Sample, picks: Ints) -> np.ndarray:
    """(picks, scenarios)."""
    pairs = (picks[:, None] // 2).astype(np.uint32) | sample.stream << 24
    return np.where(picks[:, None] % 2 == 0, *_threefry(sample.key, sample.numbers, pairs))


def _threefry(key: tuple[int, int], first: np.ndarray, second: np.ndarray) -> list[np.ndarray]:
    """Threefry-2x32-20 on arrays of 32-bit words."""
    keys = [*key, key[0] ^ key[1] ^ 0x1BD11BDA]
    rotations = ((13, 15, 26, 6), (17, 29, 16, 24))
    first, second = first + keys[0], second + keys[1]
    for group in range(1, 6):
        for bits in rotations[(group - 1) % 2]:
            first = first + second
            second = (second << bits | second >> (32 - bits)) ^ first
        first, second = first + keys[group % 3], second + keys[(group + 1) % 3] + group
    return [first, second]
