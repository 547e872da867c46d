"""The same chunks on a Dask cluster."""

from collections.abc import Callable
from concurrent.futures import Future
from typing import Any

from cbmdash.engine.errors import InputError
from cbmdash.service.resources import source_digest

CONNECT_SECONDS = 10


class Cluster:
    """Workers behind a Dask scheduler. Each needs this same cbmdash installed."""

    def __init__(self, address: str) -> None:
        try:
            from distributed import Client
            from distributed.comm.addressing import get_address_host_port
        except ImportError:
            raise InputError(
                "--scheduler needs Dask. Install it with: pip install 'cbmdash[cluster]'", "scheduler"
            ) from None
        self._address = address
        try:
            # A client that is given a malformed address cannot even be closed.
            get_address_host_port(address)
            self._client = Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError, NotImplementedError):
            raise InputError(
                f"No Dask scheduler answers at '{address}'. Give the address that `dask scheduler` prints, "
                "such as tcp://127.0.0.1:8786.",
                "scheduler",
            ) from None
        self._executor = self._client.get_executor(pure=False)

    @property
    def slots(self) -> int:
        threads = sum(self._client.nthreads().values()) if self._client.status == "running" else 0
        if not threads:
            raise InputError(
                f"The Dask scheduler at '{self._address}' has no workers, or has stopped. "
                f"Start a worker with `dask worker {self._address}`.",
                "scheduler",
            )
        # Twice as many, so that no worker idles while a chunk is on its way.
        return 2 * int(threads)

    def submit(self, work: Callable[[Any], Any], chunk: Any) -> Future[Any]:
        future: Future[Any] = self._executor.submit(_Task(source_digest(), work, chunk))
        return future

    def is_loss(self, error: BaseException) -> bool:
        from distributed import KilledWorker

        return isinstance(error, KilledWorker | OSError)

    def warm(self) -> None:
        """A cluster's workers are running already."""

    def close(self) -> None:
        self._client.close()


class _Task:
    """Hides a chunk from Dask, which would otherwise take its tuples and dataclasses apart."""

    def __init__(self, digest: str, work: Callable[[Any], Any], chunk: Any) -> None:
        self._digest, self._work, self._chunk = digest, work, chunk

    def __call__(self) -> Any:
        if source_digest() != self._digest:
            raise InputError(
                "A Dask worker runs another version of cbmdash. Install this one on every worker.",
                "scheduler",
            )
        return self._work(self._chunk)
