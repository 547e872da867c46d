"""What is new in incoming readings, what is stored already, and what disagrees."""

from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Literal, NamedTuple

import numpy as np

from cbmdash.engine.arrays import Flags, Floats
from cbmdash.engine.data.fleet import Life
from cbmdash.engine.errors import InputError
from cbmdash.engine.wording import count
from cbmdash.service.workspace.clock import clock_text
from cbmdash.service.workspace.lives import split_run
from cbmdash.service.workspace.readings.stretches import Mark, Stretch, stretches_of
from cbmdash.service.workspace.records import (
    CUTS,
    FACTS,
    Batch,
    Covariates,
    Ending,
    ImportKind,
    LifeRow,
    Run,
    UnitRecord,
)

OnConflict = Literal["ask", "keep", "replace"]

CONFLICTS_SHOWN = 200
_ROUNDING = 1e-13  # a spreadsheet keeps 15 digits
_REPEATS, _REPEATS_PAST_LIFE = 0.9, 0.5
"""Readings repeat a stored run when over this share agree with it; less will do for a file's past lives."""
LATE = 0.9
"""After a replacement, a reading this far along the old clock came late; an earlier one is the new part's."""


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
    calendar: bool
    on_conflict: OnConflict
    batches: list[tuple[int, Batch]] = field(default_factory=list)
    endings: list[tuple[int, Ending]] = field(default_factory=list)
    covariates: list[tuple[int, Covariates]] = field(default_factory=list)
    life_rows: list[tuple[int, LifeRow]] = field(default_factory=list)
    added: int = 0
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
        return {unit for unit, _ in (*self.batches, *self.endings, *self.covariates, *self.life_rows)}

    def remark(self, text: str, record: UnitRecord) -> None:
        """Say this of the unit, once."""
        if record.name not in (units := self.remarks.setdefault(text, []))[-1:]:
            units.append(record.name)

    def new_facts(self, record: UnitRecord, life: Life) -> dict[str, Any]:
        """The usage, location and note of `life` that the unit's files have not given yet."""
        known = record.facts(edited=False)
        return {
            name: value for name in FACTS if (value := getattr(life, name)) not in (None, "", known.get(name))
        }

    def add(self, record: UnitRecord, lives: Sequence[Life]) -> None:
        """Take in one unit's lives."""
        facts = self.new_facts(record, lives[-1])
        number, stretches = 0, stretches_of(lives, self.calendar, not record.runs)
        for stretch in stretches:
            share = _REPEATS if stretch is stretches[-1] else _REPEATS_PAST_LIFE
            number = 1 if self.calendar else _run_for(record, stretch, number, share)
            if (failure := _failure_before(record, number, stretch)) and stretch.first > failure.clock:
                stretch.marks.insert(0, Mark("fitted", failure.through, failure.clock))
                self.remark("A new life begins after the recorded failure", record)
            self._add_readings(record, number, stretch, facts)
            self._add_marks(record, number, stretch)
            facts = {}

    def _add_marks(self, record: UnitRecord, number: int, new: Stretch) -> None:
        cuts = [mark for mark in new.marks if mark.kind in CUTS and not _is_stored(record, number, new, mark)]
        endings = [Ending(mark.kind, number, mark.through, mark.clock) for mark in cuts]
        spans = []
        if number in record.runs and (new.marks or new.covariates):
            spans = list(
                split_run(replace(record, imported_endings=record.imported_endings + endings), number)
            )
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

    def _add_readings(self, record: UnitRecord, number: int, new: Stretch, facts: dict[str, Any]) -> None:
        run = record.runs.get(number)
        times, is_new, differs, stored = _compare(run, new)
        taken = is_new | differs if self.on_conflict == "replace" else is_new
        adds, disputed = is_new.any(axis=1) & ~differs.any(axis=1), differs.any(axis=1)
        self.added += int(adds.sum())
        self.differing += int(disputed.sum())
        self.unchanged += int((~adds & ~disputed).sum())
        for row, column in np.argwhere(differs)[: CONFLICTS_SHOWN - len(self.conflicts)]:
            place = (record.name, clock_text(times[row], self.calendar), self.channels[column])
            self.conflicts.append(
                Conflict(*place, float(stored[row, column]), float(new.values[row, column]))
            )
        rows = taken.any(axis=1)
        if rows.any() or facts:
            values = np.where(taken, new.values, np.nan)[rows]
            self.batches.append((record.id, Batch(self.kind, number, times[rows], values, facts)))
        if adds.any() and record.runs and (remark := self._placement(record, number, times[adds][0])):
            self.remark(remark, record)

    def _placement(self, record: UnitRecord, number: int, first: float) -> str:
        """What a planner should know of where the first new reading went."""
        if number not in record.runs:
            return "The clock starts again, so these readings begin a new life"
        last, cuts = record.runs[number].times.max(initial=-np.inf), record.endings(number, *CUTS)
        if number < max(record.runs) or (cuts and first <= cuts[-1].through):
            return "Readings from before the last replacement were added to the old life"
        if _awaits_new_part(record, number) and not self.calendar:
            return "The clock runs on past the replacement, so the new part's age counts from there"
        if first < last:
            return (
                "Readings older than the latest stored one were added to the present life. If the part "
                "is new, undo this import and record its replacement first"
            )
        return ""


