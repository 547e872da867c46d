"""Dates for readings that join a metered fleet with only their asset's meter."""

import sqlite3
from dataclasses import replace
from functools import partial

import numpy as np

from cbmdash.engine.arrays import Floats
from cbmdash.engine.data.moments import TICK
from cbmdash.engine.data.records import AssetRecords, Mark, Records, Run, UnitRecords
from cbmdash.engine.errors import InputError
from cbmdash.engine.records.meters import Meter
from cbmdash.service.workspace.assets import assets_of_units, load_assets
from cbmdash.service.workspace.fleets import FleetInfo

DATED_BY_METER = "These readings have no dates, so they were dated by the meter and its usual usage."


def dated_by_meter(db: sqlite3.Connection, fleet: FleetInfo, incoming: Records, now: float) -> Records:
    """Within the meter's stored readings by those; beyond them by its usage, but no later than `now`."""
    stored = assets_of_units(db, fleet)
    by_asset: dict[str, list[UnitRecords]] = {}
    for name, unit in incoming.units.items():
        by_asset.setdefault(unit.asset or stored.get(name, name), []).append(unit)
    known = load_assets(db, fleet, by_asset, set(stored.values()))
    units, assets = dict(incoming.units), dict(incoming.assets)
    for asset, own in by_asset.items():
        runs = [run for unit in own for run in unit.runs.values()]
        totals = np.unique([x for run in runs for x in (*run.times, *(mark.clock for mark in run.marks))])
        if not len(totals):
            continue
        meter = _up_to(known.get(asset), totals, now, asset)
        if any(len(unit.runs) > 1 for unit in own):
            raise InputError(f"The meter of {asset} goes back. Give each reading its date.", "time")
        if len(new := totals[~np.isin(totals, known[asset].meters if asset in known else ())][-1:]):
            assets[asset] = replace(
                assets.get(asset) or AssetRecords(), moments=_moments(meter, new), meters=new
            )
        for unit in own:
            facts = {key: value for key, value in unit.facts.items() if key != "noted_at"}
            units[unit.name] = replace(
                unit, runs={number: _dated(run, meter) for number, run in unit.runs.items()}, facts=facts
            )
    return replace(incoming, kind=replace(incoming.kind, metered=True), units=units, assets=assets)


def _up_to(stored: AssetRecords | None, totals: Floats, now: float, asset: str) -> Meter:
    meter = Meter(np.array([now]), totals[-1:])
    if stored and len(stored.moments):
        meter = Meter.of(stored.moments, stored.meters, 0.0, stored.confirmed)
    # After a wrap or an exchange a bare reading could belong to either count.
    if any(fault != "wrong" for _, fault, _ in meter.faults) or totals[0] < meter.totals[0]:
        raise InputError(f"The readings of {asset} cannot be dated by its meter. Give each its date.", "time")
    if totals[-1] <= meter.totals[-1]:
        return meter
    expected = meter.moment_at(totals[-1], meter.running.per_day) if meter.running else now
    latest = max(min(expected, now), meter.moments[-1] + 1)
    return Meter(np.append(meter.moments, latest), np.append(meter.totals, totals[-1]))


def _moments(meter: Meter, totals: Floats) -> Floats:
    return np.round(np.interp(totals, meter.totals, meter.moments), 3)


def _dated(run: Run, meter: Meter) -> Run:
    moments, times = partial(_moments, meter), _moments(meter, run.times)

    def through_of(through: float) -> float:
        following = times[run.times > through][:1] - TICK / 2
        return float(min([*moments(np.array([through])), *following]))

    marks = [
        Mark(m.kind, through_of(m.through), float(moments(np.array([m.clock]))[0]), m.implied)
        for m in run.marks
    ]
    said = tuple((through_of(through), values) for through, values in run.covariates)
    return replace(run, times=times, marks=tuple(marks), covariates=said, dates=None)
