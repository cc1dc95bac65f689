"""Workers on this machine, with no service to start."""

import multiprocessing
import os
import signal
import threading
from collections.abc import Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, Future, ProcessPoolExecutor, wait
from concurrent.futures.process import BrokenProcessPool
from contextlib import contextmanager
from multiprocessing.synchronize import Semaphore

from gpuvar._backends.auto import leave_gpu_alone
from gpuvar._bulk.chunks import solve_chunk
from gpuvar._support.errors import BackendError


def _start_worker(gpu: Semaphore) -> None:
    """Set up a worker: it leaves Ctrl-C to its parent and never outlives it. Only the first may use the GPU."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    if not gpu.acquire(block=False):
        leave_gpu_alone()
    parent = multiprocessing.parent_process()
    assert parent is not None

    def end_with_parent() -> None:
        parent.join()
        os._exit(1)

    threading.Thread(target=end_with_parent, daemon=True).start()


class Processes:
    """The `Workers` of a pool of `count` local processes."""

    def __init__(self, count: int) -> None:
        self._count = count
        # Spawned, because neither CUDA nor JAX survives a fork, and a forked worker would keep the output's lock.
        context = multiprocessing.get_context("spawn")
        gpu = context.Semaphore(1)
        self.pool = ProcessPoolExecutor(count, mp_context=context, initializer=_start_worker, initargs=(gpu,))

    def slots(self) -> int:
        return self._count

    def submit(self, chunk: bytes) -> Future[bytes]:
        return self.pool.submit(solve_chunk, chunk)

    def finished(self, futures: list[Future[bytes]]) -> Iterable[tuple[Future[bytes], bytes]]:
        done = wait(futures, return_when=FIRST_COMPLETED).done
        return ((future, future.result()) for future in done)


@contextmanager
def local_workers(count: int) -> Iterator[Processes]:
    """A pool for the length of the block. On an error or Ctrl-C its processes are killed, not waited for."""
    earlier_children = set(multiprocessing.active_children())
    workers = Processes(count)
    try:
        yield workers
    except BaseException as error:
        for process in set(multiprocessing.active_children()) - earlier_children:
            process.kill()
        if isinstance(error, BrokenProcessPool):
            raise BackendError(
                "a worker process died, perhaps for lack of memory. The finished results are kept; run the same "
                "command again, or with fewer --workers"
            ) from None
        raise
    finally:
        workers.pool.shutdown(cancel_futures=True)
