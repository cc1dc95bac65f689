"""The lock that keeps two runs from writing to one results file.

It is the system's lock on the file RESULTS.lock, so it ends with its process, and a file that nobody holds means
nothing. Earlier releases lock the same file in the same way. The holder removes the file.
"""

import errno
import os
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from gpuvar._support.errors import InputError

_HELD = (errno.EAGAIN, errno.EACCES)
# Some cluster file systems are mounted without locks.
_NO_LOCKS = (errno.ENOSYS, errno.ENOLCK, errno.EOPNOTSUPP)

if sys.platform == "win32":
    import msvcrt

    def _lock(descriptor: int) -> None:
        msvcrt.locking(descriptor, msvcrt.LK_NBLCK, 1)

    def _release(descriptor: int, path: str) -> None:
        """Windows removes no file that is open. So this fails if another run has it by now, and that run removes it."""
        with suppress(OSError):
            msvcrt.locking(descriptor, msvcrt.LK_UNLCK, 1)
        os.close(descriptor)
        with suppress(OSError):
            os.remove(path)

else:
    import fcntl

    def _lock(descriptor: int) -> None:
        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)

    def _release(descriptor: int, path: str) -> None:
        """The file goes while it is still locked. A run that opened it before then finds that it has the wrong one."""
        with suppress(OSError):
            if _is_at(descriptor, path):
                os.remove(path)
        os.close(descriptor)


@contextmanager
def locked(results: str) -> Iterator[None]:
    """Hold the lock of a results file for the length of the block. If another run has it, that is an `InputError`."""
    path = f"{os.path.realpath(results)}.lock"
    descriptor = _acquire(path, results)
    try:
        yield
    finally:
        _release(descriptor, path)


def _acquire(path: str, results: str) -> int:
    """The descriptor of the file at `path`, locked."""
    while True:
        descriptor = _open(path)
        try:
            _lock(descriptor)
        except OSError as error:
            if error.errno in _NO_LOCKS:
                warnings.warn(f"{results}: its file system has no locks; start no second run on it.", stacklevel=1)
                return descriptor
            os.close(descriptor)
            if error.errno not in _HELD:
                raise OSError(error.errno, error.strerror, path) from None
            raise InputError(
                f"{results}: another gpuvar batch is writing to it; wait for that, or choose another --out"
            ) from None
        if _is_at(descriptor, path):
            return descriptor
        os.close(descriptor)  # the run before removed this file after we had opened it


def _open(path: str) -> int:
    """Open the lock file, or make it. One that another user left can be locked through reading alone."""
    try:
        return os.open(path, os.O_RDWR | os.O_CREAT, 0o666)
    except PermissionError:
        if not os.path.exists(path):
            raise
        return os.open(path, os.O_RDONLY)


def _is_at(descriptor: int, path: str) -> bool:
    """Whether the open file is still the one at `path`."""
    try:
        return os.path.samestat(os.fstat(descriptor), os.stat(path))
    except FileNotFoundError:
        return False
