"""Which of a unit's stored runs incoming readings belong to, and how they compare with those."""

from dataclasses import replace

import numpy as np

from cbmdash.engine.arrays import Flags, Floats
from cbmdash.engine.data.records import CUTS, HELD_QUALITIES, Mark, Run, UnitRecords, just_before
from cbmdash.engine.errors import InputError
from cbmdash.engine.records.meters import offset_to_run_on
from cbmdash.service.workspace.records import Ending, StoredRun, UnitRecord

_ROUNDING = 1e-13  # a spreadsheet keeps 15 digits
_REPEATS, _REPEATS_PAST_LIFE = 0.9, 0.5
"""Readings repeat a stored run when over this share agree with it; less will do for a file's past lives."""
LATE = 0.9
"""After a replacement, a reading this far along the old clock came late; an earlier one is the new part's."""


def to_store(record: UnitRecord, unit: UnitRecords, dated: bool) -> tuple[dict[int, Run], float]:
    """The unit's runs on the stored clock, and what was added to a counter that has wrapped."""
    runs = dict(unit.runs)
    if not runs:
        return runs, 0.0
    number, first = next(iter(runs.items()))
    if record.runs and first.marks and first.marks[0].implied and first.marks[0].through < first.first:
        runs[number] = first = replace(first, marks=first.marks[1:])  # These rows continue a stored life.
    if dated:
        return {number: _to_the_millisecond(unit.name, run) for number, run in runs.items()}, 0.0
    if offset := _offset(record, first):
        marks = tuple(
            mark._replace(through=mark.through + offset, clock=mark.clock + offset) for mark in first.marks
        )
        said = tuple((through + offset, known) for through, known in first.covariates)
        runs[number] = replace(first, times=first.times + offset, marks=marks, covariates=said)
    return runs, offset


def _to_the_millisecond(name: str, run: Run) -> Run:
    times = np.round(run.times, 3)
    if (np.diff(times) <= 0).any():
        raise InputError(
            f"Unit {name} has readings at the same time. Give each its own; timestamps count to the "
            "millisecond.",
            "time",
        )

    def through_of(through: float) -> float:
        """Between the same two readings as before."""
        at = int(np.searchsorted(run.times, through, side="right"))
        return min(
            [
                max([through, *times[max(at - 1, 0) : at].tolist()]),
                *map(just_before, times[at : at + 1].tolist()),
            ]
        )

    marks = tuple(
        Mark(mark.kind, through_of(mark.through), round(mark.clock, 3), mark.implied) for mark in run.marks
    )
    said = tuple((through_of(through), known) for through, known in run.covariates)
    return replace(run, times=times, marks=marks, covariates=said)


def _offset(record: UnitRecord, new: Run) -> float:
    number = max(record.runs, default=0)
    if not (number and len(new.times) and len(record.runs[number].times)) or awaits_new_part(record, number):
        return 0.0
    stored = record.runs[number]
    if (
        new.times[0] >= stored.times[-1]
        or new.marks
        or any(_repeats(run, new, _REPEATS) for run in record.runs.values())
    ):
        return 0.0
    if known := record.facts().get("clock_offset"):
        shifted = replace(new, times=new.times + known)
        if (
            _repeats(stored, shifted, _REPEATS)
            or 0 < shifted.times[0] - stored.times[-1] < stored.times[-1] / 2
        ):
            return float(known)
    since = max((cut.through for cut in record.endings(number, *CUTS)), default=-np.inf)
    life = stored.times > since
    return (
        offset_to_run_on(stored.times[life], stored.edited.values[life, 0], new.times[0], new.values[0, 0])
        or 0.0
    )


def failure_before(record: UnitRecord, number: int, new: Run) -> Ending | None:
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


