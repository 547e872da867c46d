"""What is new in incoming readings, what is stored already, and what disagrees."""

from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Literal, NamedTuple

import numpy as np

from cbmdash.engine.data.moments import clock_text
from cbmdash.engine.data.records import CUTS, Event, Mark, Run, UnitRecords
from cbmdash.engine.errors import InputError
from cbmdash.engine.records.spans import split_run
from cbmdash.engine.wording import count
from cbmdash.service.workspace.readings.placing import (
    awaits_new_part,
    close,
    compare,
    failure_before,
    run_for,
    to_store,
)
from cbmdash.service.workspace.readings.same_day import beside_other_part
from cbmdash.service.workspace.records import (
    Batch,
    Covariates,
    Ending,
    ImportKind,
    LifeRow,
    UnitRecord,
    with_own_files,
)

OnConflict = Literal["ask", "keep", "replace"]

CONFLICTS_SHOWN = 200


class Conflict(NamedTuple):
    """A stored reading, and another value given for it."""

    unit: str
    time: str
    channel: str
    stored: float
    given: float


class Conflicts(InputError):
    """An import that needs a choice between stored and given values."""

    def __init__(self, rows: Sequence[Conflict], total: int, thing: str = "reading") -> None:
        first = rows[0]
        super().__init__(
            f"The stored value differs for {count(total, thing)}, such as unit {first.unit} at "
            f"{first.time}: stored {first.stored:.15g}, given {first.given:.15g}. Nothing was imported. "
            "Choose whether to keep or replace the stored values. If the part is new, record its "
            "replacement first.",
            "on_conflict",
        )
        self.rows, self.count, self.thing = list(rows), total, thing


