"""The readings of all tables, sorted into lives."""

import unicodedata
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass, fields
from typing import Any

import numpy as np
import pandas as pd

from cbmdash.engine.arrays import Flags, Floats, Ints
from cbmdash.engine.data.fleet import Life
from cbmdash.engine.errors import InputError
from cbmdash.engine.signals.failure import find_spikes
from cbmdash.engine.signals.ragged import Ragged
from cbmdash.engine.signals.spikes import spike_flags
from cbmdash.engine.wording import count
from cbmdash.files import limits
from cbmdash.files.fleets.breaks import at_rest, clock_resets, repairs, resets_after
from cbmdash.files.fleets.endings import End, end_of, last_known, marked_starts, with_successors
from cbmdash.files.fleets.events import Event
from cbmdash.files.fleets.rows import Rows
from cbmdash.files.notes import ChoiceNeeded, Note, listed, warn_of_rows
from cbmdash.files.tables.timestamps import DAY, to_datetime

_MIN_SPIKE_STEP = 0.06
"""As a share of the life's range. It is well under the share that `find_spikes` asks for."""
_READINGS_AT_ONCE = 50_000
"""Batches of this size stay in the processor's cache."""


@dataclass
class _Readings:
    """Parallel arrays, an entry a reading or an event. `values` has the signals, `extras` the conditions and
    then the covariates."""

    unit: Ints
    life: Ints
    time: Floats
    values: Floats
    row: Ints
    table: Ints
    event: Ints
    extras: Floats

    def keep(self, which: Ints | Flags) -> None:
        for entry in fields(self):
            setattr(self, entry.name, getattr(self, entry.name)[which])

    @property
    def new_life(self) -> Flags:
        return np.append(True, (self.unit[1:] != self.unit[:-1]) | (self.life[1:] != self.life[:-1]))

    @property
    def read(self) -> Flags:
        """Which entries are readings; the others only tell of an event."""
        return np.asarray(~np.isnan(self.values).all(axis=1))

    def split(self, at: Ints) -> None:
        starts = self.new_life
        starts[at] = True
        self.life = np.cumsum(starts)