def _is_stored(record: UnitRecord, number: int, new: Stretch, cut: Mark) -> bool:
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


def _failure_before(record: UnitRecord, number: int, new: Stretch) -> Ending | None:
    """The failure with which a file left the run, if these rows say that their part is another one."""
    failures = [end for end in record.imported_endings if (end.run, end.kind) == (number, "failed")]
    if not (failures and new.marks) or (new.marks[0].kind == "fitted" and not new.marks[0].implied):
        return None
    failure = max(failures, key=lambda end: end.through)
    if any(cut.through >= failure.through for cut in record.endings(number, *CUTS)):
        return None
    # As within one file, a flag that stays set is one failure, and a removal just after it is that part's.
    mark = new.marks[0]
    if mark.kind == "failed" and len(new.times) and mark.clock <= new.times[0]:
        return None
    if mark.kind == "removed" and not (len(new.times) and new.times[0] < mark.clock):
        return None
    return failure


def _run_for(record: UnitRecord, new: Stretch, after: int, share: float) -> int:
    """The stored run that readings belong to, or the next number if they begin one."""
    if not record.runs:
        return after + 1
    latest = max(record.runs)
    awaits_new_part = _awaits_new_part(record, latest) or bool(_failure_before(record, latest, new))
    if not (after or awaits_new_part) and _stays_flat(record.runs[latest], new):
        return latest
    for number in sorted((number for number in record.runs if number > after), reverse=True):
        if _repeats(record.runs[number], new, share) or _repeats_marks(record, number, new):
            return number
    if after:
        return after + 1
    times = record.runs[latest].times
    last = times[-1] if len(times) else max(end.clock for end in record.imported_endings if end.run == latest)
    return latest + 1 if awaits_new_part and new.first < LATE * last else latest


def _awaits_new_part(record: UnitRecord, number: int) -> bool:
    cuts = record.endings(number, *CUTS)
    return bool(cuts and record.runs[number].times.max(initial=-np.inf) <= cuts[-1].through)


def _repeats_marks(record: UnitRecord, number: int, new: Stretch) -> bool:
    """Without readings to compare, lives are known again by how they ended."""
    if (len(new.times) and len(record.runs[number].times)) or not new.marks:
        return False
    mark = new.marks[0]
    kinds = (mark.kind, "replaced") if mark.kind in CUTS else (mark.kind,)
    return any(close(old.clock, mark.clock) for old in record.endings(number, *kinds))


def _stays_flat(run: Run, new: Stretch) -> bool:
    """A healthy signal may read the same in every life, and is then no repeat of an earlier one."""
    if not (len(new.times) and len(run.times)):
        return False
    return bool(new.times[0] > run.times[-1] and np.all(new.values == run.imported[-1]))


def _repeats(run: Run, new: Stretch, share: float) -> bool:
    if not (len(new.times) and len(run.times)):
        return False
    _, is_new, differs, _ = _compare(run, new)
    same = ~(is_new | differs).any(axis=1)
    # Two lives often start at the same value, so readings that fall between stored ones count against.
    within = new.times <= run.times[-1]
    alike = same.sum() > share * within.sum()
    return bool(same.all() or (alike and same.any()))


def _compare(run: Run | None, new: Stretch) -> tuple[Floats, Flags, Flags, Floats]:
    """The times as stored, which values are new, which differ, and the stored value of each."""
    given = ~np.isnan(new.values)
    if run is None or not len(run.times):
        return new.times, given, np.zeros_like(given), new.values
    rows = np.minimum(np.searchsorted(run.times, new.times - _ROUNDING * abs(new.times)), len(run.times) - 1)
    matched = close(run.times[rows], new.times)
    imported, edited = run.imported[rows], run.values[rows]
    held = matched[:, None] & ~np.isnan(imported)
    differs = given & held & ~close(imported, new.values) & ~close(edited, new.values)
    times = np.where(matched, run.times[rows], new.times)
    return times, given & ~held, differs, np.where(np.isnan(edited), imported, edited)


def close(one: Floats | float, other: Floats | float) -> Flags:
    """Whether numbers are the same but for rounding."""
    return np.asarray(np.abs(one - other) <= _ROUNDING * np.abs(other))
