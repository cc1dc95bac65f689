"""Workers of a Dask cluster.

Dask runs a chunk again when its worker dies, and gives up after a few deaths. A chunk for a GPU is tied to the workers
that own one, so it is given up here once they have all gone.
"""

import asyncio
import logging
import math
import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from contextlib import contextmanager
from time import monotonic
from typing import Any

from gpuvar._backends.compiled.cuda import one_line
from gpuvar._backends.devices import can_use_gpu, needs_gpu, usable_gpus
from gpuvar._bulk.backlog import Slots
from gpuvar._bulk.chunks import done_soon, work_on
from gpuvar._support.errors import BackendError, InputError

# Long enough for a busy scheduler, and short enough to report a wrong address soon.
_CONNECT_SECONDS = 10
# How often the workers are looked up again, since they come and go.
_POLL_SECONDS = 0.5
# Workers that are busy with other people's tasks do not hold up a run for longer than this.
_GPU_SEARCH_SECONDS = 20
# A cluster that has had no workers for this long is worth a warning.
_PATIENCE_SECONDS = 5


def _work_in_worker(message: bytes, devices: dict[str, int] | None) -> bytes | None:
    """`work_on` in a worker, with the device that `devices` has for its address.

    Dask cannot stop a running task. It only marks one that its client has given up, or has left by dying.
    """
    from distributed import get_worker

    worker = get_worker()
    task = worker.state.tasks[worker.get_current_task()]
    device = devices[worker.address] if devices else None
    return work_on(message, device, is_wanted=lambda: task.state != "cancelled")


def _gpus_or_why_not(backend: str) -> dict[int, str] | BackendError:
    """`usable_gpus` in a worker. A raised error would be logged there as a failure, and CPU workers are none."""
    try:
        return usable_gpus(backend)
    except BackendError as error:
        return error


def gpu_owners(visible: dict[str, dict[int, str]], owners: dict[str, int]) -> dict[str, int]:
    """The device number of each worker that has a GPU to itself, from the `usable_gpus` of each worker.

    The present `owners` keep theirs. Any other takes the first that it sees and that is free. So the workers of
    dask-cuda, which each see a different one first, take those. Workers that see few choose first.
    """
    owners = {worker: number for worker, number in owners.items() if worker in visible}
    taken = {visible[worker][number] for worker, number in owners.items()}
    for worker in sorted(visible.keys() - owners.keys(), key=lambda worker: (len(visible[worker]), worker)):
        free = [number for number, identity in visible[worker].items() if identity not in taken]
        if free:
            owners[worker] = free[0]
            taken.add(visible[worker][free[0]])
    return owners