def run_for(record: UnitRecord, new: Run, after: int, is_last: bool) -> int:
    """The stored run that readings belong to, or the next number if they begin one."""
    if not record.runs:
        return after + 1
    latest, share = max(record.runs), _REPEATS if is_last else _REPEATS_PAST_LIFE
    is_vacant = awaits_new_part(record, latest) or bool(failure_before(record, latest, new))
    if not (after or is_vacant) and _stays_flat(record.runs[latest], new):
        return latest
    for number in sorted((number for number in record.runs if number > after), reverse=True):
        if _repeats(record.runs[number], new, share) or _repeats_marks(record, number, new):
            return number
    if after:
        return after + 1
    if _starts_again_later(record.runs[latest].imported, new):
        return latest + 1
    times = record.runs[latest].times
    last = times[-1] if len(times) else max(end.clock for end in record.imported_endings if end.run == latest)
    return latest + 1 if is_vacant and new.first < LATE * last else latest


def _starts_again_later(stored: Run, new: Run) -> bool:
    """A lower clock on a later date is a new part's."""
    if stored.dates is None or new.dates is None or not (len(stored.times) and len(new.times)):
        return False
    return bool(new.dates[0] > stored.dates[-1] and new.times[0] < LATE * stored.times[-1])


def awaits_new_part(record: UnitRecord, number: int) -> bool:
    """Whether the run's last part came off, and no other has been read."""
    cuts = record.endings(number, *CUTS)
    return bool(cuts and record.runs[number].times.max(initial=-np.inf) <= cuts[-1].through)


def _repeats_marks(record: UnitRecord, number: int, new: Run) -> bool:
    """Without readings to compare, lives are known again by how they ended."""
    if (len(new.times) and len(record.runs[number].times)) or not new.marks:
        return False
    mark = new.marks[0]
    kinds = (mark.kind, "replaced") if mark.kind in CUTS else (mark.kind,)
    return any(close(old.clock, mark.clock) for old in record.endings(number, *kinds))


def _stays_flat(run: StoredRun, new: Run) -> bool:
    """A healthy signal may read the same in every life, and is then no repeat of an earlier one."""
    if not (len(new.times) and len(run.times)):
        return False
    return bool(new.times[0] > run.times[-1] and np.all(new.values == run.imported.values[-1]))


def _repeats(run: StoredRun, new: Run, share: float) -> bool:
    if not (len(new.times) and len(run.times)):
        return False
    _, is_new, differs, _ = compare(run, new)
    same = ~(is_new | differs).any(axis=1)
    # Two lives often start at the same value, so readings that fall between stored ones count against.
    within = new.times <= run.times[-1]
    alike = same.sum() > share * within.sum()
    return bool(same.all() or (alike and same.any()))


def compare(run: StoredRun | None, new: Run) -> tuple[Floats, Flags, Flags, Floats]:
    """The times as stored, which values are new, which differ, and the stored value of each."""
    given = ~np.isnan(new.values)
    if run is None or not len(run.times):
        return new.times, given, np.zeros_like(given), new.values
    rows = np.minimum(np.searchsorted(run.times, new.times - _ROUNDING * abs(new.times)), len(run.times) - 1)
    matched = close(run.times[rows], new.times)
    imported, edited = run.imported.values[rows], run.edited.values[rows]
    held = matched[:, None] & ~np.isnan(imported)
    if new.quality is not None or run.imported.quality is not None:
        # A bad value disputes nothing. Any other takes its place, as does a new verdict on the same one.
        before = 0 if run.imported.quality is None else run.imported.quality[rows]
        now, same = 0 if new.quality is None else new.quality, close(imported, new.values)
        was_bad, is_bad = np.isin(before, HELD_QUALITIES), np.isin(now, HELD_QUALITIES)
        given &= ~(held & is_bad & ~same)
        held &= ~((was_bad & ~same) | (same & is_bad & ~was_bad))
    differs = given & held & ~close(imported, new.values) & ~close(edited, new.values)
    times = np.where(matched, run.times[rows], new.times)
    return times, given & ~held, differs, np.where(np.isnan(edited), imported, edited)


def close(one: Floats | float, other: Floats | float) -> Flags:
    """Whether numbers are the same but for rounding."""
    return np.asarray(np.abs(one - other) <= _ROUNDING * np.abs(other))
