"""Workers on this machine, with no service to start.

Each process has a pipe and a thread of its own here. So the death of one is traced to its chunk and harms no other,
and their number is not bound by the 63 handles that Windows can wait for at once. The standard pool has neither.
"""

import multiprocessing
import os
import signal
import sys
import threading
import traceback
import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from contextlib import contextmanager, suppress
from functools import partial
from multiprocessing import connection, resource_tracker
from queue import SimpleQueue
from typing import Any

from gpuvar._backends.choose import open_evaluator
from gpuvar._backends.devices import can_use_gpu, may_have_gpu, needs_gpu, usable_gpus
from gpuvar._bulk.backlog import Slots
from gpuvar._bulk.chunks import done_soon, work_on
from gpuvar._support.errors import BackendError

# Spawned, because neither CUDA nor JAX survives a fork, and a forked worker would keep the output's lock.
_SPAWN = multiprocessing.get_context("spawn")
# A process that is killed while it starts is bad luck. This many in a row are a broken installation.
_MOST_FAILED_STARTS = 3

# What a worker's thread is to do, and the future of its result. None ends the thread.
_Tasks = SimpleQueue[tuple[Callable[["_Worker"], Any], Future[Any]] | None]


def _serve(pipe: connection.Connection) -> None:
    """The life of a worker process: call each function that arrives, and send back its result or its error."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is the parent's to handle
    threading.Thread(target=_end_with_parent, daemon=True).start()
    reply: Any = "ready"
    while True:
        try:
            pipe.send(reply)
            function, arguments = pipe.recv()
        except (EOFError, OSError):
            return
        try:
            reply = function(*arguments)
        except Exception as error:
            error.add_note(f"In a worker process:\n{traceback.format_exc()}")
            reply = error


def _end_with_parent() -> None:
    parent = multiprocessing.parent_process()
    assert parent is not None
    parent.join()
    os._exit(1)


class _Worker:
    """A thread that takes tasks from a queue, and the process that it has them done in, which starts when needed."""

    # Starting a process also collects those that have ended, which is not safe beside a wait for one of them.
    _starting_or_ending = threading.Lock()

    def __init__(self, tasks: _Tasks, device: int | None = None) -> None:
        self.tasks = tasks
        self.device = device
        self._process: Any = None
        self._closed = False
        threading.Thread(target=self._take_tasks, daemon=True).start()

    def call(self, function: Callable[..., Any], *arguments: Any) -> Any:
        """The function's result in the process, or None if the process dies."""
        self._start()
        with suppress(OSError):  # it is dead then, as the reply will show
            self._pipe.send((function, arguments))
        reply = self._reply()
        if isinstance(reply, Exception):
            raise reply
        return reply

    def close(self) -> None:
        """Kill the process, whatever it is doing, and start no other."""
        with self._starting_or_ending:
            self._closed = True
            if self._process:
                self._process.kill()

    def _take_tasks(self) -> None:
        if sys.platform != "win32":
            # The process inherits this, so Ctrl-C does not break its imports with a traceback.
            signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
        while entry := self.tasks.get():
            task, future = entry
            if not future.set_running_or_notify_cancel():
                continue
            try:
                future.set_result(task(self))
            except Exception as error:
                future.set_exception(error)

    def _start(self) -> None:
        """Make sure that there is a process, and that it is ready."""
        for _ in range(_MOST_FAILED_STARTS):
            with self._starting_or_ending:
                if self._closed or (self._process and self._process.is_alive()):
                    return
                self._spawn()
            if self._reply():
                return
        raise BackendError(
            "worker processes die as they start, perhaps for lack of memory. The finished results are kept; run the "
            "same command again with fewer --workers"
        )

    def _spawn(self) -> None:
        try:
            self._pipe, far_end = _SPAWN.Pipe()
            with far_end:
                process = _SPAWN.Process(target=_serve, args=(far_end,), daemon=True)
                process.start()
        except OSError as error:
            raise BackendError(f"a worker process cannot start ({error.strerror}); give fewer --workers") from None
        self._process = process

    def _reply(self) -> Any:
        """The next message from the process, or None if it has died."""
        try:
            if self._pipe in connection.wait([self._pipe, self._process.sentinel]):
                return self._pipe.recv()
        except (EOFError, OSError):
            pass
        with self._starting_or_ending:
            self._process.kill()
            self._process.join()
        return None


