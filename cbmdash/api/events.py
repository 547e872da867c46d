"""Events, orders and arrivals in a request, checked and read."""

from collections.abc import Mapping
from dataclasses import replace
from datetime import date, timedelta
from typing import Any

from flask import request

from cbmdash.api.bodies import for_request
from cbmdash.api.requests import BODY, content_of_body, is_json, parse_json
from cbmdash.engine.data.moments import moment_of
from cbmdash.engine.data.records import SUPPLY
from cbmdash.engine.errors import InputError
from cbmdash.files.options import ReadOptions
from cbmdash.files.reader import read_depot, read_objects
from cbmdash.files.reading import Depot
from cbmdash.files.source import Source
from cbmdash.files.tables.vocabulary import ASSET, UNIT
from cbmdash.service.fleet_service import FleetService
from cbmdash.service.workspace.storage.names import LONGEST_NOTE, checked_text

EVENT_PARAMETERS = ("unit", "asset", "component", "event", "time", "meter", "dates", "decimal", "encoding")
_OTHER_NAMES = {"id": "key", "kind": "event", "type": "event"}


def events_body(service: FleetService, name: str) -> Depot | None:
    """The events in a JSON list, one JSON object or a table; None for an empty list."""
    given: dict[str, Any] = {option: request.args.get(option) for option in EVENT_PARAMETERS}
    content, options = content_of_body(), for_request(service, name, ReadOptions(**given))
    if is_json(content):
        if not (rows := _objects(parse_json(content))):
            return None
        # JSON has types, so a time of 45000 is a number, and not a spreadsheet's date.
        has_dates = any(
            isinstance(row.get(key), str) for row in rows for key in ("date", options.time or "time")
        )
        options = replace(options, dates=options.dates or (None if has_dates else "none"))
        depot = read_objects(rows, BODY, options, "events")
    else:
        depot = read_depot([], replace(options, logs=(("events", Source(BODY, content)),)))
    # The reader forgives a file's bad rows with a note, which a program would never read.
    if faults := [note.sentence for note in depot.notes if note.warning and note.rows]:
        raise InputError(f"Some events cannot be used, so nothing was stored. {' '.join(faults)}", "body")
    _check_events(depot, service.today_in(name))
    return depot


def _objects(body: Any) -> list[dict[str, Any]]:
    rows = [body] if isinstance(body, dict) else body
    if not isinstance(rows, list) or not all(isinstance(row, dict) for row in rows):
        raise InputError("Send a JSON list of objects, each with unit, event and date.", "body")
    return [_with_our_names(number, row) for number, row in enumerate(rows, 1)]


def _with_our_names(number: int, row: Mapping[str, Any]) -> dict[str, Any]:
    def refuse(field: str, need: str) -> InputError:
        return InputError(f"Event {number} needs {need}. Nothing was stored.", field)

    names = _OTHER_NAMES | {"time": "date" if isinstance(row.get("time"), str) else "meter"}
    names = {old: new for old, new in names.items() if new not in row and old not in request.args.values()}
    named = {names.get(key, key): value for key, value in row.items()}
    if nested := [key for key, value in row.items() if isinstance(value, dict | list)]:
        raise refuse(nested[0], f"a string or a number as its {nested[0]}")
    if not isinstance(kind := named.get(request.args.get("event", "event")), str) or not kind.strip():
        raise refuse("event", "its event: fitted, removed, replaced, failed, ordered or arrived")
    # In a file, a row without a unit may belong to the one above it.
    owners = [key for key in named if UNIT.score(key) or ASSET.score(key) or key in request.args.values()]
    if kind.strip().lower() not in SUPPLY and all(named[key] in (None, "") for key in owners):
        raise refuse("unit", "its unit, or its asset and position")
    return named


def _check_events(depot: Depot, today: date) -> None:
    for records in (reading.records for reading in depot.fleets):
        for event in (
            *records.stock_events,
            *(each for unit in records.units.values() for each in unit.events),
        ):
            checked_text(event.person, "person")
            checked_text(event.note, "note", LONGEST_NOTE)
            day = today if event.moment is None else moment_of(event.moment).date()
            # It may be tomorrow already where the sender is.
            if day > today + timedelta(1):
                raise InputError(f"{day} is in the future. Send an event once it has happened.", "date")
            if event.due and event.due < day:
                raise InputError(
                    f"A spare ordered on {day} cannot be due on {event.due}. Correct one.", "due"
                )
