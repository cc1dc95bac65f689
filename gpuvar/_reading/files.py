"""Files to instances. A file's kind comes from its content, not from its name."""

import os

from gpuvar._model.instance import Instance
from gpuvar._reading.benchmarks import read_benchmark
from gpuvar._reading.delimited import find_delimited
from gpuvar._reading.encoding import decode
from gpuvar._reading.options import ReadOptions
from gpuvar._reading.tables import read_table
from gpuvar._support.errors import InputError
from gpuvar._support.files import read_bytes


def read(
    path: str | os.PathLike[str],
    *,
    resolution: float | None = None,
    fit: str | None = None,
    sheet: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    together: str | None = None,
) -> Instance:
    """Read a CSV, TSV, xlsx, JSON or benchmark file.

    `resolution` is the grid's step, chosen from the times when left out. `fit="triangular"` fits a history of observed
    times, which are otherwise used as they are. `sheet`, `decimal` and `encoding` settle what a file leaves open.
    """
    options = ReadOptions(resolution, fit, sheet, decimal, encoding, together)
    return parse(read_bytes(path), os.fspath(path), options)


def parse(data: bytes, name: str, options: ReadOptions) -> Instance:
    """As `read`, for a file's content. Errors begin with `name`."""
    try:
        return _parse(data, options)
    except InputError as error:
        joint = ", " if str(error).startswith(("row ", "sheet ", "line ")) else ": "
        raise InputError(f"{name}{joint}{error}") from None


def _parse(data: bytes, options: ReadOptions) -> Instance:
    if data.startswith(b"PK\x03\x04"):
        from gpuvar._reading.workbook import read_workbook

        return read_workbook(data, options)
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError("this is an old .xls or a password-protected workbook; save it as plain .xlsx or CSV")
    text, notes = decode(data, options.encoding)
    if text.lstrip().startswith("{"):
        from gpuvar._reading.storage import instance_from_text

        return instance_from_text(text)._at_resolution(options.resolution)
    return read_benchmark(text, options.resolution) or read_table(find_delimited(text, notes), options)
