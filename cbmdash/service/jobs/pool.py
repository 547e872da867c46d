"""Where chunks run: a pool of local processes, or a Dask cluster."""

import multiprocessing
import os
import threading
from collections.abc import Callable
from concurrent.futures import Future, ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from typing import Any, Protocol

from cbmdash.service.jobs import worker_process

MAX_DEFAULT_WORKERS = 8


class Workers(Protocol):
    """Runs module-level functions elsewhere."""

    @property
    def slots(self) -> int:
        """How many chunks it can work on at once."""

    def submit(self, work: Callable[[Any], Any], chunk: Any) -> Future[Any]:
        """Start `work(chunk)`."""

    def is_loss(self, error: BaseException) -> bool:
        """Whether a chunk raised `error` because its worker died."""

    def warm(self) -> None:
        """Get ready for the first chunk, without waiting for that."""

    def close(self) -> None:
        """Stop, dropping unfinished chunks."""


def open_workers(scheduler: str | None = None, count: int | None = None, niceness: int = 0) -> Workers:
    """The Dask cluster at `scheduler`, or else a pool of `count` processes that starts on first use."""
    if scheduler:
        from cbmdash.service.jobs.cluster import Cluster

        return Cluster(scheduler)
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return ProcessPool(count or min(cores, MAX_DEFAULT_WORKERS), niceness)


class ProcessPool:
    """Spawned processes that stay warm, and are replaced when one dies."""

    def __init__(self, slots: int, niceness: int) -> None:
        self.slots = slots
        self._niceness = niceness
        self._pool: ProcessPoolExecutor | None = None
        self._lock = threading.Lock()

    def submit(self, work: Callable[[Any], Any], chunk: Any) -> Future[Any]:
        return self._submit(work, chunk)

    def is_loss(self, error: BaseException) -> bool:
        return isinstance(error, BrokenProcessPool)

    def warm(self) -> None:
        for _ in range(self.slots):
            self._submit(worker_process.warm_up)

    def close(self) -> None:
        with self._lock:
            pool, self._pool = self._pool, None
        if pool:
            # Before Python 3.14 there is no public way to stop a busy worker.
            for process in list(pool._processes.values()):
                process.terminate()
            pool.shutdown(cancel_futures=True)

    def _submit(self, function: Callable[..., Any], *arguments: Any) -> Future[Any]:
        with self._lock:
            if self._pool:
                try:
                    return self._pool.submit(function, *arguments)
                except BrokenProcessPool:
                    self._pool.shutdown(wait=False)
            worker_process.limit_threads()
            # A fork would copy locks that the server's other threads hold.
            context = multiprocessing.get_context("spawn")
            self._pool = ProcessPoolExecutor(self.slots, context, worker_process.prepare, (self._niceness,))
            return self._pool.submit(function, *arguments)