class Cluster:
    """The `Workers` behind a `distributed.Client`, which need not be the default one."""

    def __init__(self, client: Any, backend: str) -> None:
        if not hasattr(client, "nthreads"):
            raise InputError(f"client is a {type(client).__name__}; give a distributed.Client")
        self._client = client
        self._backend = backend
        self._next_poll = 0.0
        self._warn_at = monotonic() + _PATIENCE_SECONDS
        self._gpu_search_ends: float | None = None
        # These four are by worker address.
        self._threads: dict[str, int] = {}
        self._gpu_searches: dict[str, Future[Any]] = {}
        self._visible: dict[str, dict[int, str]] = {}
        self._owners: dict[str, int] = {}
        self._call_for_workers: Any = None
        self._had_gpu = False
        self._why_no_gpu: BackendError | None = None

    def slots(self, wait: bool) -> Slots:
        with _plain_errors():
            self._look_at_workers()
            while wait and self._gpu_searches and monotonic() < (self._gpu_search_ends or 0):
                done_soon(self._gpu_searches.values())
                self._look_at_workers()
        if needs_gpu(self._backend) and self._why_no_gpu and not (self._had_gpu or self._gpu_searches):
            raise BackendError(f"no worker of the Dask cluster has a GPU: {self._why_no_gpu}")
        cpus = sum(threads for worker, threads in self._threads.items() if worker not in self._owners)
        return Slots(cpus, len(self._owners))

    def submit(self, message: bytes, on_gpu: bool) -> Future[bytes | None]:
        with _plain_errors():
            if on_gpu:
                return self._call(_work_in_worker, message, dict(self._owners), only_on=set(self._owners))
            without_gpu = self._threads.keys() - self._owners.keys()
            return self._call(_work_in_worker, message, None, rather_on=without_gpu if self._owners else None)

    def _call(
        self,
        function: Callable[..., Any],
        *arguments: Any,
        only_on: set[str] | None = None,
        rather_on: set[str] | None = None,
    ) -> Future[Any]:
        """A standard future of the function's result on a worker, or of None if it could not be had for deaths."""
        workers = only_on or rather_on
        placing = {"workers": sorted(workers), "allow_other_workers": not only_on} if workers else {}
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")  # its advice is for data that tasks share
            task = self._client.submit(function, *arguments, pure=False, **placing)
        return asyncio.run_coroutine_threadsafe(self._result(task, only_on), self._client.loop.asyncio_loop)

    async def _result(self, task: Any, only_on: set[str] | None) -> Any:
        """Await a task in the client's own loop. Fetching can block too: a worker may die with the result in hand."""
        from distributed import KilledWorker

        fetching = asyncio.ensure_future(self._fetch(task))
        with _plain_errors():
            try:
                while not only_on or not only_on.isdisjoint(self._threads):
                    done, _ = await asyncio.wait([fetching], timeout=_POLL_SECONDS)
                    if done:
                        return fetching.result()
            except KilledWorker:
                self._next_poll = 0.0  # so that the next chunk is not tied to that worker
            finally:
                fetching.cancel()
                task.release()
        return None

    async def _fetch(self, task: Any) -> Any:
        """A task's result. Dask's `gather` logs a traceback if it is cancelled while it waits, so it comes last."""
        loop, has_ended = asyncio.get_running_loop(), asyncio.Event()
        task.add_done_callback(lambda _: loop.is_closed() or loop.call_soon_threadsafe(has_ended.set))
        await has_ended.wait()
        if task.cancelled():
            raise ConnectionError("it has dropped the work")
        return await self._client.gather(task, asynchronous=True)

    def _look_at_workers(self) -> None:
        """Learn which workers there are, ask new ones for their GPUs, and give out those that are free."""
        if monotonic() < self._next_poll and not any(search.done() for search in self._gpu_searches.values()):
            return
        self._next_poll = monotonic() + _POLL_SECONDS
        self._threads = self._client.nthreads()
        if self._threads:
            self._warn_at = monotonic() + _PATIENCE_SECONDS
        elif monotonic() > self._warn_at:
            self._warn_at = math.inf
            warnings.warn("The Dask cluster has no workers. The run waits for one.", stacklevel=1)
        # An adaptive cluster starts workers only for a task that waits.
        self._call_for_workers = None if self._threads else self._call_for_workers or self._client.submit(int)
        if not can_use_gpu(self._backend):
            return
        self._visible = {worker: gpus for worker, gpus in self._visible.items() if worker in self._threads}
        searches, self._gpu_searches = self._gpu_searches, {}
        for worker in self._threads.keys() - self._visible.keys():
            search = searches.get(worker) or self._call(_gpus_or_why_not, self._backend, only_on={worker})
            if search.done():
                self._visible[worker] = self._gpus_in(search.result())
            else:
                self._gpu_searches[worker] = search
                self._gpu_search_ends = self._gpu_search_ends or monotonic() + _GPU_SEARCH_SECONDS
        self._owners = gpu_owners(self._visible, self._owners)
        self._had_gpu = self._had_gpu or bool(self._owners)

    def _gpus_in(self, report: dict[int, str] | BackendError | None) -> dict[int, str]:
        """The GPUs in a worker's report. Under `auto`, trouble with them is only a warning."""
        if not isinstance(report, BackendError):
            return report or {}
        self._why_no_gpu = report
        if not needs_gpu(self._backend):
            warnings.warn(f"A worker is not using its GPU: {report}.", stacklevel=1)
        return {}


@contextmanager
def _plain_errors() -> Iterator[None]:
    """Turn whatever Dask raises into a one-line `BackendError`."""
    try:
        yield
    except BackendError:
        raise
    except Exception as error:  # from the network, the scheduler or a worker's imports
        raise BackendError(
            f"the Dask cluster failed ({one_line(error)}); check that it is up and that its scheduler and workers "
            "have this version of gpuvar, then run the same command again"
        ) from None


@contextmanager
def connected(address: str, backend: str) -> Iterator[Cluster]:
    """The cluster whose scheduler is at `address`, connected for the length of the block."""
    try:
        from distributed import Client
    except ImportError:
        raise BackendError('Dask is not installed; in the gpuvar folder run pip install ".[dask]"') from None
    logging.getLogger("distributed").setLevel(logging.CRITICAL)  # its tracebacks would bury the one-line message
    try:
        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except ValueError as error:
        raise InputError(
            f"scheduler {address!r} is not an address ({error}); give one such as tcp://host:8786"
        ) from None
    except OSError:
        raise BackendError(f"no Dask scheduler answers at {address}; start one with dask scheduler") from None
    with client:
        yield Cluster(client, backend)