@dataclass
class Merge:
    """An import being worked out, unit by unit."""

    kind: ImportKind
    channels: tuple[str, ...]
    dated: bool
    on_conflict: OnConflict
    batches: list[tuple[int, Batch]] = field(default_factory=list)
    endings: list[tuple[int, Ending]] = field(default_factory=list)
    covariates: list[tuple[int, Covariates]] = field(default_factory=list)
    life_rows: list[tuple[int, LifeRow]] = field(default_factory=list)
    events: list[tuple[int | None, Event]] = field(default_factory=list)
    """Each with its unit's id, unless it is for stock."""
    added: int = 0
    known_events: int = 0
    updated: int = 0
    failures: int = 0
    unchanged: int = 0
    differing: int = 0
    conflicts: list[Conflict] = field(default_factory=list)
    remarks: dict[str, list[str]] = field(default_factory=dict)
    """The units that each remark is about."""

    @property
    def unit_ids(self) -> set[int]:
        """The units about which there is something to store."""
        rows = (*self.batches, *self.endings, *self.covariates, *self.life_rows, *self.events)
        return {unit for unit, *_ in rows if unit is not None}

    def remark(self, text: str, record: UnitRecord) -> None:
        """Say this of the unit, once."""
        if record.name not in (units := self.remarks.setdefault(text, []))[-1:]:
            units.append(record.name)

    def add(self, record: UnitRecord, unit: UnitRecords) -> None:
        """Take in one unit's readings, marks and facts."""
        known = record.facts(edited=False)
        facts = {name: value for name, value in unit.facts.items() if value not in ("", known.get(name))}
        number, (runs, offset) = 0, to_store(record, unit, self.dated)
        if offset:
            facts["clock_offset"] = unit.facts.get("clock_offset", 0.0) + offset
            self.remark("The counter has gone back while the wear went on, so it is counted on", record)
        facts.pop("noted_at", None)
        for given, run in runs.items():
            number = 1 if self.dated else run_for(record, run, number, is_last=given == max(runs))
            if self.dated and number in record.runs:
                run = beside_other_part(record, unit, run)
            if (failure := failure_before(record, number, run)) and run.first > failure.clock:
                run = replace(run, marks=(Mark("fitted", failure.through, failure.clock), *run.marks))
                self.remark("A new life begins after the recorded failure", record)
            if (noted := unit.facts.get("noted_at")) and noted[0] == given:
                place = (number, round(noted[1], 3) if self.dated else noted[1] + offset)
                is_newer = place > (known.get("noted_at") or (0, 0.0))
                facts.pop("note", None)
                facts |= {"note": unit.facts.get("note", ""), "noted_at": place} if is_newer else {}
            is_last = given == max(runs)
            self._add_readings(record, number, run, _with_note_place(facts) if is_last else {})
            self._add_marks(record, number, run)
        if facts and not runs:
            self.batches.append(
                (record.id, Batch(self.kind, 0, np.empty(0), np.empty((0, 0)), _with_note_place(facts)))
            )

    def _add_marks(self, record: UnitRecord, number: int, new: Run) -> None:
        cuts = [mark for mark in new.marks if mark.kind in CUTS and not _is_stored(record, number, new, mark)]
        endings = [Ending(mark.kind, number, mark.through, mark.clock) for mark in cuts]
        spans = []
        if number in record.runs and (new.marks or new.covariates):
            stored_run = record.marked_run(number, max((len(said) for _, said in new.covariates), default=0))
            spans = list(split_run(replace(stored_run, marks=(*stored_run.marks, *cuts)), number))
        ends = [span.removal.through for span in spans if span.removal]
        for mark in new.marks:
            span = spans[bisect_left(ends, mark.through)] if spans else None
            failure = span.failure if span else None
            if mark.kind == "failed" and failure and not close(failure.clock, mark.clock):
                self.remark("A failure is on record at another time, which was kept", record)
            elif mark.kind == "running" and failure and mark.clock > failure.clock:
                self.remark("The failure on record was kept, though these rows show none", record)
            stored = record.endings(number, mark.kind)
            if (
                mark.kind in CUTS
                or failure
                or any(close(old.clock, mark.clock) for old in stored if mark.kind == "running")
            ):
                continue
            endings.append(Ending(mark.kind, number, mark.through, mark.clock))
            self.failures += mark.kind == "failed"
        self.endings += [(record.id, ending) for ending in endings]
        for through, values in new.covariates:
            known = np.array((spans[bisect_left(ends, through)].covariates if spans else ()) or np.nan)
            if (changed := ~np.isnan(values) & ~close(known, np.array(values))).any():
                self.covariates.append((record.id, Covariates(number, through, values)))
                if (changed & ~np.isnan(known)).any():
                    self.remark("A covariate has changed, and its new value counts", record)

    def _add_readings(self, record: UnitRecord, number: int, new: Run, facts: dict[str, Any]) -> None:
        run = record.runs.get(number)
        times, is_new, differs, stored = compare(run, new)
        taken = is_new | differs if self.on_conflict == "replace" else is_new
        adds, disputed = is_new.any(axis=1) & ~differs.any(axis=1), differs.any(axis=1)
        self.added += int(adds.sum())
        self.differing += int(disputed.sum())
        self.unchanged += int((~adds & ~disputed).sum())
        for row, column in np.argwhere(differs)[: CONFLICTS_SHOWN - len(self.conflicts)]:
            place = (record.name, clock_text(times[row], self.dated), self.channels[column])
            self.conflicts.append(
                Conflict(*place, float(stored[row, column]), float(new.values[row, column]))
            )
        rows = np.asarray(taken.any(axis=1))
        if rows.any() or facts:
            values = np.where(taken, new.values, np.nan)[rows]
            own = new.taking(rows) if not rows.all() else new
            extras = (own.quality, own.dates, *with_own_files(own.places, own.files))
            self.batches.append(
                (record.id, Batch(self.kind, number, times[rows], values, facts, "", *extras))
            )
        if adds.any() and record.runs and (remark := self._placement(record, number, times[adds][0])):
            self.remark(remark, record)

    def _placement(self, record: UnitRecord, number: int, first: float) -> str:
        """What a planner should know of where the first new reading went."""
        if number not in record.runs:
            return "The clock starts again, so these readings begin a new life"
        last, cuts = record.runs[number].times.max(initial=-np.inf), record.endings(number, *CUTS)
        if number < max(record.runs) or (cuts and first <= cuts[-1].through):
            return "Readings from before the last replacement were added to the old life"
        if awaits_new_part(record, number) and not self.dated:
            return "The clock runs on past the replacement, so the new part's age counts from there"
        if first < last:
            return (
                "Readings older than the latest stored one were added to the present life. If the part "
                "is new, undo this import and record its replacement first"
            )
        return ""


def _is_stored(record: UnitRecord, number: int, new: Run, cut: Mark) -> bool:
    """Whether a stored cut says as much."""
    if any(close(old.clock, cut.clock) for old in record.endings(number, cut.kind, "replaced")):
        return True
    if not cut.implied:
        return False
    # Any cut between the same two lives will do, and one recorded by hand knows the moment better.
    following = [
        *new.times[new.times > cut.through][:1],
        *(m.through for m in new.marks if m.through > cut.through),
    ]
    return any(
        cut.through <= old.through < min(following, default=np.inf)
        for old in record.endings(number, "replaced", "fitted")
    )


def _with_note_place(facts: dict[str, Any]) -> dict[str, Any]:
    """A note that stands in no row is about the unit, whichever part it holds."""
    return {"noted_at": None} | facts if "note" in facts else facts
