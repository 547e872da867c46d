"""Keeps a fleet's records of one kind: the same channels on the same sort of clock."""

import json
import sqlite3
from collections.abc import Callable, Sequence
from dataclasses import asdict, replace

import numpy as np

from cbmdash.engine.data.fleet import Fleet
from cbmdash.engine.data.records import Records, Rules, Run
from cbmdash.engine.errors import InputError
from cbmdash.files.tables.vocabulary import measure
from cbmdash.service.workspace.fleets import FleetInfo, touch

_UNNAMED = ("value",)


def holds_readings(db: sqlite3.Connection, fleet: FleetInfo) -> bool:
    """Whether anything is stored that lies on its channels or its clock, unlike the entries of a log."""
    found = db.execute(
        "SELECT 1 FROM units WHERE fleet_id = ? AND ("
        "EXISTS (SELECT 1 FROM batches WHERE unit_id = units.id AND length(times) > 0) "
        "OR EXISTS (SELECT 1 FROM endings WHERE unit_id = units.id) "
        "OR EXISTS (SELECT 1 FROM life_rows WHERE unit_id = units.id) "
        "OR EXISTS (SELECT 1 FROM covariates WHERE unit_id = units.id) "
        "OR EXISTS (SELECT 1 FROM decisions WHERE unit_id = units.id AND undone_at IS NULL "
        "AND (run IS NOT NULL OR ?))) LIMIT 1",
        (fleet.id, bool(fleet.channels)),
    )
    return found.fetchone() is not None


def is_log(incoming: Records) -> bool:
    """Whether it has only events, meters and facts, and so says nothing of channels."""
    return not (incoming.kind.channels or incoming.has_readings)


def adopt_kind(db: sqlite3.Connection, fleet: FleetInfo, incoming: Records) -> list[str]:
    """Let the fleet take what it lacks of the kind of `incoming`, and say what that changes."""
    kind, given, rules, notes = fleet.empty(), _stated_kind(incoming), fleet.rules, []
    of_assets = [name for asset in incoming.assets.values() for name in asset.facts.get("covariates", ())]
    has_logs, has_readings = _holds_logs(db, fleet), holds_readings(db, fleet)
    # A fleet with decisions about logged parts has its clock already, but no channels.
    is_open = not has_readings or (kind.dated and given.dated and not kind.channels)
    if is_open and not (is_log(incoming) and has_logs):
        earlier, kind, rules = (
            kind,
            given,
            replace(incoming.rules, by_position=rules.by_position and has_logs),
        )
        if has_logs:
            of_assets = [*earlier.covariate_names, *of_assets]
            kind = _with_meter(kind, earlier) if earlier.metered and kind.calendar else kind
    elif kind.calendar and given.metered:
        kind = _with_meter(kind, given)
        notes += ["Wear now runs on the assets' meters, and no longer on the calendar."] * has_readings
    names = tuple(dict.fromkeys((*kind.covariate_names, *of_assets)))
    _store_kind(db, fleet, replace(kind, covariate_names=names), _joined(rules, incoming.rules))
    return notes


def leave_meter(db: sqlite3.Connection, fleet: FleetInfo) -> None:
    """After an undo, a fleet that is left without any reading of a meter goes by the calendar again."""
    read = db.execute(
        "SELECT 1 FROM imports JOIN asset_batches ON imports.id = import_id "
        "WHERE fleet_id = ? AND length(times) > 0 AND json_extract(facts, '$.meter') = ? LIMIT 1",
        (fleet.id, fleet.time_unit),
    )
    if fleet.metered and not read.fetchone():
        _store_kind(db, fleet, _on_calendar(fleet.empty()), fleet.rules)


def conform(fleet: FleetInfo, incoming: Records) -> tuple[Records, list[str]]:
    """`incoming` on the fleet's channels and covariates, with notes on what was taken for granted."""
    if is_log(incoming):
        if _stated_kind(incoming).metered or (incoming.kind.metered and fleet.metered):
            _check_clock(fleet, incoming.kind)
        return incoming, []
    given, notes = incoming.kind, []
    if bool(fleet.channels) != bool(given.channels):
        held, sent = ("readings", "a life table") if fleet.channels else ("a life table", "readings")
        raise InputError(
            f"Fleet '{fleet.name}' holds {held}, but this is {sent}. Start a new fleet.", "layout"
        )
    _check_clock(fleet, given)
    incoming = _on_covariates(fleet, incoming)
    if given.simulated and not fleet.simulated:
        notes.append(f"These readings are marked as simulated, and those of fleet '{fleet.name}' are not.")
    if given.time_unit and not fleet.time_unit and given.calendar == fleet.calendar:
        notes.append(f"The fleet's earlier readings name no time unit. Check that it is {given.time_unit}.")
    return _on_channels(fleet, incoming, notes) if fleet.channels else incoming, notes


def _stated_kind(incoming: Records) -> Fleet:
    """A meter in a log of events is read too seldom to carry the wear."""
    is_sparse = is_log(incoming) and any(unit.events for unit in incoming.units.values())
    return _on_calendar(incoming.kind) if is_sparse and incoming.kind.metered else incoming.kind


def _on_calendar(kind: Fleet) -> Fleet:
    return replace(kind, calendar=True, metered=False, time_unit="days")


