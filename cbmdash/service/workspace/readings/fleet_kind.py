"""Keeps a fleet's readings of one kind: the same channels on the same sort of clock."""

import json
import sqlite3
from dataclasses import replace

import numpy as np

from cbmdash.engine.data.fleet import Fleet
from cbmdash.engine.errors import InputError
from cbmdash.files.tables.vocabulary import measure
from cbmdash.service.workspace.fleets import FleetInfo

_UNNAMED = ("value",)


def adopt_kind(db: sqlite3.Connection, fleet: FleetInfo, incoming: Fleet) -> None:
    """Let a fleet that holds nothing yet take the kind of `incoming`."""
    holds_data = db.execute(
        "SELECT 1 FROM units WHERE fleet_id = ? AND (EXISTS (SELECT 1 FROM batches WHERE unit_id = units.id) "
        "OR EXISTS (SELECT 1 FROM endings WHERE unit_id = units.id) "
        "OR EXISTS (SELECT 1 FROM life_rows WHERE unit_id = units.id) "
        "OR EXISTS (SELECT 1 FROM covariates WHERE unit_id = units.id) "
        "OR EXISTS (SELECT 1 FROM decisions WHERE unit_id = units.id AND undone_at IS NULL)) LIMIT 1",
        (fleet.id,),
    ).fetchone()
    if not holds_data:
        names = map(json.dumps, (incoming.channels, incoming.conditions, incoming.covariate_names))
        db.execute(
            "UPDATE fleets SET channels = ?, conditions = ?, covariate_names = ?, time_unit = ?, "
            "calendar = ?, simulated = ? WHERE id = ?",
            (*names, incoming.time_unit, incoming.calendar, incoming.simulated, fleet.id),
        )


def conform(fleet: FleetInfo, incoming: Fleet) -> tuple[Fleet, list[str]]:
    """`incoming` on the fleet's channels, with notes on what was taken for granted."""
    if bool(fleet.channels) != bool(incoming.channels):
        held, given = ("readings", "a life table") if fleet.channels else ("a life table", "readings")
        raise InputError(
            f"Fleet '{fleet.name}' holds {held}, but this is {given}. Start a new fleet.", "layout"
        )
    _check_clock(fleet, incoming)
    incoming, notes = _on_covariates(fleet, incoming), []
    if incoming.simulated and not fleet.simulated:
        notes.append(f"These readings are marked as simulated, and those of fleet '{fleet.name}' are not.")
    if incoming.time_unit and not fleet.time_unit:
        notes.append(
            f"The fleet's earlier readings name no time unit. Check that it is {incoming.time_unit}."
        )
    return _on_channels(fleet, incoming, notes) if fleet.channels else incoming, notes


def _on_covariates(fleet: FleetInfo, incoming: Fleet) -> Fleet:
    names = fleet.covariate_names
    if unknown := [name for name in incoming.covariate_names if name not in names]:
        raise InputError(
            f"Fleet '{fleet.name}' has no covariate '{unknown[0]}'. Leave it out, or start a new fleet.",
            "covariate",
        )
    if not names:
        return incoming
    lives = []
    for life in incoming.lives:
        said = dict(zip(incoming.covariate_names, life.covariates, strict=False))
        lives.append(replace(life, covariates=tuple(said.get(name, np.nan) for name in names)))
    return replace(incoming, lives=tuple(lives), covariate_names=names)


def _on_channels(fleet: FleetInfo, incoming: Fleet, notes: list[str]) -> Fleet:
    stored, given = ([name.casefold() for name in kind.channels] for kind in (fleet, incoming))
    if len(stored) == len(given) == 1:
        if len({measure(fleet.channels[0]), measure(incoming.channels[0])} - {""}) > 1:
            raise InputError(
                f"Fleet '{fleet.name}' holds '{fleet.channels[0]}', but these readings are "
                f"'{incoming.channels[0]}'. Convert them, or start a new fleet.",
                "value",
            )
        if stored != given and _UNNAMED not in (fleet.channels, incoming.channels):
            notes.append(
                f"Column '{incoming.channels[0]}' was added to the fleet's signal '{fleet.channels[0]}'. "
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
    lives = []
    for life in incoming.lives:
        values = np.full((len(life.time), len(stored)), np.nan)
        values[:, [stored.index(name) for name in given]] = life.values
        lives.append(replace(life, values=values))
    return replace(incoming, lives=tuple(lives), channels=fleet.channels, conditions=fleet.conditions)


def _check_clock(fleet: FleetInfo, incoming: Fleet) -> None:
    if fleet.calendar != incoming.calendar:
        held, given = ("timestamps", "numbers") if fleet.calendar else ("numbers", "timestamps")
    elif fleet.time_unit and incoming.time_unit not in ("", fleet.time_unit):
        held, given = fleet.time_unit, incoming.time_unit
    else:
        return
    raise InputError(
        f"Fleet '{fleet.name}' keeps time in {held}, but these readings use {given}. "
        f"Give their time in {held}, or start a new fleet.",
        "time",
    )
