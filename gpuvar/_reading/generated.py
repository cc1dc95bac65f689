"""A short cut for the two-machine files that `gpuvar generate` writes.

Importing the general reader takes longer than solving one of them. This takes only files of which that would have
nothing to say, and gives the same instance.
"""

import re

import numpy as np

from gpuvar._model.instance import Instance
from gpuvar._model.job import Job
from gpuvar._model.times import Triangular
from gpuvar._reading.options import ReadOptions
from gpuvar._reading.sums import may_have_summary_rows
from gpuvar._support.errors import InputError

_HEADER = b"job,m1_min,m1_mode,m1_max,m2_min,m2_mode,m2_max"
_COLUMNS = 7
_ROWS = re.compile(rb"(?:\r?\nJ?[0-9]{1,6}(?:,[0-9]{1,9}){6}){1,1000}\s{0,2}")


def read_generated(data: bytes, options: ReadOptions) -> Instance | None:
    """The instance, or None for any other file, and for one that needs a note or an error."""
    if not (data.startswith(_HEADER) and options.only_resolution and _ROWS.fullmatch(data, len(_HEADER))):
        return None
    cells = data[len(_HEADER) :].decode().replace(",", " ").split()
    names = cells[::_COLUMNS]
    columns = [list(map(float, cells[column::_COLUMNS])) for column in range(1, _COLUMNS)]
    is_certain = columns[0] == columns[2] and columns[3] == columns[5]
    if is_certain or may_have_summary_rows(np.array(columns).T[None])[0]:
        return None
    try:
        times = zip(map(Triangular, *columns[:3]), map(Triangular, *columns[3:]), strict=True)
        return Instance(map(Job, names, times), resolution=options.resolution)
    except InputError:
        return None
