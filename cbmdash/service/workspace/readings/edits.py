"""Changes by hand to a unit's readings and facts. Each is stored as an import, so it can be undone."""

import math
import sqlite3
from collections.abc import Callable
from dataclasses import dataclass
from typing import get_args
from uuid import uuid4

import numpy as np

from cbmdash.engine.arrays import Floats
from cbmdash.engine.data.fleet import TrueLevel
from cbmdash.engine.data.records import AssetRecords
from cbmdash.engine.errors import InputError
from cbmdash.service.workspace.assets import carries_units, load_assets, store_assets
from cbmdash.service.workspace.clock import time_text, typed_clock
from cbmdash.service.workspace.fleets import FleetInfo, find_fleet, touch, touch_assets
from cbmdash.service.workspace.readings.storing import store_batches, store_import
from cbmdash.service.workspace.records import Batch, ImportKind, UnitRecord
from cbmdash.service.workspace.storage.database import Database
from cbmdash.service.workspace.storage.errors import NotFound
from cbmdash.service.workspace.storage.names import LONGEST_NOTE, checked_text
from cbmdash.service.workspace.stored_records import last_received
from cbmdash.service.workspace.units import find_unit


@dataclass(frozen=True, eq=False)
class StoredReading:
    """One reading, found again by its `run` and `clock`."""

    run: int
    clock: float
    time: str
    imported: Floats
    values: Floats
    """All NaN when the reading is left out."""


