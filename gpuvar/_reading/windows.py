"""Reading a stream of files some hundreds at a time, so that those that are alike can be read together."""

from collections.abc import Iterable, Iterator
from typing import TypeVar

from gpuvar._model.instance import Instance
from gpuvar._model.raw import RawInstance
from gpuvar._reading.contents import FileContent
from gpuvar._support.errors import InputError

Key = TypeVar("Key")

# Enough for the cost of an array operation to vanish. The cells of that many bytes take about twenty times as much.
_MOST_FILES, _MOST_BYTES = 512, 1 << 19


def read_contents(
    contents: Iterable[tuple[Key, FileContent]],
) -> Iterator[tuple[Key, RawInstance | Instance | InputError]]:
    """Each key with its instance or its refusal, in no fixed order."""
    window: list[tuple[Key, FileContent]] = []
    size = 0
    for key, content in contents:
        if len(content.data) > _MOST_BYTES:
            yield key, content.instance_or_error()
            continue
        window.append((key, content))
        size += len(content.data)
        if len(window) == _MOST_FILES or size >= _MOST_BYTES:
            yield from _read_window(window)
            window, size = [], 0
    yield from _read_window(window)


def _read_window(window: list[tuple[Key, FileContent]]) -> Iterator[tuple[Key, RawInstance | Instance | InputError]]:
    if len(window) < 2:
        return ((key, content.instance_or_error()) for key, content in window)
    from gpuvar._reading.plain.read import read_many

    return ((window[index][0], read) for index, read in read_many([content for _, content in window]))
