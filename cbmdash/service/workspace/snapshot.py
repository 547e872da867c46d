"""A fleet in memory, brought up to date by reading only the units that changed."""

from dataclasses import dataclass, replace
from datetime import date, datetime
from functools import cached_property

from cbmdash.engine.data.fleet import Fleet, Life
from cbmdash.engine.studies.scenario import Scenario
from cbmdash.service.workspace.decisions import open_spare
from cbmdash.service.workspace.fleets import FleetInfo, find_fleet
from cbmdash.service.workspace.lives import lives_of
from cbmdash.service.workspace.records import EDITS, Decision, UnitRecord
from cbmdash.service.workspace.storage.database import Database
from cbmdash.service.workspace.units import changed_units


@dataclass(frozen=True, eq=False)
class Unit:
    """A unit as it stands."""

    id: int
    lives: tuple[Life, ...]
    decisions: tuple[Decision, ...]
    last_received: date
    """The day on which readings last came in, or the part was replaced."""
    revision: int
    last_change: str


@dataclass(frozen=True, eq=False)
class Snapshot:
    """A fleet at one revision. A unit that did not change keeps its very `Life` objects."""

    info: FleetInfo
    every_unit: dict[str, Unit]
    last_import: int
    undone_imports: frozenset[int]

    @cached_property
    def units(self) -> dict[str, Unit]:
        """The units that hold a part. One whose part was removed is only history."""
        return {name: unit for name, unit in self.every_unit.items() if unit.lives[-1].ending != "replaced"}

    @cached_property
    def fleet(self) -> Fleet:
        """Every life of every unit."""
        return self.info.empty().with_lives(life for unit in self.every_unit.values() for life in unit.lives)

    @cached_property
    def current(self) -> Fleet:
        """The latest life of each unit, in the order of `units`."""
        return self.info.empty().with_lives(unit.lives[-1] for unit in self.units.values())

    @cached_property
    def scenario(self) -> Scenario:
        """The stored settings."""
        return Scenario().changed(self.info.settings)

    @cached_property
    def spare_arrivals(self) -> dict[str, date]:
        """When each unit's ordered spare came, or is expected."""
        spares = {name: open_spare(unit.decisions) for name, unit in self.units.items() if unit.decisions}
        return {name: spare.due or spare.day for name, spare in spares.items() if spare}


def load_snapshot(database: Database, name: str, earlier: Snapshot | None = None) -> Snapshot:
    """The fleet as it is now; `earlier` itself if nothing has changed since."""
    with database.reading() as db:
        info = find_fleet(db, name)
        if earlier and (earlier.info.id != info.id or earlier.info.revision > info.revision):
            earlier = None
        if earlier and earlier.info.revision == info.revision:
            return earlier
        units = dict(earlier.every_unit) if earlier else {}
        for record in changed_units(db, info, earlier.info.revision if earlier else 0):
            units[record.name] = _unit(record, info)
        last_import = db.execute("SELECT coalesce(max(id), 0) FROM imports").fetchone()[0]
        rows = db.execute("SELECT id FROM imports WHERE fleet_id = ? AND undone_at > ''", (info.id,))
        undone = frozenset(row[0] for row in rows)
    in_order = sorted(units.items(), key=lambda item: item[1].id)
    return Snapshot(info, {name: unit for name, unit in in_order if unit.lives}, last_import, undone)


def _unit(record: UnitRecord, info: FleetInfo) -> Unit:
    received = [batch.recorded_at for batch in record.batches if len(batch.times) and batch.kind not in EDITS]
    received += [ending.recorded_at for ending in record.imported_endings[-1:]]
    received += [row.recorded_at for row in record.life_rows[-1:]]
    fitted = [decision.day for decision in record.decisions if decision.kind == "replaced"]
    last_received = max(
        [*fitted, *(datetime.fromisoformat(moment).date() for moment in received[-3:]), date.min]
    )
    lives = lives_of(record, info)
    # A unit runs on while it is silent. Simulated ones stand still, so that a sample looks the same each day.
    if lives and not (info.calendar or info.sample or info.simulated):
        lives = (*lives[:-1], replace(lives[-1], received=last_received))
    return Unit(record.id, lives, tuple(record.decisions), last_received, record.revision, record.last_change)
