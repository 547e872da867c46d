"""Keeps a fleet's model fitted: in the background, and again only when there is something new to learn."""

import threading
import time
from dataclasses import dataclass
from uuid import uuid4

import numpy as np

from cbmdash.engine.data.fleet import Life
from cbmdash.engine.errors import InputError
from cbmdash.engine.prognostics.fitting import find_limit, size_class
from cbmdash.engine.prognostics.prognosis import Prognosis
from cbmdash.engine.signals.failure import Limit, failure_age
from cbmdash.engine.studies.scenario import Scenario
from cbmdash.service.analysis import submit_fit
from cbmdash.service.jobs.runner import JobRunner, JobStatus
from cbmdash.service.workspace.snapshot import Snapshot

_RETRY_SECONDS = 10.0
_GROWTH = 1.2
"""Every reading and survivor teaches the models. A fifth more of them narrows an estimate by about 9%."""


class FitPending(Exception):
    """There is no fit for these settings yet; one is on its way."""

    def __init__(self, share: float, progress: str) -> None:
        super().__init__(progress)
        self.share, self.progress = share, progress


@dataclass(frozen=True)
class _Evidence:
    """What a fit has to learn from."""

    failures: frozenset[int]
    sizes: tuple[int, int, float]
    """The readings, the parts, and the time run by the parts that have no readings."""
    size_class: int
    own_limits: frozenset[tuple[str, int]]
    """The signals and sides on which some unit has a limit of its own."""
    last_import: int
    undone_imports: frozenset[int]

    def outdates(self, earlier: "_Evidence") -> bool:
        sizes = zip(self.sizes, earlier.sizes, strict=True)
        return (
            self.failures != earlier.failures
            or any(now > then and now >= _GROWTH * then for now, then in sizes)
            or self.size_class != earlier.size_class
            or self.own_limits != earlier.own_limits
        )

    def is_withdrawn(self, snapshot: Snapshot) -> bool:
        return any(undone <= self.last_import for undone in snapshot.undone_imports - self.undone_imports)


class Fit:
    """One fleet's model under one set of prognosis settings."""

    def __init__(self, jobs: JobRunner, scenario: Scenario) -> None:
        self._jobs, self._scenario, self._watcher = jobs, scenario, uuid4().hex
        self._lock = threading.Lock()
        self._prognosis: Prognosis | None = None
        self._job: str | None = None
        self._runs = 0
        self._fault: JobStatus | None = None
        self._retry_at = 0.0
        self._learned: _Evidence | None = None
        self._checked_revision = -1
        self._limit: Limit | None = None
        self._failures: dict[Life, int | None] = {}

    def prognosis(self, snapshot: Snapshot, wait: float = 0.0, newest: bool = False) -> Prognosis:
        """The last fit. The first, or with `newest` one on its way, is awaited for `wait` seconds."""
        deadline = time.monotonic() + wait
        while True:
            job = self.follow(snapshot)
            if fault := self._fault:
                raise InputError(fault.message, fault.field)
            if (prognosis := self._prognosis) and not (newest and job):
                return prognosis
            if job:
                self._await(job, deadline)

    def follow(self, snapshot: Snapshot, again: bool = False) -> str | None:
        """Take up a finished fit, start one if it is due or asked for, and return the running one's id."""
        with self._lock:
            self._collect()
            if self._learned and self._learned.is_withdrawn(snapshot):
                # What was learned from a wrong file must not answer, even until the refit ends.
                self.stop()
                self._prognosis = self._job = self._learned = None
            is_newer = snapshot.info.revision > self._checked_revision
            if self._fault and (is_newer or time.monotonic() > self._retry_at):
                again = True
            if self._job is None and (again or self._learned is None):
                self._start(snapshot)
            elif self._job is None and self._learned and is_newer:
                if self._evidence(snapshot).outdates(self._learned):
                    self._start(snapshot)
                self._checked_revision = snapshot.info.revision
            return self._job

    def progress_mark(self) -> float:
        """A number that grows when a fit starts or ends, and with a first fit's progress."""
        runs, job = self._runs, self._job
        if job is None or (status := self._jobs.status(job)).state != "running":
            return runs
        return runs - 1 + 0.1 + (0 if self._prognosis else round(0.8 * status.share, 1))

    def stop(self) -> None:
        """Give up a fit that is on its way."""
        if job := self._job:
            self._jobs.cancel(job, self._watcher)

    def _await(self, job: str, deadline: float) -> None:
        try:
            self._jobs.wait(job, max(deadline - time.monotonic(), 0.0))
        except TimeoutError:
            status = self._jobs.status(job)
            raise FitPending(status.share, status.progress) from None
        except InputError:
            return  # `follow` takes up the fault

    def _start(self, snapshot: Snapshot) -> None:
        self._limit, self._failures = find_limit(snapshot.fleet, self._scenario.prognosis), {}
        self._job = submit_fit(self._jobs, snapshot.fleet, self._scenario, len(snapshot.units), self._watcher)
        self._runs += 1
        self._fault, self._learned = None, self._evidence(snapshot)
        self._checked_revision = snapshot.info.revision
        self._collect()

    def _collect(self) -> None:
        if self._job is None or (status := self._jobs.status(self._job)).state == "running":
            return
        if result := self._jobs.result(self._job):
            self._prognosis = result
        elif status.state == "unknown":
            self._learned = None
        else:
            self._fault, self._retry_at = status, time.monotonic() + _RETRY_SECONDS
        self._job = None

    def _evidence(self, snapshot: Snapshot) -> _Evidence:
        known, lives = self._failures, snapshot.fleet.lives
        self._failures = {life: known[life] if life in known else self._failure(life) for life in lives}
        unread_time = sum(life.count * (life.age - life.entry_age) for life in lives if not len(life.time))
        return _Evidence(
            frozenset(failure for failure in self._failures.values() if failure is not None),
            (snapshot.fleet.readings, sum(life.count for life in lives), unread_time),
            size_class(len(snapshot.units)),
            frozenset((own.channel, own.side) for life in lives for own in life.limits),
            snapshot.last_import,
            snapshot.undone_imports,
        )

    def _failure(self, life: Life) -> int | None:
        """A hash of a failed life up to its failure; None for any other."""
        age = failure_age(life, self._limit, self._scenario.prognosis.run_to_failure)
        if np.isnan(age):
            return None
        return hash((life.unit, life.number, life.count, age, life.values[life.time <= age].tobytes()))