def _could_spike(signal: Floats, starts: Ints) -> Flags:
    """The lives that need the slow search for spikes: those with a gap, or with a lone, large reading."""
    bounds = np.append(starts, len(signal))
    ranges = np.maximum.reduceat(signal, starts) - np.minimum.reduceat(signal, starts)
    found: Flags = np.isnan(ranges)
    for lives in np.array_split(
        np.arange(len(starts)), min(len(signal) // _READINGS_AT_ONCE + 1, len(starts))
    ):
        layout = Ragged(bounds[lives[0] : lives[-1] + 2] - bounds[lives[0]])
        own = signal[bounds[lives[0]] : bounds[lives[-1] + 1]]
        lone = np.flatnonzero(spike_flags(own, layout, 0.0))
        owner = lives[layout.owner[lone]]
        steps = np.abs(own[lone] - own[np.maximum(lone - 1, 0)]), np.abs(own[lone] - own[lone + 1])
        found[owner[np.maximum(*steps) > _MIN_SPIKE_STEP * ranges[owner]]] = True
    return found


class LifeBuilder:
    """Sorts, checks and splits readings, and notes all that it drops or doubts."""

    def __init__(self, tables: Sequence[Rows], split_lives: bool | None) -> None:
        self.notes: list[Note] = []
        self._tables = tables
        self._split_lives = split_lives
        self._calendar = tables[0].clock.calendar
        self._names: list[str] = []
        self._facts: dict[str, dict[str, Any]] = defaultdict(dict)
        self._renewed: dict[str, float] = {}
        """The units whose last row says that a new part was fitted, with the time of that."""
        self._readings = self._gather()

    def build(self) -> tuple[Life, ...]:
        """The lives, with units in the order of their first rows."""
        readings = self._readings
        key = readings.unit * (readings.life.max() + 1) + readings.life
        if (np.diff(key) < 0).any():
            readings.keep(np.argsort(key, kind="stable"))
        if not self._calendar:
            self._handle_resets()
        if ((np.diff(readings.time) < 0) & ~readings.new_life[1:]).any():
            readings.keep(np.lexsort((readings.time, np.cumsum(readings.new_life))))
        self._merge_repeats()
        self._handle_events()
        if readings.values.shape[1] == 1:
            self._handle_repairs()
        starts = np.flatnonzero(readings.new_life)
        lives = self._lives(starts)
        read = np.flatnonzero(readings.read)
        firsts = np.searchsorted(read, starts)
        jumpy = np.flatnonzero(_could_spike(readings.values[:, 0], starts))
        spikes = np.concatenate([starts[:0], *(read[firsts[at] + find_spikes(lives[at])] for at in jumpy)])
        self._warn(
            spikes, lambda n, units: f"{count(n, 'lone spike')} in {units}: kept, but not taken as a failure."
        )
        self._warn_of_look_alikes()
        return with_successors(lives, self._renewed)

    def _gather(self) -> _Readings:
        index: dict[str, int] = {}
        parts, seen = [], set()
        for number, rows in enumerate(self._tables):
            timed = (rows.units >= 0) & ~np.isnan(rows.clock.time)
            events = np.zeros(len(timed), dtype=np.int8) if rows.events is None else rows.events
            usable = timed & (~np.isnan(rows.values).all(axis=1) | (events >= Event.CENSORED))
            take = slice(None) if usable.all() else usable
            codes = np.zeros(len(rows.unit_names), dtype=np.int64)
            for unit in pd.unique(rows.units[take]):
                codes[unit] = index.setdefault(rows.unit_names[unit], len(index))
            limits.check_count(rows.table.name, len(index), limits.MAX_UNITS, "units")
            seen |= {rows.unit_names[unit] for unit in pd.unique(rows.units[timed & ~usable])}
            for fact, by_unit in rows.facts.items():
                for unit, value in by_unit.items():
                    self._facts[rows.unit_names[unit]][fact] = value
            units = codes[rows.units[take]]
            lives = np.zeros_like(units) if rows.life_numbers is None else rows.life_numbers[take]
            table = np.full(len(units), number, dtype=np.int32)
            extras = np.column_stack(
                [np.empty((len(timed), 0)), *rows.conditions.values(), *rows.covariates.values()]
            )
            by_row = (rows.clock.time[take], rows.values[take], rows.rows[take])
            parts.append((units, lives, *by_row, table, events[take], extras[take]))
        if not index:
            reasons = " ".join(note.sentence for note in self._tables[0].notes if note.rows and note.warning)
            raise InputError(
                f"No row of {self._tables[0].table.name} has both a time and a value. {reasons}", "file"
            )
        if lost := sorted(seen - index.keys()):
            self.notes.append(
                Note(f"Left out {count(len(lost), 'unit')} with no reading: {listed(lost)}.", warning=True)
            )
        self._names = list(index)
        return _Readings(*(parts[0] if len(parts) == 1 else map(np.concatenate, zip(*parts, strict=True))))

    def _handle_resets(self) -> None:
        readings = self._readings
        new_life = readings.new_life
        steps = np.diff(readings.time)[~new_life[1:]]
        if (steps < 0).sum() > 3 * (steps > 0).sum():  # Newest first.
            readings.keep(np.lexsort((-np.arange(len(new_life)), np.cumsum(new_life))))
        if (ended := readings.event >= Event.REMOVED).any():
            readings.split(resets_after(ended, new_life, readings.time, readings.values))
            new_life = readings.new_life
        resets = clock_resets(new_life, readings.time, readings.values)
        if self._split_lives:
            self._warn(resets, lambda _, units: f"Started a new life where the clock of {units} resets.")
            readings.split(resets)
            return
        self._warn(
            resets, lambda _, units: f"The clock of {units} starts again, as for a new part.", "split_lives"
        )
        # One stray row may be a late entry. More would weave two lives into one, which no warning makes safe.
        if self._split_lives is None and not np.append(new_life, True)[resets + 1].all():
            raise ChoiceNeeded(self.notes[-1].sentence, "split_lives", ())

    def _handle_events(self) -> None:
        """Start a life where a mark says so, unless the table numbers its lives itself."""
        readings = self._readings
        if not (readings.event >= Event.FITTED).any():
            return
        numbered = np.array([rows.life_numbers is not None for rows in self._tables])[readings.table]
        starts = marked_starts(readings.event, readings.read, readings.new_life)
        starts = starts[~numbered[starts]]
        after_failure = starts[readings.event[starts - 1] == Event.FAILED]
        self._warn(
            after_failure - 1, lambda _, units: f"Started a new life after the failure of {units}.", "event"
        )
        readings.split(starts)
        failed = readings.event == Event.FAILED
        self._warn(
            np.flatnonzero(failed[1:] & failed[:-1] & ~readings.new_life[1:]) + 1,
            lambda _, units: (
                f"Several rows in a row mark a failure of {units}. Took them as one failure: at the first "
                "mark, or at the last where the whole life is marked."
            ),
        )
        removed = (readings.event == Event.REMOVED) | (readings.event == Event.REPLACED)
        self._warn(
            np.flatnonzero(removed[1:] & removed[:-1] & ~readings.new_life[1:]) + 1,
            lambda _, units: (
                f"Several rows in a row mark a removal of {units}. Took them as one, at the last."
            ),
        )

    def _handle_repairs(self) -> None:
        read = np.flatnonzero(self._readings.read)
        if not len(read):
            return
        life = np.cumsum(self._readings.new_life).astype(np.int64)

        def drops(among: Ints) -> Ints:
            return among[repairs(np.diff(life[among], prepend=0) > 0, self._readings.values[among, 0])]

        if len(found := drops(read)):
            conditions = self._readings.extras[read, : len(self._tables[0].conditions)]
            running = ~at_rest(life[read], np.hstack([self._readings.values[read], conditions]))
            found = drops(read[running])
        if self._split_lives:
            self._warn(found, lambda _, units: f"Started a new life where the signal of {units} drops back.")
            self._readings.split(found)
        else:
            self._warn(
                found, lambda _, units: f"The signal of {units} drops back, as after a repair.", "split_lives"
            )

    def _merge_repeats(self) -> None:
        readings = self._readings
        repeated = (np.diff(readings.time) == 0) & ~readings.new_life[1:]
        if not repeated.any():
            return
        # A new part may be read at the very time that the old one came off.
        ends, read = readings.event >= Event.REMOVED, readings.read
        changed = (readings.values[1:] != readings.values[:-1]).any(axis=1) & read[1:]
        repeated &= ~(ends[:-1] & ~ends[1:] & changed) & (readings.event[1:] != Event.FITTED)
        at = np.flatnonzero(repeated & read[:-1] & read[1:])
        earlier, later = readings.values[at], readings.values[at + 1]
        differs = ((earlier != later) & ~np.isnan(earlier) & ~np.isnan(later)).any(axis=1)
        self._warn(at[~differs] + 1, lambda n, _: f"Left out {count(n, 'repeated reading')}.")
        advice = " If the clocks went back, give times with their UTC offset." if self._calendar else ""
        self._warn(
            at[differs],
            lambda n, units: (
                f"Left out {count(n, 'reading')} of {units} whose time is repeated with "
                f"another value; kept the later entry.{advice}"
            ),
        )
        moment = np.cumsum(np.append(True, ~repeated))
        merged = pd.DataFrame(np.hstack([readings.values, readings.extras])).groupby(moment).last().to_numpy()
        events = np.maximum.reduceat(readings.event, np.flatnonzero(np.append(True, ~repeated)))
        readings.keep(np.append(~repeated, True))
        signals = readings.values.shape[1]
        readings.values, readings.extras = np.ascontiguousarray(merged[:, :signals]), merged[:, signals:]
        readings.event = events

    def _lives(self, starts: Ints) -> tuple[Life, ...]:
        readings, lives = self._readings, list[Life]()
        self._warn(
            starts[(readings.time[starts] < 0) & (not self._calendar)],
            lambda _, units: f"The time of {units} begins below zero; counted age from the first reading.",
        )
        read, conditions = readings.read, len(self._tables[0].conditions)
        values = (
            np.hstack([readings.values, readings.extras[:, :conditions]]) if conditions else readings.values
        )
        any_marks, some_failed = readings.event.any(), bool((readings.event == Event.FAILED).any())
        scale, end = DAY if self._calendar else 1.0, End()
        for start, stop in zip(starts, np.append(starts[1:], len(readings.time)), strict=True):
            unit, rows = self._names[readings.unit[start]], slice(start, stop)
            follows = bool(lives) and lives[-1].unit == unit
            origin = self._origin(start, end if follows else None)
            end = end_of(readings.event[rows], readings.time[rows], some_failed) if any_marks else End()
            is_last = stop == len(readings.time) or readings.unit[stop] != readings.unit[start]
            if end.ending == "running" and not is_last:
                end = End("replaced")
            elif is_last and end.renewed and end.vacated is not None:
                self._renewed[unit] = (end.vacated - origin) / scale
            kept = rows if not any_marks or read[rows].all() else start + np.flatnonzero(read[rows])
            lives.append(
                Life(
                    unit,
                    (readings.time[kept] - origin) / scale,
                    values[kept],
                    number=lives[-1].number + 1 if follows else 1,
                    ending=end.ending,
                    end_age=None if end.time is None else (end.time - origin) / scale,
                    clock_start=0.0 if self._calendar else origin,
                    started=to_datetime(origin) if self._calendar else None,
                    covariates=last_known(readings.extras[rows, conditions:]),
                    fitted=bool(readings.event[start] == Event.FITTED),
                    **self._facts.get(unit, {}),
                )
            )
        return tuple(lives)

    def _origin(self, start: int, earlier: End | None) -> float:
        """The clock at age 0 of the life that begins at entry `start`, after one that ended so."""
        readings = self._readings
        first = float(readings.time[start])
        if readings.event[start] == Event.FITTED:
            return first
        if earlier and earlier.vacated is not None and first >= readings.time[start - 1]:
            return earlier.vacated
        ran_on = earlier is not None and first > readings.time[start - 1]
        return first if self._calendar or ran_on or first < 0 else 0.0

    def _warn_of_look_alikes(self) -> None:
        spellings = defaultdict(list)
        for name in self._names:
            spellings[unicodedata.normalize("NFKC", name).casefold().replace(" ", "").rstrip(".")].append(
                name
            )
        if alike := [name for names in spellings.values() if len(names) > 1 for name in names]:
            text = f"These ids are spelled almost alike, and count as different units: {listed(alike)}."
            self.notes.append(Note(text, warning=True))

    def _warn(self, at: Ints, wording: Callable[[int, str], str], option: str = "") -> None:
        """A warning for each file that holds some of the readings `at`, worded by their count and units."""
        readings = self._readings
        for table in np.unique(readings.table[at]):
            here = at[readings.table[at] == table]
            names = [self._names[unit] for unit in pd.unique(readings.unit[here])]
            text = wording(len(here), f"{'unit' if len(names) == 1 else 'units'} {listed(names, 5)}")
            self.notes.append(warn_of_rows(text, self._tables[table].table.name, readings.row[here], option))