def _holds_logs(db: sqlite3.Connection, fleet: FleetInfo) -> bool:
    found = db.execute(
        "SELECT 1 FROM imports WHERE fleet_id = ? "
        "AND (EXISTS (SELECT 1 FROM events WHERE import_id = imports.id) "
        "OR EXISTS (SELECT 1 FROM asset_batches WHERE import_id = imports.id)) LIMIT 1",
        (fleet.id,),
    )
    return found.fetchone() is not None


def _with_meter(kind: Fleet, metered: Fleet) -> Fleet:
    return replace(kind, calendar=False, metered=True, time_unit=metered.time_unit)


def _joined(rules: Rules, given: Rules) -> Rules:
    """Lives that were split at their repairs stay split, whatever a later file is told."""
    splits = (
        given.split_lives if rules.split_lives is None and (given.split_lives or not rules.is_log) else None
    )
    return replace(
        rules,
        is_log=rules.is_log or given.is_log,
        by_position=rules.by_position or given.by_position,
        split_lives=given.split_lives or (rules.split_lives if splits is None else splits),
    )


def _store_kind(db: sqlite3.Connection, fleet: FleetInfo, kind: Fleet, rules: Rules) -> None:
    def fields(each: Fleet) -> tuple[object, ...]:
        names = map(json.dumps, (each.channels, each.conditions, each.covariate_names))
        return *names, each.time_unit, each.calendar, each.metered, each.simulated

    if (fields(kind), rules) != (fields(fleet.empty()), fleet.rules):
        db.execute(
            "UPDATE fleets SET channels = ?, conditions = ?, covariate_names = ?, time_unit = ?, "
            "calendar = ?, metered = ?, simulated = ?, rules = ? WHERE id = ?",
            (*fields(kind), json.dumps(asdict(rules)), fleet.id),
        )
        touch(db, fleet)


def _with_runs(incoming: Records, change: Callable[[Run], Run]) -> Records:
    units = {
        name: replace(unit, runs={number: change(run) for number, run in unit.runs.items()})
        for name, unit in incoming.units.items()
    }
    return replace(incoming, units=units)


def _on_covariates(fleet: FleetInfo, incoming: Records) -> Records:
    names, given = fleet.covariate_names, incoming.kind.covariate_names
    if unknown := [name for name in given if name not in names]:
        raise InputError(
            f"Fleet '{fleet.name}' has no covariate '{unknown[0]}'. Leave it out, or start a new fleet.",
            "covariate",
        )
    if names == given:
        return incoming

    def ordered(values: Sequence[float]) -> tuple[float, ...]:
        said = dict(zip(given, values, strict=False))
        return tuple(said.get(name, np.nan) for name in names)

    units = {
        name: replace(
            unit, stated_lives=tuple(replace(x, covariates=ordered(x.covariates)) for x in unit.stated_lives)
        )
        for name, unit in incoming.units.items()
    }
    return _with_runs(
        replace(incoming, units=units),
        lambda run: replace(run, covariates=tuple((at, ordered(said)) for at, said in run.covariates)),
    )


def _on_channels(fleet: FleetInfo, incoming: Records, notes: list[str]) -> Records:
    channels = incoming.kind.channels
    stored, given = ([name.casefold() for name in names] for names in (fleet.channels, channels))
    if len(stored) == len(given) == 1:
        if len({measure(fleet.channels[0]), measure(channels[0])} - {""}) > 1:
            raise InputError(
                f"Fleet '{fleet.name}' holds '{fleet.channels[0]}', but these readings are "
                f"'{channels[0]}'. Convert them, or start a new fleet.",
                "value",
            )
        if stored != given and _UNNAMED not in (fleet.channels, channels):
            notes.append(
                f"Column '{channels[0]}' was added to the fleet's signal '{fleet.channels[0]}'. "
                "Undo this import if they are different measures."
            )
        return incoming
    if given[0] == "value" and "value" not in stored and stored[0] not in given:
        given[0] = stored[0]  # as in the tidy table
    if stored == given:
        return incoming
    if unknown := [name for name in given if name not in stored]:
        raise InputError(
            f"Fleet '{fleet.name}' has no signal '{unknown[0]}'; it has {', '.join(fleet.channels)}. "
            "Use those columns, or start a new fleet.",
            "value",
        )
    columns = [stored.index(name) for name in given]

    def widened(run: Run) -> Run:
        values = np.full((len(run.times), len(stored)), np.nan)
        quality = np.zeros(values.shape, np.int64)
        values[:, columns], quality[:, columns] = run.values, 0 if run.quality is None else run.quality
        return replace(run, values=values, quality=None if run.quality is None else quality)

    return _with_runs(incoming, widened)


def _check_clock(fleet: FleetInfo, incoming: Fleet) -> None:
    """A metered fleet takes readings that have only the date or only the meter."""
    if fleet.dated != incoming.dated and not fleet.metered:
        held, given = ("timestamps", "numbers") if fleet.calendar else ("numbers", "timestamps")
    elif fleet.time_unit and incoming.time_unit not in ("", fleet.time_unit) and not incoming.calendar:
        held, given = fleet.time_unit, incoming.time_unit
    else:
        return
    raise InputError(
        f"Fleet '{fleet.name}' keeps time in {held}, but these readings use {given}. "
        f"Give their time in {held}, or start a new fleet.",
        "time",
    )
