"""From a file to its instances, each with the entry under which the journal knows it."""

import os
import stat
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from dataclasses import replace
from typing import TYPE_CHECKING, NamedTuple

from gpuvar._bulk.digests import digest
from gpuvar._bulk.journal import OWN_ROWS, Entry
from gpuvar._model.instance import Instance
from gpuvar._reading.choice import Label, SeveralInstances, on_sheet, with_place
from gpuvar._reading.contents import FileContent
from gpuvar._reading.files import is_large, open_content
from gpuvar._reading.options import ReadOptions
from gpuvar._support.errors import InputError
from gpuvar._support.files import read_bytes
from gpuvar._support.limits import MAX_FILE_BYTES

if TYPE_CHECKING:
    from gpuvar._reading.several.split import Split

# In place of the digest of what could not be read.
UNREAD = "-"


class Source(NamedTuple):
    """An instance to solve, or the reason why it cannot be."""

    entry: Entry
    content: FileContent | InputError
    earlier: Entry | None = None  # what earlier releases knew an instance of a table by: the whole file's content


class Several(NamedTuple):
    """The instances of one file. `labels` has None for one that stands for the whole file."""

    labels: Sequence[Label | None]
    sources: Iterator[Source]


def whole_file(file: str, reading: ReadOptions) -> Source | None:
    """A file as one instance, or None if it is so large that it can only be a table of several."""
    try:
        status = os.stat(file)
    except OSError:
        status = None  # reading it gives the reason
    try:
        if status and not stat.S_ISREG(status.st_mode):  # reading a pipe could stall the whole run
            raise InputError(f"{file}: this is not a regular file or a readable folder; check it")
        if status and status.st_size > MAX_FILE_BYTES:
            return None
        data = read_bytes(file)
    except InputError as error:
        return Source(Entry(file, UNREAD), error)
    return Source(Entry(file, digest(data)), FileContent(file, data, reading))


@contextmanager
def instances_of(file: str, labels: Sequence[Label], reading: ReadOptions) -> Iterator[Several]:
    """The instances of a file that is large, or in which the reader found these `labels`."""
    data = None if is_large(file) else read_bytes(file)
    try:
        split = _split(file, data, reading)
    except InputError as error:
        raise with_place(file, error) from None
    content = None if data is None else digest(data)
    if split is None:
        assert data is not None and content is not None
        chosen = (replace(reading, instance=label) for label in labels)
        yield Several(
            labels, (Source(Entry(file, content, each.instance), FileContent(file, data, each)) for each in chosen)
        )
        return
    with closing(split):
        if reading.instance is None and len(split.labels) > 1 and split.head.column is not None:
            yield Several(split.labels, _parts(file, content, split, reading))
        else:
            yield Several([None], iter([_chosen(file, split, reading)]))


def _split(file: str, data: bytes | None, reading: ReadOptions) -> "Split | None":
    """The file's table taken apart, or None if it has no instance column. Without `data`, the file is large."""
    from gpuvar._reading.large import open_large
    from gpuvar._reading.several.split import Split
    from gpuvar._reading.table.below import cut_off_matrix

    try:
        found = open_large(file, reading) if data is None else open_content(data, reading)
    except SeveralInstances:  # of a benchmark
        return None
    if isinstance(found, Instance):
        return None
    with on_sheet(found.sheet.title):
        if found.instance_column is None:
            return None
        cut_off_matrix(found.sheet)
        return Split(found)


def _parts(file: str, whole_content: str | None, split: "Split", reading: ReadOptions) -> Iterator[Source]:
    from gpuvar._reading.several.split import too_large

    for label in split.oversized():
        yield Source(Entry(file, OWN_ROWS + UNREAD, label), with_place(f"{file}, instance {label}", too_large()))
    shared = digest(split.head.content())
    for part in split.parts():
        content = FileContent(file, part.content(), reading, part)
        earlier = Entry(file, whole_content, part.label) if whole_content else None
        yield Source(Entry(file, _own_digest(shared, content), part.label), content, earlier)


def _chosen(file: str, split: "Split", reading: ReadOptions) -> Source:
    """The instance that stands for the whole file, as it does in a small one."""
    try:
        part = split.chosen(reading.instance)
    except InputError as error:
        return Source(Entry(file, UNREAD), with_place(file, error))
    content = FileContent(file, part.content(), reading, part)
    return Source(Entry(file, _own_digest(digest(split.head.content()), content)), content)


def _own_digest(shared: str, content: FileContent) -> str:
    """The digest of an instance's rows, and of what the instances have `shared`. Stored lines depend on its form."""
    return OWN_ROWS + digest(shared.encode() + content.data)
