"""Adding readings to a fleet, whole or not at all, and taking them back."""

import sqlite3
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Any

import numpy as np

from cbmdash.engine.data.fleet import Fleet, Life
from cbmdash.engine.wording import count
from cbmdash.service.workspace.fleets import FleetInfo, find_fleet, find_or_make_fleet, store_settings, touch
from cbmdash.service.workspace.readings.fleet_kind import adopt_kind, conform
from cbmdash.service.workspace.readings.life_rows import add_life_rows
from cbmdash.service.workspace.readings.merging import Conflicts, Merge, OnConflict
from cbmdash.service.workspace.records import FACTS, Batch, ImportKind
from cbmdash.service.workspace.storage.database import Database, moment_now
from cbmdash.service.workspace.storage.errors import NotFound
from cbmdash.service.workspace.units import DOUBLE, find_or_make_unit

_UNITS_NAMED = 5


@dataclass(frozen=True)
class Receipt:
    """What an import did, in readings or in the rows of a life table."""

    id: int | None
    """None when nothing was new."""
    added: int
    unchanged: int
    replaced: int
    kept: int
    """Readings whose stored value was kept against a different one."""
    notes: tuple[str, ...]
    updated: int = 0
    """Rows of a life table whose part has aged or ended since."""
    failures: int = 0
    """The failures that it put on record."""
    thing: str = "reading"

    @property
    def summary(self) -> str:
        """The counts as a sentence."""
        parts = {
            "brought up to date": self.updated,
            "already stored": self.unchanged,
            "replaced": self.replaced,
            "differed and kept as stored": self.kept,
        }
        rest = "".join(f", {amount:,} {what}" for what, amount in parts.items() if amount)
        failures = f" {count(self.failures, 'failure')} recorded." if self.failures else ""
        return f"{count(self.added, self.thing)} added{rest}.{failures}"


@dataclass(frozen=True)
class ImportInfo:
    """A past import or edit."""

    id: int
    kind: ImportKind
    source: str
    added: int
    replaced: int
    recorded_at: datetime
    undone: bool


class Imports:
    """The imports of a workspace."""

    def __init__(self, database: Database) -> None:
        self._database = database

    def add(
        self,
        fleet_name: str,
        incoming: Fleet,
        source: str,
        kind: ImportKind = "file",
        on_conflict: OnConflict = "ask",
        settings: Mapping[str, Any] | None = None,
    ) -> Receipt:
        """Store what is new in `incoming`, and `settings` with it. Only a file or a sample makes a fleet."""
        with self._database.writing() as db:
            if kind in ("file", "sample") and find_or_make_fleet(db, fleet_name)[1] and kind == "sample":
                db.execute("UPDATE fleets SET sample = 1 WHERE name = ?", (fleet_name,))
            adopt_kind(db, find_fleet(db, fleet_name), incoming)
            fleet = find_fleet(db, fleet_name)
            store_settings(db, fleet, settings or {})
            incoming, notes = conform(fleet, incoming)
            merge = Merge(kind, fleet.channels, fleet.calendar, on_conflict)
            for unit, lives in _by_unit(incoming).items():
                record = find_or_make_unit(db, fleet, unit)
                if fleet.channels:
                    merge.add(record, lives)
                else:
                    add_life_rows(merge, record, lives, fleet.covariate_names)
            thing = "reading" if fleet.channels else "row"
            if merge.differing and on_conflict == "ask":
                raise Conflicts(merge.conflicts, merge.differing, thing)
            replaced = merge.differing if on_conflict == "replace" else 0
            import_id = _store(db, fleet, merge, source, replaced) if merge.unit_ids else None
        notes += [f"{_named(units)}: {remark}." for remark, units in merge.remarks.items()]
        kept = merge.differing - replaced
        counts = (merge.added, merge.unchanged, replaced, kept)
        return Receipt(import_id, *counts, tuple(notes), merge.updated, merge.failures, thing)

    def latest(self, fleet_name: str, kinds: Sequence[ImportKind], most: int) -> list[ImportInfo]:
        """The fleet's last imports of those kinds, newest first."""
        with self._database.reading() as db:
            rows = db.execute(
                f"SELECT * FROM imports WHERE +fleet_id = ? AND kind IN ({', '.join('?' * len(kinds))}) "
                "ORDER BY id DESC LIMIT ?",
                (find_fleet(db, fleet_name).id, *kinds, most),
            )
            return [_info(row) for row in rows]

    def undo(self, fleet_name: str, import_id: int) -> None:
        """Take away what the import added, and bring back the values that it replaced."""
        with self._database.writing() as db:
            fleet = find_fleet(db, fleet_name)
            marked = db.execute(
                "UPDATE imports SET undone_at = ? WHERE id = ? AND fleet_id = ? AND undone_at IS NULL",
                (moment_now(), import_id, fleet.id),
            )
            if not marked.rowcount:
                raise NotFound("That import has been undone already.", "import")
            units: set[int] = set()
            for table in ("batches", "endings", "covariates", "life_rows"):
                rows = db.execute(f"SELECT unit_id FROM {table} WHERE import_id = ?", (import_id,))
                units.update(row[0] for row in rows)
                db.execute(f"DELETE FROM {table} WHERE import_id = ?", (import_id,))
            touch(db, fleet, units, "Import undone")


