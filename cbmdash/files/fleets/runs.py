"""The rows of all tables, sorted by unit and time, and split wherever a row or the clock says so."""

import unicodedata
from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from cbmdash.engine.arrays import Flags, Ints
from cbmdash.engine.data.records import Quality, UnitRecords
from cbmdash.engine.errors import InputError
from cbmdash.engine.wording import count, number
from cbmdash.files import limits
from cbmdash.files.fleets.breaks import clock_resets, mistyped_times, ran_on_clocks, resets_after
from cbmdash.files.fleets.entries import Entries, gather
from cbmdash.files.fleets.events import RowEvent
from cbmdash.files.fleets.marks import marked_starts, runs_of
from cbmdash.files.fleets.quality import fill_times
from cbmdash.files.fleets.rows import Rows
from cbmdash.files.notes import ChoiceNeeded, Note, listed, warn_of_rows

_OLD_AND_NEW = 0.3
"""In a log, two readings of one day that differ by this share of all readings' range are of two parts."""


class RunSorter:
    """Sorts, checks and splits readings, and notes all that it drops or doubts."""

    def __init__(self, tables: Sequence[Rows], split_lives: bool | None, is_log: bool) -> None:
        self.notes: list[Note] = []
        self._tables, self._split_lives, self._is_log = tables, split_lives, is_log
        self._calendar = tables[0].clock.calendar
        self._entries, self._names, unread = gather(tables)
        self._facts: dict[str, dict[str, Any]] = defaultdict(dict)
        logged = {unit for rows in tables for unit, _, _ in rows.log.events}
        if not self._names and not logged:
            reasons = " ".join(note.sentence for note in tables[0].notes if note.rows and note.warning)
            raise InputError(
                f"No row of {tables[0].table.name} has both a time and a value. {reasons}", "file"
            )
        if lost := sorted(unread - logged):
            text = f"Left out {count(len(lost), 'unit')} with no reading: {listed(lost)}."
            self.notes.append(Note(text, warning=True))
        limits.check_count(tables[-1].table.name, len(self._names), limits.MAX_UNITS, "units")
        for rows in tables:
            for fact, by_unit in rows.facts.items():
                for unit, value in by_unit.items():
                    self._facts[rows.unit_names[unit]][fact] = value

    def units(self) -> dict[str, UnitRecords]:
        """In the order of their first rows."""
        entries = self._entries
        if not len(entries.time):
            return {}
        key = entries.unit * (entries.life.max() + 1) + entries.life
        if (np.diff(key) < 0).any():
            entries.keep(np.argsort(key, kind="stable"))
        steps = np.diff(entries.time)[~entries.new_life[1:]]
        if (steps < 0).sum() > 3 * (steps > 0).sum():  # Newest first.
            # Of two entries for one time, the later in the file still counts.
            moment = (
                np.cumsum(np.append(True, np.diff(entries.time) != 0))
                if self._calendar
                else np.arange(len(key))
            )
            entries.keep(np.lexsort((-moment, np.cumsum(entries.new_life))))
        goes_back = bool((steps < 0).any())
        aside = self._set_aside(goes_back)
        if goes_back and not self._calendar and len(entries.time):
            self._handle_resets()
        if goes_back and ((np.diff(entries.time) < 0) & ~entries.new_life[1:]).any():
            entries.keep(np.lexsort((entries.time, np.cumsum(entries.new_life))))
        self._merge_repeats()
        self._handle_events()
        starts = np.flatnonzero(entries.new_life)
        self._warn(
            starts[(entries.time[starts] < 0) & (not self._calendar)],
            lambda _, units: f"The time of {units} begins below zero; counted age from the first reading.",
        )
        self._warn_of_look_alikes()
        found = runs_of(entries, aside, self._tables, self._names)
        return {
            name: replace(unit, facts=self._facts[name] | dict(unit.facts)) if name in self._facts else unit
            for name, unit in found.items()
        }

    def _set_aside(self, goes_back: bool) -> Entries:
        """The rows that will be held back, which must not decide how the others are split or merged."""
        entries = self._entries
        aside = entries.taking(entries.is_held)
        if len(aside.time):
            entries.keep(~entries.is_held)
        if not self._calendar:
            aside = self._with_mistimed(aside, np.flatnonzero(fill_times(entries.time)))
        if goes_back and len(entries.time):
            wrong = mistyped_times(entries.new_life, entries.time, entries.values[:, 0], self._calendar)
            aside = self._with_mistimed(aside, wrong)
        return aside

    def _with_mistimed(self, aside: Entries, wrong: Ints) -> Entries:
        """`aside` and these entries, which leave the others."""
        entries = self._entries
        if len(wrong):
            wrong = wrong[(entries.event[wrong] < RowEvent.CENSORED) & ~entries.is_vouched[wrong]]
        if not len(wrong):
            return aside
        mistyped = entries.taking(wrong)
        mistyped.quality = np.full(mistyped.values.shape, Quality.WRONG_TIME, np.int8)
        entries.keep(np.setdiff1d(np.arange(len(entries.time)), wrong))
        # A clock holds one reading, and the wrong time may be that of a sound one.
        sound = pd.MultiIndex.from_arrays([entries.unit, entries.time])
        taken = pd.MultiIndex.from_arrays([mistyped.unit, mistyped.time]).isin(sound)
        mistyped.time = mistyped.time + taken * (2000 if self._calendar else 4 * np.spacing(mistyped.time))
        return Entries.joined([aside, mistyped])

    def _handle_resets(self) -> None:
        entries = self._entries
        if (ended := entries.event >= RowEvent.REMOVED).any():
            entries.split(resets_after(ended, entries.new_life, entries.time, entries.values))
        if not self._split_lives:
            self._run_on()
        new_life = entries.new_life
        resets = clock_resets(new_life, entries.time, entries.values)
        if self._split_lives or (self._split_lives is None and self._is_log):
            self._warn(resets, lambda _, units: f"Started a new life where the clock of {units} resets.")
            entries.split(resets)
            return
        self._warn(
            resets, lambda _, units: f"The clock of {units} starts again, as for a new part.", "split_lives"
        )
        # One stray row may be a late entry. More would weave two lives into one, which no warning makes safe.
        if self._split_lives is None and not np.append(new_life, True)[resets + 1].all():
            raise ChoiceNeeded(self.notes[-1].sentence, "split_lives", ())

    def _run_on(self) -> None:
        entries, by_offset = self._entries, defaultdict[float, list[int]](list)
        for start, stop, offset in ran_on_clocks(entries.new_life, entries.time, entries.values[:, 0]):
            entries.time = entries.time if by_offset else entries.time.copy()
            entries.time[start:stop] += offset
            facts = self._facts[self._names[entries.unit[start]]]
            facts["clock_offset"] = facts.get("clock_offset", 0.0) + offset
            by_offset[offset].append(start)
        for offset, starts in by_offset.items():
            wording = partial(_ran_on, number(offset, 10))
            self._warn(np.array(starts if offset > 0 else [], np.int64), wording)

    def _handle_events(self) -> None:
        """Start a life where a mark says so, unless the table numbers its lives itself."""
        entries = self._entries
        if not (entries.event >= RowEvent.FITTED).any():
            return
        numbered = np.array([rows.life_numbers is not None for rows in self._tables])[entries.table]
        starts = marked_starts(entries.event, entries.read, entries.new_life)
        starts = starts[~numbered[starts]]
        after_failure = starts[entries.event[starts - 1] == RowEvent.FAILED]
        self._warn(
            after_failure - 1, lambda _, units: f"Started a new life after the failure of {units}.", "event"
        )
        entries.split(starts)
        failed = entries.event == RowEvent.FAILED
        self._warn(
            np.flatnonzero(failed[1:] & failed[:-1] & ~entries.new_life[1:]) + 1,
            lambda _, units: (
                f"Several rows in a row mark a failure of {units}. Took them as one failure: at the first "
                "mark, or at the last where the whole life is marked."
            ),
        )
        removed = (entries.event == RowEvent.REMOVED) | (entries.event == RowEvent.REPLACED)
        self._warn(
            np.flatnonzero(removed[1:] & removed[:-1] & ~entries.new_life[1:]) + 1,
            lambda _, units: (
                f"Several rows in a row mark a removal of {units}. Took them as one, at the last."
            ),
        )

    def _merge_repeats(self) -> None:
        entries = self._entries
        repeated = (np.diff(entries.time) == 0) & ~entries.new_life[1:]
        if not repeated.any():
            return
        # A new part may be read at the very time that the old one came off.
        ends, read = entries.event >= RowEvent.REMOVED, entries.read
        changed = (entries.values[1:] != entries.values[:-1]).any(axis=1) & read[1:]
        repeated &= ~(ends[:-1] & ~ends[1:] & changed) & (entries.event[1:] != RowEvent.FITTED)
        if self._is_log and self._calendar:
            repeated &= ~self._parted(repeated)
        at = np.flatnonzero(repeated & read[:-1] & read[1:])
        earlier, later = entries.values[at], entries.values[at + 1]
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
        entries.merge(repeated)

    def _parted(self, repeated: Flags) -> Flags:
        """Move the less worn of an old and a new part's readings a millisecond on, and say which pairs."""
        entries, signal = self._entries, self._entries.values[:, 0]
        known, steps = signal[~np.isnan(signal)], np.diff(signal)
        if not len(known):
            return np.zeros_like(repeated)
        spread = np.quantile(known, 0.97, method="lower") - np.quantile(known, 0.03, method="higher")
        pairs: Flags = repeated & (np.abs(steps) > _OLD_AND_NEW * spread) & ~np.append(repeated[1:], False)
        pairs &= ~np.append(False, repeated[:-1])
        if pairs.sum() > max(len(signal) / 3, 2):
            return np.zeros_like(repeated)  # No part is changed at nearly every visit.
        wear = np.sign(np.nansum(np.sign(steps[~repeated & ~entries.new_life[1:]])))
        order, swapped = np.arange(len(signal)), np.flatnonzero(pairs & (wear * steps > 0))
        order[swapped], order[swapped + 1] = swapped + 1, swapped
        entries.keep(order)
        entries.time[np.flatnonzero(pairs) + 1] += 1000
        return pairs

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
        """A warning for each file that holds some of the entries `at`, worded by their count and units."""
        entries = self._entries
        for table in np.unique(entries.table[at]):
            here = at[entries.table[at] == table]
            names = [self._names[unit] for unit in pd.unique(entries.unit[here])]
            text = wording(len(here), f"{'unit' if len(names) == 1 else 'units'} {listed(names, 5)}")
            self.notes.append(warn_of_rows(text, self._tables[table].table.name, entries.row[here], option))


def _ran_on(added: str, _: int, units: str) -> str:
    return (
        f"The counter of {units} goes back while the wear goes on. Took it to have wrapped or been "
        f"exchanged, and added {added}."
    )
