"""Heavy runs off the request thread. A run's id is its cache key, so whoever asks for the same shares it."""

import logging
import threading
from collections import OrderedDict
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, Literal

from cbmdash.engine.chunks import Mapper
from cbmdash.engine.errors import InputError
from cbmdash.service.jobs import cache
from cbmdash.service.jobs.mapping import Cancelled, CountingMapper, WorkerLost
from cbmdash.service.jobs.pool import open_workers

MAX_RUNNING = 32
_ENDED_JOBS_KEPT = 24
# Workers give way to the server, so that sliders stay quick while a study runs.
_NICENESS = 10

State = Literal["running", "done", "failed", "cancelled", "unknown"]

_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class JobStatus:
    """Where a run stands. "unknown" is one that this server has forgotten: submit it again."""

    state: State
    share: float = 0.0
    progress: str = ""
    message: str = ""
    """Why it failed, in words for the user."""
    field: str | None = None


@dataclass
class _Job:
    mapper: CountingMapper
    watchers: set[str] = field(default_factory=set)
    ended: threading.Event = field(default_factory=threading.Event)
    outcome: JobStatus | None = None
    result: Any = None

    def end(self, outcome: JobStatus) -> None:
        self.outcome = self.outcome or outcome
        self.ended.set()


class JobRunner:
    """Runs work on a thread of its own, and that work's chunks on the workers."""

    def __init__(self, scheduler: str | None = None, workers: int | None = None) -> None:
        self._workers = open_workers(scheduler, workers, _NICENESS)
        self._jobs: OrderedDict[str, _Job] = OrderedDict()
        self._lock = threading.RLock()

    def warm(self) -> None:
        """Start the workers, so that the first run need not wait for them."""
        self._workers.warm()

    def submit(self, key: str, work: Callable[[Mapper], Any], watcher: str = "") -> str:
        """Start `work` unless its result is known or on its way, and return its id.

        A `watcher` follows one run at a time: asking for this one withdraws it from any other.
        """
        with self._lock:
            for other, job in list(self._jobs.items()):
                if watcher and other != key and watcher in job.watchers:
                    self.cancel(other, watcher)
        found = self._find(key)
        with self._lock:
            found = self._jobs.get(key, found)
            if found is None or (found.outcome and found.outcome.state != "done"):
                found = self._start(key, work)
            if not found.outcome:
                found.watchers.add(watcher)
        return key

    def status(self, job_id: str) -> JobStatus:
        """Where the run stands; quick enough to poll."""
        job = self._find(job_id)
        if job is None:
            return JobStatus("unknown")
        progress = job.mapper.progress
        return job.outcome or JobStatus("running", progress.share, str(progress))

    def result(self, job_id: str) -> Any:
        """The result of a finished run, else None."""
        job = self._find(job_id)
        return job.result if job else None

    def wait(self, job_id: str, timeout: float | None = None) -> Any:
        """The result, once it is there. Raises `InputError` if there will be none, or `TimeoutError`."""
        job = self._find(job_id)
        if job is None:
            raise InputError("This run is no longer known. Start it again.")
        if not job.ended.wait(timeout):
            raise TimeoutError(f"The run is still going: {job.mapper.progress}.")
        if job.outcome and job.outcome.state != "done":
            raise InputError(job.outcome.message, job.outcome.field)
        return job.result

    def cancel(self, job_id: str, watcher: str = "") -> None:
        """Withdraw `watcher`, and stop the run if nobody else waits for it."""
        with self._lock:
            if job := self._jobs.get(job_id):
                job.watchers.discard(watcher)
                if not job.watchers:
                    self._stop(job)

    def close(self) -> None:
        """Stop every run, and the workers."""
        with self._lock:
            for job in self._jobs.values():
                self._stop(job)
        self._workers.close()

    def _stop(self, job: _Job) -> None:
        job.mapper.cancelled.set()
        job.end(JobStatus("cancelled", message="The run was cancelled."))

    def _find(self, key: str) -> _Job | None:
        with self._lock:
            if key in self._jobs:
                self._jobs.move_to_end(key)
                return self._jobs[key]
        result = cache.lookup(key)
        if result is None:
            return None
        job = _Job(CountingMapper(None), result=result)
        job.end(JobStatus("done", 1.0))
        with self._lock:
            return self._jobs.get(key) or self._keep(key, job)

    def _start(self, key: str, work: Callable[[Mapper], Any]) -> _Job:
        if sum(not job.outcome for job in self._jobs.values()) >= MAX_RUNNING:
            raise InputError(f"{MAX_RUNNING} runs are going already, which is the limit. Try again shortly.")
        job = self._keep(key, _Job(CountingMapper(self._workers)))
        threading.Thread(target=_run, args=(key, job, work), name=key, daemon=True).start()
        return job

    def _keep(self, key: str, job: _Job) -> _Job:
        self._jobs[key] = job
        self._jobs.move_to_end(key)
        ended = [other for other, kept in self._jobs.items() if kept.outcome]
        for other in ended[:-_ENDED_JOBS_KEPT]:
            del self._jobs[other]
        return job


def _run(key: str, job: _Job, work: Callable[[Mapper], Any]) -> None:
    try:
        result = work(job.mapper)
        cache.store(key, result)
    except Cancelled:
        pass
    except InputError as error:
        job.end(JobStatus("failed", message=str(error), field=error.field))
    except WorkerLost as error:
        job.end(JobStatus("failed", message=str(error)))
    except Exception:
        _log.exception("The run %s failed", key)
        message = (
            "The run failed through a fault in cbmdash, not in your input. The server's log has details."
        )
        job.end(JobStatus("failed", message=message))
    else:
        job.result = result
        job.end(JobStatus("done", 1.0))
