"""Decisions by hand and the entries of logs, as one log."""

from dataclasses import replace
from datetime import datetime, time

import pandas as pd

from cbmdash.engine.data.moments import moment_of, seconds_of
from cbmdash.engine.data.records import Event, Records, UnitRecords
from cbmdash.service.workspace.records import Decision
from cbmdash.service.workspace.snapshot import Snapshot

_COLUMNS = ("unit", "asset", "position", "event", "date", "meter", "quantity", "due", "person", "note", "key")


def with_decisions(snapshot: Snapshot) -> Records:
    """The fleet's records, with an event for each decision by hand."""
    records = snapshot.derivation.records

    def logged(unit: UnitRecords) -> UnitRecords:
        by_hand = [each for each in snapshot.stored[unit.name].decisions if each.id is not None]
        return replace(unit, events=(*unit.events, *(_event(each, snapshot.info.dated) for each in by_hand)))

    return replace(records, units={name: logged(unit) for name, unit in records.units.items()})


def event_table(snapshot: Snapshot) -> pd.DataFrame:
    """A row an event, by date; those with only a meter come first. An order for stock has no unit."""
    records = with_decisions(snapshot)
    entries = [(unit, event) for unit in records.units.values() for event in unit.events]
    entries += [(UnitRecords(""), event) for event in records.stock_events]
    entries.sort(key=lambda entry: (entry[1].moment is not None, entry[1].moment or entry[1].clock or 0.0))
    zone = "" if records.rules.local_time else "Z"
    rows = [
        (
            *(
                unit.name,
                unit.asset,
                unit.position,
                event.kind,
                _when(event, zone),
                event.clock,
                event.quantity,
            ),
            *(event.due.isoformat() if event.due else "", event.person, event.note, event.key),
        )
        for unit, event in entries
    ]
    return pd.DataFrame(rows, columns=_COLUMNS).astype({"meter": float})


def _event(decision: Decision, dated: bool) -> Event:
    midnight, ending = seconds_of(datetime.combine(decision.day, time())), decision.ending
    clock = ending.clock if ending and not dated else None
    event = Event(decision.kind, midnight, True, clock, decision.due)
    return replace(event, person=decision.person, note=decision.note, placed=ending is not None)


def _when(event: Event, zone: str) -> str:
    if event.moment is None:
        return ""
    moment = moment_of(event.moment)
    return moment.date().isoformat() if event.whole_day else moment.isoformat() + zone
