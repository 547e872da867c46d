"""Reading units' records from the file."""

import sqlite3
from collections.abc import Iterator
from datetime import date

import numpy as np

from cbmdash.service.workspace.fleets import FleetInfo
from cbmdash.service.workspace.records import FACTS, Batch, Decision, Ending, UnitRecord
from cbmdash.service.workspace.storage.errors import NotFound

DOUBLE = np.dtype("<f8")


def changed_units(db: sqlite3.Connection, fleet: FleetInfo, since: int) -> Iterator[UnitRecord]:
    """The records of the units written to after revision `since`, in the order they joined the fleet."""
    rows = db.execute("SELECT * FROM units WHERE fleet_id = ? AND revision > ?", (fleet.id, since))
    for row in sorted(rows, key=lambda row: row["id"]):
        yield _record(db, fleet, row)


def find_unit(db: sqlite3.Connection, fleet: FleetInfo, name: str) -> UnitRecord:
    """The record of a unit that has readings."""
    row = _row(db, fleet, name)
    if row is None or not (record := _record(db, fleet, row)).runs:
        raise NotFound(f"Fleet '{fleet.name}' has no unit '{name}'.", "unit")
    return record


def find_or_make_unit(db: sqlite3.Connection, fleet: FleetInfo, name: str) -> UnitRecord:
    """The record of a unit, which is empty if the unit is new."""
    if row := _row(db, fleet, name):
        return _record(db, fleet, row)
    made = db.execute("INSERT INTO units (fleet_id, name) VALUES (?, ?)", (fleet.id, name))
    return UnitRecord(made.lastrowid or 0, name)


def _row(db: sqlite3.Connection, fleet: FleetInfo, name: str) -> sqlite3.Row | None:
    rows = db.execute("SELECT * FROM units WHERE fleet_id = ? AND name = ?", (fleet.id, name))
    return next(rows, None)


def _record(db: sqlite3.Connection, fleet: FleetInfo, unit: sqlite3.Row) -> UnitRecord:
    batches = db.execute(
        "SELECT batches.*, kind, recorded_at FROM batches JOIN imports ON imports.id = import_id "
        "WHERE unit_id = ? ORDER BY batches.id",
        (unit["id"],),
    )
    endings = db.execute("SELECT * FROM endings WHERE unit_id = ?", (unit["id"],))
    decisions = db.execute(
        "SELECT * FROM decisions WHERE unit_id = ? AND undone_at IS NULL ORDER BY day, id", (unit["id"],)
    )
    return UnitRecord(
        unit["id"],
        unit["name"],
        unit["revision"],
        unit["last_change"],
        [_batch(row, len(fleet.channels)) for row in batches],
        [_ending(row) for row in endings],
        [_decision(row) for row in decisions],
    )


def _batch(row: sqlite3.Row, channels: int) -> Batch:
    return Batch(
        row["kind"],
        row["run"],
        np.frombuffer(row["times"], DOUBLE),
        np.frombuffer(row["readings"], DOUBLE).reshape(-1, channels),
        {name: row[name] for name in FACTS if row[name] is not None},
        row["recorded_at"],
    )


def _ending(row: sqlite3.Row) -> Ending:
    return Ending(row["kind"], row["run"], row["through"], row["clock"])


def _decision(row: sqlite3.Row) -> Decision:
    return Decision(
        row["id"],
        row["kind"],
        date.fromisoformat(row["day"]),
        row["person"],
        row["note"],
        due=date.fromisoformat(row["due"]) if row["due"] else None,
        ending=None if row["run"] is None else _ending(row),
    )
