import errno
import importlib.util
import os
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, suppress
from types import SimpleNamespace

import pytest
from filelock import FileLock, Timeout

from gpuvar import InputError
from gpuvar._bulk import lock


def with_windows_rules(monkeypatch):
    """The module's Windows branch, on a model of that system: a file that is open anywhere cannot be removed."""
    fcntl = pytest.importorskip("fcntl")
    held = {}

    def locking(descriptor, mode, size):
        try:
            fcntl.flock(descriptor, mode)
        except BlockingIOError:
            raise PermissionError(errno.EACCES, "locking violation") from None

    def open_(*arguments):
        with system:
            descriptor = os.open(*arguments)
            held[descriptor] = True
            return descriptor

    def close(descriptor):
        with system:
            del held[descriptor]
            os.close(descriptor)

    def remove(path):
        with system:
            if held:
                raise PermissionError(errno.EACCES, "sharing violation")
            os.remove(path)

    system = threading.Lock()
    msvcrt = SimpleNamespace(locking=locking, LK_NBLCK=fcntl.LOCK_EX | fcntl.LOCK_NB, LK_UNLCK=fcntl.LOCK_UN)
    module = importlib.util.module_from_spec(lock.__spec__)
    with monkeypatch.context() as patch:
        patch.setattr(sys, "platform", "win32")
        patch.setitem(sys.modules, "msvcrt", msvcrt)
        lock.__spec__.loader.exec_module(module)
    module.os = SimpleNamespace(**vars(os) | {"open": open_, "close": close, "remove": remove})
    return module


@pytest.fixture(params=["this system", "windows"])
def locked(request, monkeypatch):
    return (with_windows_rules(monkeypatch) if request.param == "windows" else lock).locked


def test_a_second_holder_is_refused_and_no_file_stays(locked, tmp_path):
    with pytest.raises(KeyboardInterrupt), locked(tmp_path / "r"):
        for _ in range(2):  # the first refusal must not take the holder's file away
            with pytest.raises(InputError, match="another gpuvar batch"), locked(tmp_path / "r"):
                pass
        raise KeyboardInterrupt
    assert os.listdir(tmp_path) == []


def test_the_lock_of_earlier_releases_is_respected_and_their_file_removed(locked, tmp_path):
    earlier = FileLock(tmp_path / "r.lock", timeout=0)
    with earlier, pytest.raises(InputError), locked(tmp_path / "r"):
        pass
    (tmp_path / "r.lock").touch()
    with locked(tmp_path / "r"), pytest.raises(Timeout):
        earlier.acquire()
    assert os.listdir(tmp_path) == []


def test_racing_runs_never_hold_it_together(locked, tmp_path):
    def turns(_):
        taken = 0
        for _ in range(300):
            with suppress(InputError), locked(tmp_path / "r"):
                os.mkdir(tmp_path / "inside")  # fails if another is inside
                os.rmdir(tmp_path / "inside")
                taken += 1
        return taken

    with ThreadPoolExecutor(4) as threads:
        assert sum(threads.map(turns, range(4))) > 0


def test_a_run_that_opened_the_file_just_before_its_removal_locks_the_new_one(tmp_path, monkeypatch):
    real_lock = lock._lock
    with ExitStack() as first_run:
        first_run.enter_context(lock.locked(tmp_path / "r"))
        monkeypatch.setattr(lock, "_lock", lambda descriptor: (first_run.close(), real_lock(descriptor)))
        with lock.locked(tmp_path / "r"), pytest.raises(InputError), lock.locked(tmp_path / "r"):
            pass


def test_a_file_system_without_locks_gives_a_warning(tmp_path, monkeypatch):
    def unsupported(descriptor):
        raise OSError(errno.ENOSYS, "not implemented")

    monkeypatch.setattr(lock, "_lock", unsupported)
    with pytest.warns(UserWarning, match="no locks"), lock.locked(tmp_path / "r"):
        pass
    assert os.listdir(tmp_path) == []
