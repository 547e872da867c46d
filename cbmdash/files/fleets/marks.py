"""Sorted entries as runs, with a mark wherever their rows say that a life begins or ends."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from cbmdash.engine.arrays import Flags, Floats, Ints
from cbmdash.engine.data.records import ROW_BITS, Run, UnitRecords
from cbmdash.engine.records.from_lives import RunBuilder
from cbmdash.engine.records.spans import last_known
from cbmdash.files.fleets.entries import Entries
from cbmdash.files.fleets.events import RowEvent
from cbmdash.files.fleets.rows import Rows

_MICROSECONDS = 1e6


@dataclass(frozen=True)
class _End:
    """How one life ended, with times on the file's clock."""

    kind: str = "running"
    time: float | None = None
    """When it ended; for a running life, when it was last recorded as not failed."""
    vacated: float | None = None
    """From when the next part can have been in its place."""
    renewed: bool = False
    """Whether a new part is known to have been fitted then."""


def marked_starts(events: Ints, read: Flags, new_life: Flags) -> Ints:
    """Indices at which a mark starts a life: at a fitting, and after a failure or removal.

    Marks in a row are one ending, as when a flag stays set until the repair. But a lone second failure
    without a reading is that of a part which failed before it was first read.
    """

    def before(flags: Flags) -> Flags:
        return np.asarray(np.append(False, flags[:-1]) & ~new_life)

    ends, failed = events >= RowEvent.REMOVED, events == RowEvent.FAILED
    again = failed & before(failed)
    unread = again & ~read & ~before(again) & ~np.append(again[1:], False)
    # A part that came off is read no more, so a failure with a reading is the next one's.
    renewed = (before(events == RowEvent.REPLACED) | (before(events == RowEvent.REMOVED) & read)) & failed
    starts = (before(ends) & ~ends) | (events == RowEvent.FITTED) | unread | renewed
    return np.flatnonzero(starts & ~new_life)


def runs_of(
    entries: Entries, aside: Entries, tables: Sequence[Rows], names: Sequence[str]
) -> dict[str, UnitRecords]:
    """Each unit's runs. The entries that were set `aside` join them afterwards."""
    sorter, held = _Sorter(entries, tables), _Sorter(aside, tables)
    lives, held_rows = defaultdict(list), defaultdict(list)
    starts = np.flatnonzero(entries.new_life).tolist()
    for start, stop in zip(starts, [*starts[1:], len(entries.time)], strict=False):
        lives[int(entries.unit[start])].append(slice(start, stop))
    for at, unit in enumerate(aside.unit.tolist()):
        held_rows[unit].append(at)
    units = {}
    for unit, name in enumerate(names):
        runs, noted_at = sorter.runs(name, lives[unit])
        if unit in held_rows:
            runs = _with_held(runs, held.run(np.array(held_rows[unit])))
        units[name] = UnitRecords(
            name, dict(enumerate(runs, 1)), facts={"noted_at": noted_at} if noted_at else {}
        )
    return units


