"""Which of a log's entries are new to a fleet, and where they fall on a clock that has no dates."""

import sqlite3
from collections.abc import Sequence
from dataclasses import replace
from datetime import date

import numpy as np

from cbmdash.engine.data.moments import DAY
from cbmdash.engine.data.records import CUTS, SUPPLY, Event, Records, UnitRecords
from cbmdash.engine.errors import InputError
from cbmdash.engine.records.placement import place_on_numbers
from cbmdash.files.depot.assembly import misfit
from cbmdash.service.workspace.decisions import Entry, on_clock
from cbmdash.service.workspace.fleets import FleetInfo
from cbmdash.service.workspace.readings.merging import Merge
from cbmdash.service.workspace.records import Ending, UnitRecord
from cbmdash.service.workspace.storage.errors import KeyTaken
from cbmdash.service.workspace.stored_records import stored_spans, unit_records
from cbmdash.service.workspace.units import event_of

_SOON = 3
"""An event within this many of the usual gaps after a part's last reading is that part's."""


def check_keys(db: sqlite3.Connection, fleet: FleetInfo, incoming: Records) -> None:
    """A sender's id names one event for good, so a retry that has changed is refused."""
    given: dict[str, set[tuple[object, ...]]] = {}
    logs = [*((name, unit.events) for name, unit in incoming.units.items()), ("", incoming.stock_events)]
    for name, events in logs:
        for event in (event for event in events if event.key):
            given.setdefault(event.key, set()).add(
                (name, event.moment, event.clock, event.kind, event.quantity)
            )
    for key, entries in given.items():
        rows = db.execute(
            "SELECT events.*, units.name FROM events LEFT JOIN units ON units.id = unit_id "
            "WHERE events.fleet_id = ? AND key = ?",
            (fleet.id, key),
        )
        stored = {
            (row["name"] or "", row["time"], row["meter"], row["kind"], event_of(row).quantity)
            for row in rows
        }
        if len({entry[:3] for entry in entries}) > 1 or not stored <= entries:
            raise KeyTaken(f"The key '{key}' is that of another event. Give each event its own.", "key")


def add_stock_events(db: sqlite3.Connection, fleet: FleetInfo, merge: Merge, events: Sequence[Event]) -> None:
    """Take in the orders and arrivals that are for no unit."""
    if events:
        rows = db.execute("SELECT * FROM events WHERE fleet_id = ? AND unit_id IS NULL", (fleet.id,))
        merge.events += [(None, event) for event in _unknown(merge, [*map(event_of, rows)], events)]


def add_events(merge: Merge, fleet: FleetInfo, record: UnitRecord, unit: UnitRecords) -> None:
    """Take in one unit's events. Those that come with readings have been checked against them."""
    events = _unknown(merge, record.events, unit.events)
    if events and not (unit.runs or unit.stated_lives):
        if record.runs and not fleet.dated:
            events = _pinned(merge, fleet, record, events)
        stored, kind = unit_records(record, fleet), Records(fleet.empty())
        for event in events:
            is_checked = fleet.channels or record.life_rows or event.kind in SUPPLY
            if is_checked and (fault := misfit(kind, stored, event)):
                raise InputError(f"Unit {record.name}: {fault}", "time")
        if fleet.channels and not (record.runs or record.events):
            merge.remark("No reading is stored yet. If the name is misspelt, undo this import", record)
    if (
        unit.runs
        and not record.runs
        and any(misfit(Records(fleet.empty()), unit, old) for old in record.events)
    ):
        merge.remark("Logged events go by another clock than these readings, so they are not used", record)
    if not fleet.dated and _precede_dates(record, unit, events):
        merge.remark("Events from before the first reading that has a date are kept, but give no age", record)
    merge.events += [(record.id, event) for event in events]
    merge.failures += sum(event.kind == "failed" and not (event.placed and unit.runs) for event in events)


def _precede_dates(record: UnitRecord, unit: UnitRecords, events: Sequence[Event]) -> bool:
    """Whether some lie among readings that were stored without their dates."""
    stored = [run.imported for run in record.runs.values()]
    if all(run.dates is not None and not np.isnan(run.dates[:1]).any() for run in stored):
        return False
    dates = [run.dates for run in (*stored, *unit.runs.values()) if run.dates is not None]
    first = np.fmin.reduce(np.concatenate([[np.nan], *dates]))
    loose = (event for event in events if event.clock is None and event.kind not in SUPPLY)
    return any(event.moment is not None and event.moment < first - DAY for event in loose)


def _unknown(merge: Merge, stored: Sequence[Event], given: Sequence[Event]) -> list[Event]:
    known = {event.identity for event in stored}
    new = [event for event in given if event.identity not in known]
    merge.known_events += len(given) - len(new)
    return new


def _pinned(merge: Merge, fleet: FleetInfo, record: UnitRecord, events: list[Event]) -> list[Event]:
    """A clock that starts again with each part tells whose event it is only now, so marks record that."""
    runs = {number: record.marked_run(number) for number in record.runs}
    has_dates = any(run.dates is not None for run in runs.values())
    loose = [
        event
        for event in events
        if not (event.placed or event.kind in SUPPLY or (has_dates and event.moment is not None))
    ]
    timed = [event for event in loose if event.clock is not None]
    latest = max(runs)
    times = runs[latest].times
    reach = _SOON * float(np.median(np.diff(times[-10:]))) if len(times) > 1 else np.inf
    present = [e for e in timed if len(times) and 0 <= (e.clock or 0.0) - times[-1] <= reach]
    earlier = [event for event in timed if event not in present]
    placed = place_on_numbers(runs, earlier, None, fleet.rules.clock_is_age)
    placed |= place_on_numbers({latest: placed[latest]}, present, None, fleet.rules.clock_is_age)
    endings = [
        Ending(mark.kind, number, mark.through, mark.clock)
        for number, run in placed.items()
        for mark in run.marks[len(runs[number].marks) :]
    ]
    # A file's dates may lie years back, but a program tells of what has just happened.
    just_now = [event for event in loose if event.clock is None and merge.kind == "api"]
    for event in sorted(just_now, key=lambda event: (event.moment, event.kind != "failed")):
        endings += _after_last_reading(merge, record, endings, event)
    merge.endings += [(record.id, ending) for ending in endings]
    return [replace(event, placed=True) if event in timed or event in just_now else event for event in events]


def _after_last_reading(
    merge: Merge, record: UnitRecord, endings: list[Ending], event: Event
) -> list[Ending]:
    now = replace(record, imported_endings=[*record.imported_endings, *endings])
    life = stored_spans(now)[-1]
    if event.kind == "running" or (event.kind == "failed" and life.failure):
        return []
    if life.removal:
        return [Ending("fitted", life.run, life.removal.through, life.removal.clock)] * (
            event.kind == "fitted"
        )
    if not len(life.times) and event.kind in CUTS and not life.failure:
        if event.kind == "fitted":
            return []
        raise InputError(
            f"Unit {record.name} has not been read since its last change. Give the event's time.", "time"
        )
    ending = on_clock(now, life, Entry("failed" if event.kind == "failed" else "replaced", date.min))
    merge.remark("The event has no time on the unit's clock, so it follows the last reading", record)
    return [replace(ending, kind="removed") if event.kind == "removed" else ending]
