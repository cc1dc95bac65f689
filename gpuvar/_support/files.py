"""Reading a whole file within the size limit, and writing one so that it is never seen half done."""

import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import BinaryIO

from gpuvar._support.errors import InputError
from gpuvar._support.limits import MAX_FILE_BYTES

FilePath = str | os.PathLike[str]


def read_bytes(path: FilePath) -> bytes:
    """The content of a file or pipe. Whatever prevents that is an `InputError`."""
    limit = MAX_FILE_BYTES
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"{path!r:.60} is not a path; give one, or use gpuvar.build for data in memory")
    try:
        with open(path, "rb") as file:
            size = os.fstat(file.fileno()).st_size  # 0 for a pipe
            expected = size or limit
            # One byte more shows a pipe that goes past the limit.
            data = file.read(expected + 1) if size <= limit else b""
    except IsADirectoryError:
        raise InputError(f"{os.fspath(path)}: this is a folder; name a file, or use gpuvar batch") from None
    except OSError as error:
        raise InputError(f"{os.fspath(path)}: {error.strerror}; check the path and its permissions") from None
    if max(size, len(data)) > limit:
        raise InputError(f"{os.fspath(path)}: the file is over the limit of {limit >> 20} MB; keep only the table")
    return data


def same_file(one: FilePath, other: FilePath) -> bool:
    """Whether two paths lead to one file, which need not exist yet."""
    try:
        return os.path.samefile(one, other)
    except OSError:
        return os.path.realpath(one) == os.path.realpath(other)


def check_writable(path: FilePath) -> None:
    """Refuse a path that cannot be written. Call it before the work, so that a slip does not cost the result."""
    name = os.fspath(path)
    folder = os.path.dirname(os.path.realpath(path))
    if not name or os.path.isdir(path):
        raise InputError(f"{name or '.'}: this is a folder; name a file to write")
    if not os.path.isdir(folder):
        raise InputError(f"{name}: its folder does not exist; create it, or choose another path")
    if not os.access(path if os.path.exists(path) else folder, os.W_OK):
        raise InputError(f"{name}: it cannot be written; change the permissions, or choose another path")


@contextmanager
def replacing(path: FilePath) -> Iterator[BinaryIO]:
    """A file that takes the place of `path` once it is whole. If anything fails, what was there is still there."""
    check_writable(path)
    target = os.path.realpath(path)
    temporary = os.path.join(os.path.dirname(target), f".gpuvar-{os.urandom(6).hex()}.tmp")
    try:
        if os.path.exists(path) and not os.path.isfile(path):  # a device or a pipe must not be replaced
            with open(path, "wb") as file:
                yield file
            return
        with open(temporary, "xb") as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        with suppress(FileNotFoundError):
            os.chmod(temporary, os.stat(target).st_mode)
        os.replace(temporary, target)
    except OSError as error:
        raise OSError(error.errno, error.strerror, os.fspath(path)) from None
    finally:
        with suppress(OSError):
            os.remove(temporary)


def write_atomically(path: FilePath, data: bytes) -> None:
    """Make `data` the content of `path`, whole or not at all."""
    with replacing(path) as file:
        file.write(data)
