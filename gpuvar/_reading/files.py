"""Files to instances. A file's kind comes from its content, not from its name."""

import os
from collections.abc import Mapping, Sequence
from datetime import date
from typing import TYPE_CHECKING

from gpuvar._model.instance import Instance
from gpuvar._reading.cells.sheet import WORKBOOK_MARKS
from gpuvar._reading.choice import errors_of
from gpuvar._reading.options import ReadOptions, ShopSource
from gpuvar._support.errors import InputError
from gpuvar._support.files import FilePath, read_bytes
from gpuvar._support.limits import MAX_FILE_BYTES

if TYPE_CHECKING:
    from gpuvar._reading.table.header import Found


def read(
    path: str | os.PathLike[str],
    *,
    resolution: float | None = None,
    fit: str | None = None,
    sheet: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    cv: float | None = None,
    together: str | None = None,
    layout: str | None = None,
    instance: str | int | None = None,
    unit: str | None = None,
    start: str | date | None = None,
    calendar: str | Sequence[str] | None = None,
    holiday: str | date | Sequence[str | date] = (),
    shop: ShopSource | Sequence[ShopSource] | None = None,
    columns: Mapping[str, str] | None = None,
) -> Instance:
    """Read a CSV, TSV, xlsx, xls, ods, JSON or benchmark file. docs/inputs.md shows the layouts.

    `resolution` is the grid's step, chosen from the times when left out. `fit` names the kind of distribution, such as
    "triangular" for a history or "normal" for means. `cv` gives single times a standard deviation of that share.
    `together` names a history's column of past pieces, whose times are then drawn together.

    `sheet`, `decimal`, `encoding`, `layout` ("rows" or "columns"), `instance` and `unit` settle what a file leaves
    open. `start`, `calendar` and `holiday` (both one or a list) turn release and due dates into working time.

    `shop` describes the stages, as docs/shops.md shows: a TOML or CSV file, a line such as "Weld.machines=2", a dict
    such as {"Weld": {"machines": 2}}, or a list of those, in which a later setting wins.

    `columns` says what a column is, whatever its heading, as in {"Kesim": "stage", "Teslim": "due", "Not": "ignore"}.
    """
    return read_file(path, ReadOptions.among(locals()))


def read_file(path: FilePath, options: ReadOptions) -> Instance:
    """As `read`, with its keywords checked."""
    opened = open_file(path, options)
    with errors_of(os.fspath(path)):
        return _instance_in(opened, options)


def open_file(path: FilePath, options: ReadOptions) -> "Instance | Found":
    """The table in a file, or else its instance."""
    data = None if is_large(path) else read_bytes(path)
    with errors_of(os.fspath(path)):
        if data is not None:
            return open_content(data, options)
        from gpuvar._reading.large import open_large

        return open_large(path, options)


def is_large(path: FilePath) -> bool:
    """Whether a file is too large to be read into memory. What else is wrong with it shows when it is read."""
    try:
        return isinstance(path, str | os.PathLike) and os.stat(path).st_size > MAX_FILE_BYTES
    except OSError:
        return False


def parse(data: bytes, name: str, options: ReadOptions) -> Instance:
    """As `read`, for a file's content. Errors begin with `name`."""
    with errors_of(name):
        return _instance_in(open_content(data, options), options)


def open_content(data: bytes, options: ReadOptions) -> "Instance | Found":
    """The table in a file's content, or else its instance. Only the reader that it needs is imported."""
    if data.startswith(WORKBOOK_MARKS):
        from gpuvar._reading.books import open_workbook

        return open_workbook(data, options).as_stated(options.columns)
    from gpuvar._reading.encoding import decode
    from gpuvar._reading.texts import open_text

    opened = open_text(*decode(data, options.encoding), options)
    if not isinstance(opened, Instance):
        return opened.as_stated(options.columns)
    if options.columns:
        raise InputError("this is a benchmark or a saved instance, and has no headings; leave --column out")
    return opened


def _instance_in(opened: "Instance | Found", options: ReadOptions) -> Instance:
    if isinstance(opened, Instance):
        return opened
    from gpuvar._reading.tables import read_table

    return read_table(opened, options).instance
