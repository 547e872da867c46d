"""Assets, which fleets share by name: the readings of their meters, and what is known about them."""

import json
import sqlite3
from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from cbmdash.engine.data.records import AssetRecords, Records
from cbmdash.service.workspace.fleets import FleetInfo
from cbmdash.service.workspace.records import EDITS, moved_places, with_own_files
from cbmdash.service.workspace.units import DOUBLE, WHOLE, facts_from

_SHARED_FACTS = ("location",)
_IN_METER_UNITS = ("usage_per_day", "corrected_usage")


@dataclass(frozen=True, eq=False)
class _Batch:
    """What one import said about an asset."""

    records: AssetRecords
    is_own: bool
    by_hand: bool
    meter_unit: str


def asset_id(db: sqlite3.Connection, name: str) -> int:
    """That of the asset of this name, which is made if need be."""
    row = db.execute("SELECT id FROM assets WHERE name = ?", (name,)).fetchone()
    return int(row[0] if row else db.execute("INSERT INTO assets (name) VALUES (?)", (name,)).lastrowid or 0)


def assets_of_units(db: sqlite3.Connection, fleet: FleetInfo) -> dict[str, str]:
    """The asset of each unit that has one."""
    rows = db.execute(
        "SELECT units.name, assets.name FROM units JOIN assets ON assets.id = asset_id WHERE fleet_id = ?",
        (fleet.id,),
    )
    return dict(rows.fetchall())


def on_stored_assets(db: sqlite3.Connection, fleet: FleetInfo, incoming: Records) -> Records:
    """Records that name a unit but not its asset give that asset's meter and facts under the unit's name."""
    unplaced = [name for name in incoming.assets if (unit := incoming.units.get(name)) and not unit.asset]
    carriers, assets = assets_of_units(db, fleet) if unplaced else {}, dict(incoming.assets)
    for name in (name for name in unplaced if carriers.get(name, name) != name):
        parts = [each for each in (assets.get(carriers[name]), assets.pop(name)) if each]
        assets[carriers[name]] = _overlay([_Batch(each, True, False, "") for each in parts])
    return replace(incoming, assets=assets)


def carries_units(db: sqlite3.Connection, fleet: FleetInfo, name: str) -> bool:
    """Whether the fleet has a unit on this asset, or one of this name that is its own asset."""
    found = db.execute(
        "SELECT 1 FROM units LEFT JOIN assets ON assets.id = asset_id "
        "WHERE fleet_id = ? AND coalesce(assets.name, units.name) = ? LIMIT 1",
        (fleet.id, name),
    )
    return found.fetchone() is not None


def changed_assets(db: sqlite3.Connection, since: int) -> set[str]:
    """The names of those written to after revision `since`."""
    return {row[0] for row in db.execute("SELECT name FROM assets WHERE revision > ?", (since,))}


def load_assets(
    db: sqlite3.Connection, fleet: FleetInfo, names: Collection[str], named: Collection[str]
) -> dict[str, AssetRecords]:
    """As this fleet sees them. Those not `named` as assets by its files are units, whose names may recur."""
    return {
        name: _as_seen(batches, fleet, name in named) for name, batches in _batches(db, fleet, names).items()
    }


def news_in(
    db: sqlite3.Connection, fleet: FleetInfo, incoming: Mapping[str, AssetRecords], replaces: bool
) -> tuple[dict[str, AssetRecords], list[str]]:
    """What the fleet's own files have not said yet, and the assets whose stored meter that replaces."""
    stored, news, replaced = _batches(db, fleet, incoming), {}, []
    for name, given in incoming.items():
        known = _overlay([each for each in stored.get(name, ()) if each.is_own and not each.by_hand])
        moments = np.round(given.moments, 3)
        at = np.minimum(np.searchsorted(known.moments, moments), max(len(known.moments) - 1, 0))
        same_moment = known.moments[at] == moments if len(known.moments) else np.zeros(len(at), np.bool_)
        new = (
            ~same_moment | (known.meters[at] != given.meters)
            if replaces and same_moment.any()
            else ~same_moment
        )
        facts = {key: value for key, value in given.facts.items() if value != known.facts.get(key)}
        if new.any() or facts:
            places, files = with_own_files(None if given.places is None else given.places[new], given.files)
            confirmed = frozenset(round(moment, 3) for moment in given.confirmed)
            news[name] = AssetRecords(moments[new], given.meters[new], facts, confirmed, places, files)
        replaced += [name] * bool((new & same_moment).any())
    return news, replaced