class Processes:
    """The `Workers` of this machine: `count` processes, of which one goes to each GPU that `backend` can use.

    If `may_grow`, there are more where the GPUs outnumber them. A worker looks for the GPUs, since importing CuPy
    takes longer than many runs.
    """

    def __init__(self, count: int, backend: str, may_grow: bool) -> None:
        if sys.platform != "win32":
            resource_tracker.ensure_running()  # starting it from a worker's thread would unblock Ctrl-C there
        self._backend = backend
        self._may_grow = may_grow
        self._cpu_tasks: _Tasks = SimpleQueue()
        self._gpu_tasks: _Tasks = SimpleQueue()
        self._workers = [_Worker(self._cpu_tasks) for _ in range(count)]
        self._slots = Slots(cpus=count)
        self._gpu_search: Future[Any] | None = None
        if may_have_gpu(backend):
            self._gpu_search = _queued(self._cpu_tasks, lambda worker: worker.call(usable_gpus, backend))

    def slots(self, wait: bool) -> Slots:
        while self._gpu_search and (wait or self._gpu_search.done()):
            if done_soon([self._gpu_search]):
                self._give_out(self._devices_found(self._gpu_search))
                self._gpu_search = None
        return self._slots

    def submit(self, message: bytes, on_gpu: bool) -> Future[bytes | None]:
        tasks = self._gpu_tasks if on_gpu else self._cpu_tasks
        return _queued(tasks, lambda worker: worker.call(work_on, message, worker.device))

    def close(self) -> None:
        """Kill the processes and end their threads."""
        for worker in self._workers:
            worker.close()
        for _ in self._workers:
            self._cpu_tasks.put(None)
            self._gpu_tasks.put(None)

    def _devices_found(self, search: Future[Any]) -> list[int]:
        """The numbers of the GPUs. Under `auto`, trouble with them is only a warning."""
        try:
            devices = search.result()
            if devices is None:
                raise BackendError("the worker that looked for GPUs died; run gpuvar doctor")
        except BackendError as error:
            if needs_gpu(self._backend):
                raise
            warnings.warn(f"Not using the GPU: {error}.", stacklevel=1)
            return []
        return list(devices)

    def _give_out(self, devices: list[int]) -> None:
        """Give each device to a worker: to the next that is free, or to a new one if there are too few."""
        count = len(self._workers)
        for device in devices[:count]:
            _queued(self._cpu_tasks, partial(self._move_to_gpu, device))
        if self._may_grow:
            self._workers += [_Worker(self._gpu_tasks, device) for device in devices[count:]]
        gpus = min(len(devices), len(self._workers))
        self._slots = Slots(cpus=len(self._workers) - gpus, gpus=gpus)

    def _move_to_gpu(self, device: int, worker: _Worker) -> None:
        worker.device = device
        worker.tasks = self._gpu_tasks


def _queued(tasks: _Tasks, task: Callable[[_Worker], Any]) -> Future[Any]:
    future: Future[Any] = Future()
    tasks.put((task, future))
    return future


@contextmanager
def local_workers(count: int, backend: str, may_grow: bool) -> Iterator[Processes]:
    """The `Processes` for the length of the block. A backend that cannot run raises before the block begins."""
    if not can_use_gpu(backend):
        open_evaluator(backend, 1)
    workers = Processes(count, backend, may_grow)
    try:
        workers.slots(wait=needs_gpu(backend))
        yield workers
    finally:
        workers.close()
