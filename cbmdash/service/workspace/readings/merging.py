"""What is new in incoming readings, what is stored already, and what disagrees."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple

import numpy as np

from cbmdash.engine.arrays import Flags, Floats
from cbmdash.engine.data.fleet import Life
from cbmdash.engine.errors import InputError
from cbmdash.engine.wording import count
from cbmdash.service.workspace.clock import clock_at, clock_text
from cbmdash.service.workspace.records import FACTS, Batch, Ending, ImportKind, Run, UnitRecord

OnConflict = Literal["ask", "keep", "replace"]

CONFLICTS_SHOWN = 200
_ROUNDING = 1e-13  # a spreadsheet keeps 15 digits
_REPEATS, _REPEATS_PAST_LIFE = 0.9, 0.5
"""Readings repeat a stored run when over this share agree with it; less will do for a file's past lives."""
_LATE = 0.9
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

    def __init__(self, rows: Sequence[Conflict], total: int) -> None:
        first = rows[0]
        super().__init__(
            f"The stored value differs for {count(total, 'reading')}, such as unit {first.unit} at "
            f"{first.time}: stored {first.stored:.15g}, given {first.given:.15g}. Nothing was imported. "
            "Choose whether to keep or replace the stored values. If the part is new, record its "
            "replacement first.",
            "on_conflict",
        )
        self.rows, self.count = list(rows), total


@dataclass
class Merge:
    """An import being worked out, unit by unit."""

    kind: ImportKind
    channels: tuple[str, ...]
    calendar: bool
    on_conflict: OnConflict
    batches: list[tuple[int, Batch]] = field(default_factory=list)
    endings: list[tuple[int, Ending]] = field(default_factory=list)
    added: int = 0
    unchanged: int = 0
    differing: int = 0
    conflicts: list[Conflict] = field(default_factory=list)
    remarks: dict[str, list[str]] = field(default_factory=dict)
    """The units that each remark is about."""

    def add(self, record: UnitRecord, lives: Sequence[Life]) -> None:
        """Take in one unit's lives."""
        facts, known = _facts(lives[-1]), record.facts(edited=False)
        facts = {name: value for name, value in facts.items() if value != known.get(name)}
        number, stretches = 0, _stretches(lives, self.calendar)
        for stretch in stretches:
            share = _REPEATS if stretch is stretches[-1] else _REPEATS_PAST_LIFE
            number = 1 if self.calendar else _run_for(record, stretch, number, share)
            self._add_readings(record, number, stretch, facts)
            facts = {}
            for kind, through, clock in stretch.endings:
                if not any(_close(through, old.through) for old in record.endings(number, kind)):
                    self.endings.append((record.id, Ending(kind, number, through, clock)))

    def _add_readings(self, record: UnitRecord, number: int, new: "_Stretch", facts: dict[str, Any]) -> None:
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
        if adds.any() and record.runs and (remark := self._remark(record, number, times[adds][0])):
            self.remarks.setdefault(remark, []).append(record.name)

    def _remark(self, record: UnitRecord, number: int, first: float) -> str:
        """What a planner should know of where the first new reading went."""
        if number not in record.runs:
            return "The clock starts again, so these readings begin a new life"
        last, cuts = record.runs[number].times[-1], record.endings(number, "replaced")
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


@dataclass
class _Stretch:
    """Incoming readings on one unbroken clock, with the kind, through and clock of each ending."""

    times: Floats
    values: Floats
    endings: list[tuple[str, float, float]]


def _stretches(lives: Sequence[Life], calendar: bool) -> list[_Stretch]:
    stretches: list[_Stretch] = []
    for life in lives:
        times = clock_at(life, life.time)
        start, end = clock_at(life, np.array([0.0, life.age if life.end_age is None else life.end_age]))
        if stretches and (calendar or 0 != life.clock_start >= stretches[-1].times[-1]):
            stretch = stretches[-1]
            stretch.endings.append(("replaced", float(stretch.times[-1]), float(start)))
            stretch.times = np.concatenate([stretch.times, times])
            stretch.values = np.concatenate([stretch.values, life.values])
        elif len(times):
            stretches.append(stretch := _Stretch(times, life.values, []))
        else:
            continue
        if np.any(np.diff(stretch.times) <= 0):
            raise InputError(
                f"Unit {life.unit} has readings at the same time, or lives that overlap. Give each reading "
                "its own time; timestamps count to the millisecond.",
                "time",
            )
        if life.ending == "failed":
            stretch.endings.append(("failed", float(stretch.times[-1]), float(end)))
    return stretches


def _run_for(record: UnitRecord, new: _Stretch, after: int, share: float) -> int:
    """The stored run that readings belong to, or the next number if they begin one."""
    if not record.runs:
        return after + 1
    latest = max(record.runs)
    awaits_new_part = _awaits_new_part(record, latest)
    if not (after or awaits_new_part) and _stays_flat(record.runs[latest], new):
        return latest
    for number in sorted((number for number in record.runs if number > after), reverse=True):
        if _repeats(record.runs[number], new, share):
            return number
    if after:
        return after + 1
    is_reset = awaits_new_part and new.times[0] < _LATE * record.runs[latest].times[-1]
    return latest + 1 if is_reset else latest


def _awaits_new_part(record: UnitRecord, number: int) -> bool:
    cuts = record.endings(number, "replaced")
    return bool(cuts and record.runs[number].times[-1] <= cuts[-1].through)


def _stays_flat(run: Run, new: _Stretch) -> bool:
    """A healthy signal may read the same in every life, and is then no repeat of an earlier one."""
    return bool(new.times[0] > run.times[-1] and np.all(new.values == run.imported[-1]))


def _repeats(run: Run, new: _Stretch, share: float) -> bool:
    _, is_new, differs, _ = _compare(run, new)
    same = ~(is_new | differs).any(axis=1)
    # Two lives often start at the same value, so readings that fall between stored ones count against.
    within = new.times <= run.times[-1]
    alike = same.sum() > share * within.sum()
    return bool(same.all() or (alike and same.any()))


def _compare(run: Run | None, new: _Stretch) -> tuple[Floats, Flags, Flags, Floats]:
    """The times as stored, which values are new, which differ, and the stored value of each."""
    given = ~np.isnan(new.values)
    if run is None:
        return new.times, given, np.zeros_like(given), new.values
    rows = np.minimum(np.searchsorted(run.times, new.times - _ROUNDING * abs(new.times)), len(run.times) - 1)
    matched = _close(run.times[rows], new.times)
    imported, edited = run.imported[rows], run.values[rows]
    held = matched[:, None] & ~np.isnan(imported)
    differs = given & held & ~_close(imported, new.values) & ~_close(edited, new.values)
    times = np.where(matched, run.times[rows], new.times)
    return times, given & ~held, differs, np.where(np.isnan(edited), imported, edited)


def _close(one: Floats | float, other: Floats | float) -> Flags:
    return np.asarray(np.abs(one - other) <= _ROUNDING * np.abs(other))


def _facts(life: Life) -> dict[str, Any]:
    return {name: value for name in FACTS if (value := getattr(life, name)) not in (None, "")}