def store_assets(
    db: sqlite3.Connection, import_id: int, meter_unit: str, assets: Mapping[str, AssetRecords]
) -> list[int]:
    """Write them under an import, and give their ids."""
    ids = [asset_id(db, name) for name in assets]
    db.executemany(
        "INSERT INTO asset_batches (import_id, asset_id, facts, times, meters, places) VALUES (?,?,?,?,?,?)",
        (
            (
                import_id,
                number,
                json.dumps(
                    {
                        **each.facts,
                        "meter": meter_unit,
                        "files": each.files,
                        "confirmed": sorted(each.confirmed),
                    }
                ),
                each.moments.astype(DOUBLE).tobytes(),
                each.meters.astype(DOUBLE).tobytes(),
                None if each.places is None else each.places.astype(WHOLE).tobytes(),
            )
            for number, each in zip(ids, assets.values(), strict=True)
        ),
    )
    return ids


def _batches(db: sqlite3.Connection, fleet: FleetInfo, names: Collection[str]) -> dict[str, list[_Batch]]:
    rows = db.execute(
        "SELECT asset_batches.*, assets.name, kind, fleet_id FROM assets "
        "JOIN asset_batches ON asset_id = assets.id JOIN imports ON imports.id = import_id "
        "WHERE assets.name IN (SELECT value FROM json_each(?)) ORDER BY asset_batches.id",
        (json.dumps(list(names)),),
    )
    found: dict[str, list[_Batch]] = defaultdict(list)
    for row in rows:
        facts = facts_from(row["facts"])
        meter_unit, files, confirmed = (
            facts.pop("meter"),
            tuple(facts.pop("files")),
            frozenset(facts.pop("confirmed")),
        )
        places = np.frombuffer(row["places"], WHOLE) if row["places"] else None
        moments, meters = (np.frombuffer(row[each], DOUBLE) for each in ("times", "meters"))
        records = AssetRecords(moments, meters, facts, confirmed, places, files)
        found[row["name"]].append(
            _Batch(records, row["fleet_id"] == fleet.id, row["kind"] in EDITS, meter_unit)
        )
    return found


def _as_seen(batches: Sequence[_Batch], fleet: FleetInfo, is_named: bool) -> AssetRecords:
    """Another fleet's meter readings count, unless the meter would run back: then it is a namesake."""
    own = _overlay([each for each in batches if each.is_own])
    if all(each.is_own for each in batches):
        return own
    shared = []
    for each in batches:
        alike = each.meter_unit == fleet.time_unit
        facts = {
            k: v
            for k, v in each.records.facts.items()
            if k in _SHARED_FACTS or (alike and k in _IN_METER_UNITS)
        }
        others = replace(each.records, facts=facts) if alike else AssetRecords(facts=facts)
        shared.append(each if each.is_own else replace(each, records=others))
    together, others_only = _overlay(shared), _overlay([each for each in shared if not each.is_own])
    going_back = [int((np.diff(each.meters) < 0).sum()) for each in (together, own, others_only)]
    is_same = going_back[0] <= max(going_back[1:]) and (
        is_named or np.isin(own.meters, others_only.meters).any()
    )
    return together if is_same else own


def _overlay(batches: Sequence[_Batch]) -> AssetRecords:
    """Of two readings at one moment, that by hand counts, then the fleet's own, then the later."""
    if len(batches) <= 1 and not any(each.by_hand for each in batches):
        return batches[0].records if batches else AssetRecords()
    parts = [
        each.records
        for each in sorted(batches, key=lambda each: (each.by_hand, each.is_own and not each.by_hand))
    ]
    files = tuple(dict.fromkeys(name for part in parts for name in part.files))
    moments, meters = (
        np.concatenate([getattr(part, name) for part in parts])[::-1] for name in ("moments", "meters")
    )
    places = np.concatenate(
        [
            np.zeros(len(p.moments), np.int64) if p.places is None else moved_places(p.places, p.files, files)
            for p in parts
        ]
    )[::-1]
    last = np.unique(moments, return_index=True)[1]
    last = last[~np.isnan(meters[last])]
    facts: dict[str, Any] = {key: value for part in parts for key, value in part.facts.items()}
    confirmed = frozenset().union(*(part.confirmed for part in parts))
    return AssetRecords(moments[last], meters[last], facts, confirmed, places[last], files)