class _Sorter:
    """Entries in the form that runs hold them."""

    def __init__(self, entries: Entries, tables: Sequence[Rows]) -> None:
        self._entries, self._calendar = entries, tables[0].clock.calendar
        self._files, self._conditions = tuple(rows.table.name for rows in tables), len(tables[0].conditions)
        self._time = entries.time / _MICROSECONDS if self._calendar else entries.time
        self._values, self._quality = entries.values, entries.quality if entries.quality.any() else None
        if self._conditions:
            self._values = np.hstack([entries.values, entries.extras[:, : self._conditions]])
            self._quality = (
                self._quality
                if self._quality is None
                else np.pad(self._quality, ((0, 0), (0, self._conditions)))
            )
        self._places = entries.table.astype(np.int64) << ROW_BITS | entries.row
        self._read, self._any_marks, self._any_notes = (
            entries.read,
            bool(entries.event.any()),
            bool(entries.noted.any()),
        )
        self._some_failed = bool((entries.event == RowEvent.FAILED).any())

    def run(self, rows: slice | Ints) -> Run:
        """These entries, without marks."""
        quality = None if self._quality is None or not self._quality[rows].any() else self._quality[rows]
        dates = self._entries.dates[rows, 0] / _MICROSECONDS if self._entries.dates.shape[1] else None
        return Run(
            self._time[rows], self._values[rows], (), (), quality, dates, self._places[rows], self._files
        )

    def runs(self, name: str, lives: Sequence[slice]) -> tuple[list[Run], tuple[int, float] | None]:
        """One unit's, and the run and clock of its last row with a note."""
        entries, time = self._entries, self._time
        if len(lives) == 1 and not (
            self._any_marks or self._any_notes or entries.extras.shape[1] > self._conditions
        ):
            return [self.run(lives[0])], None
        built: list[tuple[RunBuilder, list[Ints]]] = []
        end, noted_at = _End(), None
        for life, later in zip(lives, [*lives[1:], None], strict=False):
            read = life.start + np.flatnonzero(self._read[life])
            first, is_fitted = float(time[life.start]), bool(entries.event[life.start] == RowEvent.FITTED)
            start = first if is_fitted or end.vacated is None else end.vacated
            last = float(time[life.start - 1]) if built else np.inf
            ran_on = first > last or (first == last and (is_fitted or end.vacated is not None))
            times = time[read]
            if built and (
                self._calendar
                or (ran_on and not (times[:1] <= built[-1][0].times[-1:].max(initial=-np.inf)).any())
            ):
                times = built[-1][0].after_last(times) if self._calendar else times
                built[-1][0].begin(start, is_fitted)
            else:
                built.append((RunBuilder(name, times[:0], self._values[:0]), []))
                if is_fitted or ran_on:
                    built[-1][0].begin(start, is_fitted)
            run, taken = built[-1]
            taken.append(read)
            end = _end_of(entries.event[life], time[life], self._some_failed) if self._any_marks else _End()
            end = _End() if end.kind == "running" and later else end
            next_read = time[later][self._read[later]][:1].tolist() if later else []
            until = end.time if end.time is not None else float(times[-1]) if len(times) else start
            run.extend(times, self._values[read], until, next(iter(next_read), None))
            is_new = end.kind == "running" and not len(times) and run.marks and run.marks[-1].clock == until
            if end.time is not None and not is_new:
                run.end(end.kind, until)
            run.describe(last_known(entries.extras[life, self._conditions :]))
            if entries.noted[life].any():
                noted_at = len(built), min(float(time[life][entries.noted[life]][-1]), run.through)
        if end.renewed and end.vacated is not None:
            built[-1][0].begin(end.vacated, stated=False)
        runs = [
            replace(
                self.run(np.concatenate(taken)),
                times=run.times,
                marks=tuple(run.marks),
                covariates=tuple(run.covariates),
            )
            for run, taken in built
        ]
        return runs, noted_at


def _end_of(events: Ints, time: Floats, some_failed: bool) -> _End:
    """The end of the life with these rows. Where the file marks failures, a life without one had none."""
    marks = np.flatnonzero(events >= RowEvent.REMOVED)
    if not len(marks):
        stated = some_failed or events[-1] in (RowEvent.RUNNING, RowEvent.CENSORED)
        return _End(time=float(time[-1]) if stated else None)
    failures, vacated = np.flatnonzero(events == RowEvent.FAILED), float(time[marks[-1]])
    renewed = bool(events[-1] == RowEvent.REPLACED)
    if not len(failures):
        return _End("removed", vacated, vacated, renewed)
    # A mark on every row is a label of the whole life.
    at = failures[-1] if len(failures) == len(events) else failures[0]
    return _End("failed", float(time[at]), vacated, renewed)


def _with_held(runs: list[Run], held: Run) -> list[Run]:
    """`runs`, with each held reading in the run whose rows stand nearest before it in the file.

    One that has the time of a sound reading is superseded by that.
    """
    runs = runs or [held.taking(np.zeros(0, np.int64))]
    assert held.places is not None
    firsts = [0, *(run.places.min(initial=2**62) for run in runs[1:] if run.places is not None)]
    owner = np.maximum(np.searchsorted(np.maximum.accumulate(firsts), held.places) - 1, 0)
    joined = []
    for number, run in enumerate(runs):
        own = held.taking(owner == number)
        sound = replace(run, quality=np.zeros(run.values.shape, np.int8)) if run.quality is None else run
        names = ("times", "values", "quality", "places", *(["dates"] if run.dates is not None else []))
        arrays: dict[str, Any] = {n: np.concatenate([getattr(sound, n), getattr(own, n)]) for n in names}
        both = replace(run, **arrays)
        joined.append(both.taking(np.unique(both.times, return_index=True)[1]) if len(own.times) else run)
    return joined
