"""Workers of a Dask cluster. Dask itself runs a chunk again when its worker dies."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from gpuvar._backends.compiled.cuda import one_line
from gpuvar._bulk.chunks import solve_chunk
from gpuvar._support.errors import BackendError, InputError

# Long enough for a busy scheduler, and short enough to report a wrong address soon.
_CONNECT_SECONDS = 10
# How often the number of workers is looked up again, since a cluster can grow while its first chunks wait.
_POLL_SECONDS = 2


class Cluster:
    """The `Workers` behind a `distributed.Client`."""

    def __init__(self, client: Any) -> None:
        if not hasattr(client, "nthreads"):
            raise InputError(f"client is {client!r:.40}; give a distributed.Client")
        self._client = client

    def slots(self) -> int:
        with _plain_errors():
            return int(sum(self._client.nthreads().values()))

    def submit(self, chunk: bytes) -> Any:
        with _plain_errors():
            return self._client.submit(solve_chunk, chunk, pure=False)

    def finished(self, futures: list[Any]) -> list[tuple[Any, bytes]]:
        from distributed import wait

        with _plain_errors():
            try:
                done = wait(futures, timeout=_POLL_SECONDS, return_when="FIRST_COMPLETED").done
            except TimeoutError:
                return []
            answers = self._client.gather(list(done))
            return list(zip(done, answers, strict=True))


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
def connected(address: str) -> Iterator[Cluster]:
    """The cluster whose scheduler is at `address`, connected for the length of the block."""
    try:
        from distributed import Client
    except ImportError:
        raise BackendError('Dask is not installed; in the gpuvar folder run pip install ".[dask]"') from None
    logging.getLogger("distributed").setLevel(logging.CRITICAL)  # its tracebacks would bury the one-line message
    try:
        client = Client(address, timeout=_CONNECT_SECONDS, set_as_default=True)
    except ValueError as error:
        raise InputError(
            f"scheduler {address!r} is not an address ({error}); give one such as tcp://host:8786"
        ) from None
    except OSError:
        raise BackendError(f"no Dask scheduler answers at {address}; start one with dask scheduler") from None
    with client:
        yield Cluster(client)
