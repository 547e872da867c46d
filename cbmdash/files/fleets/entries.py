"""The usable rows of several tables, in parallel arrays."""

from collections.abc import Sequence
from dataclasses import dataclass, fields

import numpy as np
import pandas as pd

from cbmdash.engine.arrays import Flags, Floats, Ints
from cbmdash.engine.data.records import HELD_QUALITIES, Codes, Quality
from cbmdash.files.fleets.events import RowEvent
from cbmdash.files.fleets.rows import Rows


@dataclass
class Entries:
    """An entry is a reading or an event. Moments are in microseconds."""

    unit: Ints
    life: Ints
    time: Floats
    values: Floats
    """The signals."""
    row: Ints
    table: Ints
    event: Codes
    extras: Floats
    """The conditions, and then the covariates."""
    quality: Codes
    noted: Flags
    dates: Floats
    """Beside a numeric clock. It has one column, or none."""

    @classmethod
    def joined(cls, parts: Sequence["Entries"]) -> "Entries":
        """One after another."""
        if len(parts) == 1:
            return parts[0]
        return cls(*(np.concatenate([getattr(part, each.name) for part in parts]) for each in fields(cls)))

    def taking(self, which: Ints | Flags | slice) -> "Entries":
        """Only these entries."""
        return Entries(*(getattr(self, each.name)[which] for each in fields(self)))

    def keep(self, which: Ints | Flags) -> None:
        """The same, in place, so that no second copy is held."""
        for each in fields(self):
            setattr(self, each.name, getattr(self, each.name)[which])

    @property
    def new_life(self) -> Flags:
        """Which entries are the first of a life."""
        changes = (self.unit[1:] != self.unit[:-1]) | (self.life[1:] != self.life[:-1])
        return np.append(True, changes)[: len(self.unit)]

    @property
    def read(self) -> Flags:
        """Which entries are readings; the others only tell of an event."""
        return np.asarray(~np.isnan(self.values).all(axis=1))

    @property
    def is_held(self) -> Flags:
        """Which have nothing but values that will be held back."""
        if not self.quality.any():
            return np.zeros(len(self.unit), np.bool_)
        useless = (np.isin(self.quality, HELD_QUALITIES) | np.isnan(self.values)).all(axis=1)
        return np.asarray(useless & (self.event < RowEvent.CENSORED))

    @property
    def is_vouched(self) -> Flags:
        """Which a person has confirmed."""
        return np.asarray((self.quality == Quality.CONFIRMED).any(axis=1))

    def split(self, at: Ints) -> None:
        """Start a life at each of these entries."""
        starts = self.new_life
        starts[at] = True
        self.life = np.cumsum(starts)

    def merge(self, repeated: Flags) -> None:
        """Make one of each entry and the next where `repeated`. In each column the last number counts."""
        moment, signals = np.cumsum(np.append(True, ~repeated)), self.values.shape[1]
        quality = np.where(np.isnan(self.values), np.nan, self.quality)
        merged = (
            pd.DataFrame(np.hstack([self.values, quality, self.extras])).groupby(moment).last().to_numpy()
        )
        firsts = np.flatnonzero(np.append(True, ~repeated))
        events, noted = np.maximum.reduceat(self.event, firsts), np.logical_or.reduceat(self.noted, firsts)
        self.keep(np.append(~repeated, True))
        self.values, self.extras = np.ascontiguousarray(merged[:, :signals]), merged[:, 2 * signals :]
        self.quality = np.nan_to_num(merged[:, signals : 2 * signals]).astype(np.int8)
        self.event, self.noted = events, noted


def gather(tables: Sequence[Rows]) -> tuple[Entries, list[str], set[str]]:
    """The entries, the names that their units index, and the units that have none."""
    index: dict[str, int] = {}
    parts, seen = [], set()
    any_dates = any(rows.dates for rows in tables)
    for number, rows in enumerate(tables):
        size, timed = len(rows.units), (rows.units >= 0) & ~np.isnan(rows.clock.time)
        events = np.zeros(size, dtype=np.int8) if rows.events is None else rows.events
        usable = timed & (~np.isnan(rows.values).all(axis=1) | (events >= RowEvent.CENSORED))
        take = slice(None) if usable.all() else usable
        codes = np.zeros(len(rows.unit_names), dtype=np.int64)
        for unit in pd.unique(rows.units[take]):
            codes[unit] = index.setdefault(rows.unit_names[unit], len(index))
        seen |= {rows.unit_names[unit] for unit in pd.unique(rows.units[timed & ~usable])}
        entries = Entries(
            codes[rows.units],
            np.zeros(size, np.int64) if rows.life_numbers is None else rows.life_numbers,
            rows.clock.time,
            rows.values,
            rows.rows,
            np.full(size, number, dtype=np.int32),
            events,
            np.column_stack([np.empty((size, 0)), *rows.conditions.values(), *rows.covariates.values()]),
            np.zeros(rows.values.shape, np.int8) if rows.quality is None else rows.quality,
            np.zeros(size, np.bool_) if rows.noted is None else rows.noted,
            rows.dates.time[:, None] if rows.dates else np.full((size, int(any_dates)), np.nan),
        )
        parts.append(entries.taking(take))
    return Entries.joined(parts), list(index), seen - index.keys()
