"""The short cut for generated files gives what the full reader gives."""

import numpy as np

from gpuvar import InputError
from gpuvar._reading.files import parse
from gpuvar._reading.generated import read_generated
from gpuvar._reading.options import ReadOptions
from tests.support import CASES, HEADER


def in_full(data):
    """A line end before the header keeps the short cut from applying."""
    try:
        return parse(b"\n" + data, "", ReadOptions())
    except InputError:
        return None


def test_the_grids_files_take_the_short_cut():
    for path in sorted((CASES / "grid").glob("10-*.csv")):
        assert read_generated(path.read_bytes(), ReadOptions()) == in_full(path.read_bytes()) is not None


def test_the_short_cut_leaves_out_no_note_and_no_error():
    random = np.random.default_rng(0)
    taken = 0
    for _ in range(300):
        times = np.sort(random.integers(0, random.integers(1, 5), (random.integers(1, 5), 2, 3))).reshape(-1, 6)
        extra = [[], [times.sum(axis=0)], [times[0, ::-1]]][random.integers(3)]
        rows = (f"J{random.integers(20)},{','.join(map(str, row))}\n" for row in [*times, *extra])
        data = "".join([HEADER, *rows]).encode()
        if (quick := read_generated(data, ReadOptions())) is not None:
            assert (quick, quick.notes) == (in_full(data), in_full(data).notes)
            taken += 1
    assert 50 < taken < 250