class Edits:
    """Corrections, readings left out or vouched for, usage, locations and notes."""

    def __init__(self, database: Database) -> None:
        self._database = database

    def readings(self, fleet_name: str, unit: str) -> list[StoredReading]:
        """The unit's readings, newest first, with those left out."""
        with self._database.reading() as db:
            fleet = find_fleet(db, fleet_name)
            runs = find_unit(db, fleet, unit).runs
        return [
            StoredReading(number, clock, time_text(fleet, clock), *values)
            for number, run in runs.items()
            for clock, *values in zip(run.times.tolist(), run.imported.values, run.edited.values, strict=True)
        ][::-1]

    def correct(
        self, fleet_name: str, unit: str, run: int, clock: float, value: float, channel: int = 0
    ) -> None:
        """Give one channel of a reading another value. A reading that was left out counts again."""
        if not math.isfinite(value):
            raise InputError("The corrected value must be a finite number.", "value")
        with self._database.writing() as db:
            fleet = find_fleet(db, fleet_name)
            record = find_unit(db, fleet, unit)
            imported, before = _values_at(record, run, clock)
            values = (imported if np.isnan(before).all() else before).copy()
            values[channel] = value
            if np.array_equal(values, before, equal_nan=True):
                raise InputError(f"The reading is {value:.15g} already. Type the right value.", "value")
            name = f"{fleet.channels[channel]} " if len(fleet.channels) > 1 else ""
            what = f"{unit} at {time_text(fleet, clock)}: {name}set to {value:.15g}"
            batch = Batch("correction", run, np.array([clock]), values[None])
            _store(db, fleet, record, batch, what, "Reading corrected")

    def confirm(self, fleet_name: str, unit: str, run: int, clock: float) -> None:
        """Vouch for a reading, so that it counts although it was held back or doubted."""
        with self._database.writing() as db:
            fleet = find_fleet(db, fleet_name)
            record = find_unit(db, fleet, unit)
            imported, before = _values_at(record, run, clock)
            values = imported if np.isnan(before).all() else before
            batch = Batch("correction", run, np.array([clock]), values[None])
            what = f"{unit} at {time_text(fleet, clock)}: confirmed"
            _store(db, fleet, record, batch, what, "Reading confirmed")

    def correct_time(self, fleet_name: str, unit: str, run: int, clock: float, time: str | float) -> None:
        """Move a reading, and the meter that was read with it, to the `time` that was meant."""
        with self._database.writing() as db:
            fleet = find_fleet(db, fleet_name)
            record, moved, upload = find_unit(db, fleet, unit), typed_clock(fleet, time), uuid4().hex
            values = _values_at(record, run, clock)[1]
            if np.isnan(values).all() or moved in record.runs[run].times:
                is_out = np.isnan(values).all()
                fault = "has had that reading left out" if is_out else "has a reading at that time already"
                raise InputError(
                    f"Unit {unit} {fault}. Type the right time, or undo the earlier change.", "time"
                )
            what = f"{unit} at {time_text(fleet, clock)}: moved to {time_text(fleet, moved)}"
            # An edit goes with the reading that it lies on, so the new time needs a reading of its own.
            typed = Batch("typed", run, np.array([moved]), values[None], {"received": last_received(record)})
            gone = Batch("left_out", run, np.array([clock]), np.full((1, len(values)), np.nan))
            _store(db, fleet, record, typed, what, "Reading corrected", upload)
            import_id = _store(db, fleet, record, gone, what, "Reading corrected", upload)
            asset = record.asset or unit
            meter = load_assets(db, fleet, [asset], [record.asset]).get(asset) if fleet.metered else None
            if meter and clock in meter.moments and moved not in meter.moments:
                totals = np.array([np.nan, meter.meters[meter.moments == clock][0]])
                edit = AssetRecords(np.array([clock, moved]), totals)
                touch_assets(db, store_assets(db, import_id, fleet.time_unit, {asset: edit}))

    def correct_meter(self, fleet_name: str, asset: str, moment: float, meter: float) -> None:
        """Say what an asset's meter read at `moment`. Giving the stored number vouches for it."""
        if not 0 <= meter < math.inf:
            raise InputError("The meter must be a number from 0 up.", "meter")
        edit = AssetRecords(np.array([moment]), np.array([meter]), confirmed=frozenset([moment]))
        self._edit_asset(
            fleet_name, asset, edit, lambda fleet: f"meter {meter:.15g} at {time_text(fleet, moment)}"
        )

    def set_usage(self, fleet_name: str, asset: str, per_day: float | None) -> None:
        """Say how far an asset runs in a day, for every fleet on it. None goes back to the records."""
        if per_day is not None and not 0 <= per_day < math.inf:
            raise InputError(
                "The usage per day must be a number from 0 up; 0 parks the asset.", "usage_per_day"
            )
        said = "as the records give it" if per_day is None else f"set to {per_day:.15g}"
        edit = AssetRecords(facts={"corrected_usage": per_day})
        self._edit_asset(fleet_name, asset, edit, lambda _: f"usage per day {said}")

    def set_true_level(self, fleet_name: str, unit: str, level: TrueLevel) -> None:
        """Say which side of a step in the unit's readings is right."""
        if level not in get_args(TrueLevel):
            raise InputError(f"Choose the true level: {', '.join(get_args(TrueLevel))}.", "true_level")
        with self._database.writing() as db:
            fleet = find_fleet(db, fleet_name)
            batch = Batch("facts", 0, np.empty(0), np.empty((0, 0)), {"true_level": level})
            what = f"{unit}: the true level is {level if level == 'unknown' else f'the {level} one'}"
            _store(db, fleet, find_unit(db, fleet, unit), batch, what, "True level chosen")

    def leave_out(self, fleet_name: str, unit: str, run: int, clock: float) -> None:
        """Keep a reading on file, but out of every fit, prediction and export."""
        with self._database.writing() as db:
            fleet = find_fleet(db, fleet_name)
            record = find_unit(db, fleet, unit)
            before = _values_at(record, run, clock)[1]
            if np.isnan(before).all():
                raise InputError("That reading is left out already.", "time")
            if np.count_nonzero(~np.isnan(record.runs[run].edited.values).all(axis=1)) == 1:
                raise InputError(
                    f"That is the only reading of this life of {unit}. Correct it, or undo its import.",
                    "time",
                )
            batch = Batch("left_out", run, np.array([clock]), np.full((1, len(before)), np.nan))
            what = f"{unit} at {time_text(fleet, clock)}: left out"
            _store(db, fleet, record, batch, what, "Reading left out")

    def set_facts(self, fleet_name: str, unit: str, location: str | None, note: str | None) -> None:
        """Say where the unit is, and anything worth knowing about it."""
        facts = {
            "location": checked_text(location, "location"),
            "note": checked_text(note, "note", LONGEST_NOTE),
        }
        with self._database.writing() as db:
            fleet = find_fleet(db, fleet_name)
            record = find_unit(db, fleet, unit)
            known = record.facts()
            if facts := {name: text for name, text in facts.items() if text != known.get(name, "")}:
                batch = Batch("facts", 0, np.empty(0), np.empty((0, 0)), facts)
                what = f"{' and '.join(facts)} changed"
                _store(db, fleet, record, batch, f"{unit}: {what}", what.capitalize())

    def _edit_asset(
        self, fleet_name: str, asset: str, edit: AssetRecords, what: Callable[[FleetInfo], str]
    ) -> None:
        with self._database.writing() as db:
            fleet = find_fleet(db, fleet_name)
            if not carries_units(db, fleet, asset):
                raise NotFound(f"Fleet '{fleet.name}' has no asset '{asset}'.", "asset")
            kind: ImportKind = "facts" if edit.facts else "correction"
            import_id = store_import(db, fleet, kind, f"{asset}: {what(fleet)}", replaced=len(edit.moments))
            touch(db, fleet)
            touch_assets(db, store_assets(db, import_id, fleet.time_unit, {asset: edit}))


def _values_at(record: UnitRecord, number: int, clock: float) -> tuple[Floats, Floats]:
    run = record.runs.get(number)
    if run is None or clock not in run.times:
        raise NotFound(f"Unit {record.name} no longer has that reading. Choose it again.", "time")
    row = np.searchsorted(run.times, clock)
    return run.imported.values[row], run.edited.values[row]


def _store(
    db: sqlite3.Connection,
    fleet: FleetInfo,
    record: UnitRecord,
    batch: Batch,
    source: str,
    change: str,
    upload: str | None = None,
) -> int:
    import_id = store_import(db, fleet, batch.kind, source, replaced=len(batch.times), upload=upload)
    store_batches(db, import_id, [(record.id, batch)])
    touch(db, fleet, [record.id], change)
    return import_id
