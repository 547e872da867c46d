"""The mappers that heavy work is given: they count finished chunks, and stop when asked."""

import threading
from collections.abc import Callable, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, wait
from dataclasses import dataclass
from typing import Any

from cbmdash.engine.chunks import Chunk, Result
from cbmdash.service.jobs.pool import Workers

_CANCEL_CHECK_SECONDS = 0.1
_WORKER_DIED = (
    "A worker process stopped before the run was done, perhaps for lack of memory. "
    "Run it again, or make it smaller."
)


class Cancelled(BaseException):
    """Unwinds a cancelled run. Not an `Exception`, which work may catch to leave out a failing model."""


class WorkerLost(BaseException):
    """Unwinds a run whose worker died, so that no partial result is ever taken for a whole one."""


@dataclass(frozen=True)
class Progress:
    """How far a run is. Each call of its mapper is a step; how many follow is not known."""

    step: int = 0
    done: int = 0
    total: int = 0

    @property
    def share(self) -> float:
        """Of this step."""
        return self.done / self.total if self.total else 0.0

    def __str__(self) -> str:
        if not self.total:
            return "Starting"
        parts = f"{self.done:,} of {self.total:,} parts done"
        return parts if self.step == 1 else f"Step {self.step}: {parts}"


class CountingMapper:
    """Runs chunks on `workers`, or here without any, and reports each finished one."""

    def __init__(self, workers: Workers | None, report: Callable[[Progress], None] | None = None) -> None:
        self.progress = Progress()
        self.cancelled = threading.Event()
        self._workers = workers
        self._report = report

    def __call__(self, work: Callable[[Chunk], Result], chunks: Sequence[Chunk], /) -> list[Result]:
        if not chunks:
            return []
        self._advance(Progress(self.progress.step + 1, 0, len(chunks)))
        if self._workers:
            return self._spread(self._workers, work, chunks)
        results = []
        for chunk in chunks:
            results.append(work(chunk))
            self._count_one()
        return results

    def _spread(self, workers: Workers, work: Callable[[Any], Any], chunks: Sequence[Any]) -> list[Any]:
        results: list[Any] = [None] * len(chunks)
        running: dict[Future[Any], int] = {}
        sent, slots = 0, workers.slots
        try:
            while sent < len(chunks) or running:
                # Only a few at a time: runs then take turns, and a cancelled one leaves no queue behind.
                while sent < len(chunks) and len(running) < slots:
                    running[workers.submit(work, chunks[sent])] = sent
                    sent += 1
                finished = wait(running, _CANCEL_CHECK_SECONDS, FIRST_COMPLETED).done
                self._stop_if_cancelled()
                for future in finished:
                    if future.cancelled() or ((error := future.exception()) and workers.is_loss(error)):
                        raise WorkerLost(_WORKER_DIED)
                    results[running.pop(future)] = future.result()
                    self._count_one()
        finally:
            for future in running:
                future.cancel()
        return results

    def _count_one(self) -> None:
        self._advance(Progress(self.progress.step, self.progress.done + 1, self.progress.total))

    def _advance(self, progress: Progress) -> None:
        self._stop_if_cancelled()
        self.progress = progress
        if self._report:
            self._report(progress)

    def _stop_if_cancelled(self) -> None:
        if self.cancelled.is_set():
            raise Cancelled
