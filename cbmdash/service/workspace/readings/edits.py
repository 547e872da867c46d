"""Changes by hand to a unit's readings and facts. Each is stored as an import, so it can be undone."""

import math
import sqlite3
from dataclasses import dataclass

import numpy as np

from cbmdash.engine.arrays import Floats
from cbmdash.engine.data.moments import clock_text
from cbmdash.engine.errors import InputError
from cbmdash.service.workspace.fleets import FleetInfo, find_fleet, touch
from cbmdash.service.workspace.readings.imports import store_batches
from cbmdash.service.workspace.records import Batch, UnitRecord
from cbmdash.service.workspace.storage.database import Database
from cbmdash.service.workspace.storage.errors import NotFound
from cbmdash.service.workspace.storage.names import LONGEST_NOTE, checked_text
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
    """Corrections, readings left out, locations and notes."""

    def __init__(self, database: Database) -> None:
        self._database = database

    def readings(self, fleet_name: str, unit: str) -> list[StoredReading]:
        """The unit's readings, newest first, with those left out."""
        with self._database.reading() as db:
            fleet = find_fleet(db, fleet_name)
            runs = find_unit(db, fleet, unit).runs
        return [
            StoredReading(number, clock, clock_text(clock, fleet.calendar), imported, values)
            for number, run in runs.items()
            for clock, imported, values in zip(run.times.tolist(), run.imported, run.values, strict=True)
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
            what = f"{unit} at {clock_text(clock, fleet.calendar)}: {name}set to {value:.15g}"
            batch = Batch("correction", run, np.array([clock]), values[None])
            _store(db, fleet, record, batch, what, "Reading corrected")

    def leave_out(self, fleet_name: str, unit: str, run: int, clock: float) -> None:
        """Keep a reading on file, but out of every fit, prediction and export."""
        with self._database.writing() as db:
            fleet = find_fleet(db, fleet_name)
            record = find_unit(db, fleet, unit)
            before = _values_at(record, run, clock)[1]
            if np.isnan(before).all():
                raise InputError("That reading is left out already.", "time")
            if np.count_nonzero(~np.isnan(record.runs[run].values).all(axis=1)) == 1:
                raise InputError(
                    f"That is the only reading of this life of {unit}. Correct it, or undo its import.",
                    "time",
                )
            batch = Batch("left_out", run, np.array([clock]), np.full((1, len(before)), np.nan))
            what = f"{unit} at {clock_text(clock, fleet.calendar)}: left out"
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


def _values_at(record: UnitRecord, number: int, clock: float) -> tuple[Floats, Floats]:
    run = record.runs.get(number)
    if run is None or clock not in run.times:
        raise NotFound(f"Unit {record.name} no longer has that reading. Choose it again.", "time")
    row = np.searchsorted(run.times, clock)
    return run.imported[row], run.values[row]


def _store(
    db: sqlite3.Connection, fleet: FleetInfo, record: UnitRecord, batch: Batch, source: str, change: str
) -> None:
    store_batches(db, fleet, batch.kind, source, [(record.id, batch)], replaced=len(batch.times))
    touch(db, fleet, [record.id], change)
