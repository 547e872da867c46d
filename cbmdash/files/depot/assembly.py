"""One fleet's tables, joined into its records."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from cbmdash.engine.data.fleet import Fleet
from cbmdash.engine.data.moments import in_local_time, in_utc, moment_of, seconds_of
from cbmdash.engine.data.records import (
    SUPPLY,
    Event,
    Records,
    Rules,
    UnitRecords,
)
from cbmdash.engine.errors import InputError
from cbmdash.engine.records.from_lives import records_of
from cbmdash.files import limits
from cbmdash.files.depot.assets import gather_assets
from cbmdash.files.depot.logs import LogReading
from cbmdash.files.fleets.life_table import build_lives
from cbmdash.files.fleets.rows import Log, Rows
from cbmdash.files.fleets.runs import RunSorter
from cbmdash.files.notes import Note, quoted
from cbmdash.files.options import ReadOptions


def kind_of(rows: Rows) -> Records:
    """Records without units, of the kind that `rows` hold."""
    metered = rows.meter_unit is not None
    fleet = Fleet(
        (),
        (*rows.channels, *rows.conditions),
        rows.meter_unit or "" if metered else rows.clock.unit,
        rows.clock.calendar and not metered,
        conditions=tuple(rows.conditions),
        covariate_names=tuple(rows.covariates),
        metered=metered,
    )
    return Records(fleet, rules=rows.rules)


def assemble(
    tables: Sequence[Rows], others: Sequence[LogReading], options: ReadOptions, notes: list[Note]
) -> Records:
    """`tables` hold readings or lives, and `others` are logs and lists of assets."""
    logs = [*(rows.log for rows in tables), *(other.log for other in others)]
    kind, rules = _kind(tables, others, options), _rules(tables, logs, options)
    kind = replace(kind, timezone="" if rules.local_time else options.timezone)
    if options.timezone:
        zone = (options.timezone, rules.local_time)
        tables = [
            replace(r, clock=r.clock.in_zone(*zone), dates=r.dates and r.dates.in_zone(*zone)) for r in tables
        ]
    units: dict[str, UnitRecords] = {}
    if tables and tables[0].layout == "lives":
        units = dict(records_of(kind.with_lives(build_lives(tables))).units)
    elif tables:
        sorter = RunSorter(tables, options.split_lives, rules.is_log or any(log.events for log in logs))
        units = sorter.units()
        notes += sorter.notes
        units = _with_covariates(units, len(kind.covariate_names))
    events = _events(logs, options.timezone, rules.local_time)
    stock = tuple(events.pop("", ()))
    carriers = {name: carrier for log in reversed(logs) for name, carrier in log.carriers.items()}
    for name in dict.fromkeys((*units, *events, *(name for log in logs for name in log.unit_facts))):
        facts = [log.unit_facts[name] for log in logs if name in log.unit_facts]
        if facts or name in events or name in carriers:
            unit = units.get(name) or UnitRecords(name)
            said: dict[str, Any] = {
                key: value for each in (*facts, unit.facts) for key, value in each.items()
            }
            asset, position = carriers.get(name, ("", ""))
            units[name] = replace(
                unit, events=tuple(events.get(name, ())), facts=said, asset=asset, position=position
            )
    limits.check_count(logs[-1].file or tables[-1].table.name, len(units), limits.MAX_UNITS, "units")
    records = Records(kind, units, gather_assets(logs, kind, units, rules, options, notes), rules, stock)
    if tables:
        _check_events_fit(records, logs)
    return records


def _kind(tables: Sequence[Rows], others: Sequence[LogReading], options: ReadOptions) -> Fleet:
    known = options.known.kind if options.known else None
    meters = [other.log for other in others if other.log.meters]
    if tables:
        kind = kind_of(next((rows for rows in tables if rows.meter_unit is not None), tables[0])).kind
        unit = kind.time_unit or next((rows.clock.unit for rows in tables if not rows.clock.calendar), "")
        kind = replace(kind, time_unit=unit, simulated=any(rows.table.simulated for rows in tables))
        # A meter in a log of events is read too seldom to carry the wear.
        meters = [log for log in meters if not log.events or (known and known.metered)]
    else:
        dated = all(event.moment is not None for other in others for _, event, _ in other.log.events)
        kind = Fleet((), (), "days" if dated else "", dated)
    if meters and kind.calendar:
        kind = replace(kind, calendar=False, metered=True, time_unit=meters[0].meter_unit)
    names = (name for other in others for name in other.covariate_names)
    return replace(kind, covariate_names=tuple(dict.fromkeys((*kind.covariate_names, *names))))


def _rules(tables: Sequence[Rows], logs: Sequence[Log], options: ReadOptions) -> Rules:
    clocks = [rows.dates or rows.clock for rows in tables]
    zoned = (
        any(clock.zoned is not None for clock in clocks)
        if tables
        else any(z for log in logs for _, _, z in log.events)
    )
    return Rules(
        clock_is_age=all(rows.rules.clock_is_age for rows in tables),
        split_lives=options.split_lives,
        is_log=any(rows.rules.is_log for rows in tables),
        local_time=options.known.rules.local_time
        if options.known and options.known.kind.channels
        else not zoned,
        by_position=any(position for log in logs for _, position in log.carriers.values()),
    )


def _with_covariates(units: dict[str, UnitRecords], width: int) -> dict[str, UnitRecords]:
    """A list of assets may add covariates to those beside the readings."""

    def padded(known: tuple[float, ...]) -> tuple[float, ...]:
        return (*known, *[np.nan] * (width - len(known)))

    for name, unit in units.items() if width else ():
        runs = {
            n: replace(run, covariates=tuple((at, padded(x)) for at, x in run.covariates))
            for n, run in unit.runs.items()
        }
        units[name] = replace(unit, runs=runs)
    return units


def _events(logs: Sequence[Log], timezone: str, local_time: bool) -> dict[str, list[Event]]:
    """By unit, each once, with hours on the records' clock."""
    found: dict[str, dict[object, Event]] = defaultdict(dict)
    for log in logs:
        for unit, event, zoned in log.events:
            if timezone and event.moment is not None and not event.whole_day and zoned == local_time:
                moved = (in_local_time if zoned else in_utc)(moment_of(event.moment), timezone)
                event = replace(event, moment=seconds_of(moved))
            found[unit].setdefault(event.identity, event)
    return {unit: list(events.values()) for unit, events in found.items()}


def _check_events_fit(records: Records, logs: Sequence[Log]) -> None:
    for log in logs:
        for unit, event, _ in log.events:
            if fault := misfit(records, records.units.get(unit), event):
                raise InputError(f"{log.file}, unit {quoted(unit)}: {fault}", "time")


def misfit(records: Records, unit: UnitRecords | None, event: Event) -> str:
    """Why an event cannot be placed among a fleet's readings, and the fix; "" if it can."""
    if event.kind in SUPPLY:
        return "an order or arrival needs its date." * (event.moment is None)
    if event.placed or unit is None:
        return ""
    if unit.stated_lives:
        return "the fleet is a life table, whose rows say how each part ended. Change the row instead."
    if records.kind.dated:
        placed = event.moment is not None or records.kind.metered
        return "" if placed else "the readings go by date, but this event has none. Give its date."
    if event.clock is not None or any(run.dates is not None for run in unit.runs.values()):
        return ""
    clock = records.kind.time_unit or "a numeric clock"
    return f"the readings go by {clock}, but this event has only a date. Give its clock too."