def store_batches(
    db: sqlite3.Connection,
    fleet: FleetInfo,
    kind: ImportKind,
    source: str,
    batches: Sequence[tuple[int, Batch]],
    added: int = 0,
    replaced: int = 0,
) -> int:
    """Write batches, each with its unit's id, as one import, and return the import's id."""
    made = db.execute(
        "INSERT INTO imports (fleet_id, kind, source, added, replaced, recorded_at) VALUES (?,?,?,?,?,?)",
        (fleet.id, kind, source, added, replaced, moment_now()),
    )
    db.executemany(
        "INSERT INTO batches (import_id, unit_id, run, times, readings, usage_per_day, location, note) "
        "VALUES (?,?,?,?,?,?,?,?)",
        (
            (
                made.lastrowid,
                unit_id,
                batch.run,
                batch.times.astype(DOUBLE).tobytes(),
                batch.values.astype(DOUBLE).tobytes(),
                *map(batch.facts.get, FACTS),
            )
            for unit_id, batch in batches
        ),
    )
    return made.lastrowid or 0


def _store(db: sqlite3.Connection, fleet: FleetInfo, merge: Merge, source: str, replaced: int) -> int:
    import_id = store_batches(
        db, fleet, merge.kind, source, merge.batches, merge.added, replaced + merge.updated
    )
    db.executemany(
        "INSERT INTO endings (import_id, unit_id, kind, run, through, clock) VALUES (?,?,?,?,?,?)",
        ((import_id, unit, end.kind, end.run, end.through, end.clock) for unit, end in merge.endings),
    )
    db.executemany(
        "INSERT INTO covariates (import_id, unit_id, run, through, covariates) VALUES (?,?,?,?,?)",
        ((import_id, unit, each.run, each.through, _blob(each.values)) for unit, each in merge.covariates),
    )
    db.executemany(
        "INSERT INTO life_rows (import_id, unit_id, number, ending, age, entry_age, count, covariates) "
        "VALUES (?,?,?,?,?,?,?,?)",
        (
            (
                import_id,
                unit,
                row.number,
                row.ending,
                row.age,
                row.entry_age,
                row.count,
                _blob(row.covariates),
            )
            for unit, row in merge.life_rows
        ),
    )
    touch(db, fleet, merge.unit_ids, "New readings" if fleet.channels else "New records")
    return import_id


def _blob(numbers: Sequence[float]) -> bytes:
    return np.array(numbers, DOUBLE).tobytes()


def _by_unit(fleet: Fleet) -> dict[str, list[Life]]:
    units: dict[str, list[Life]] = {}
    for life in fleet.lives:
        units.setdefault(life.unit, []).append(life)
    return {unit: sorted(lives, key=lambda life: life.number) for unit, lives in units.items()}


def _named(units: Sequence[str]) -> str:
    more = f" and {len(units) - _UNITS_NAMED:,} more" if len(units) > _UNITS_NAMED else ""
    return f"{'Unit' if len(units) == 1 else 'Units'} {', '.join(units[:_UNITS_NAMED])}{more}"


def _info(row: sqlite3.Row) -> ImportInfo:
    counts = (row["added"], row["replaced"])
    recorded_at = datetime.fromisoformat(row["recorded_at"])
    return ImportInfo(row["id"], row["kind"], row["source"], *counts, recorded_at, bool(row["undone_at"]))
