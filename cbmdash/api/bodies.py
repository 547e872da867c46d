"""Readings and lives in a request, checked and read."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from flask import request

from cbmdash.api.requests import BODY, choice, content_of_body, is_json, parse_json
from cbmdash.engine.errors import InputError
from cbmdash.files.fleets.events import RowEvent, find_events, unknown_mark
from cbmdash.files.fleets.life_table import is_life_table
from cbmdash.files.options import NONE, ReadOptions
from cbmdash.files.reader import read_depot, read_objects
from cbmdash.files.reading import Depot
from cbmdash.files.source import Source
from cbmdash.files.tables.typed import records_table
from cbmdash.service.fleet_service import FleetService
from cbmdash.service.imports.joining import joining, read_for, report_key

TEXT_OPTIONS: tuple[str, ...] = (
    "unit",
    "time",
    "layout",
    "dates",
    "decimal",
    "encoding",
    "event",
    "entry",
    "count",
)
TEXT_OPTIONS += ("asset", "component", "meter", "installed", "tag")
LIST_OPTIONS = {"value": "values", "condition": "conditions", "covariate": "covariates"}
LIST_OPTIONS |= {"limit": "limits", "where": "where"}
READING_PARAMETERS = (*TEXT_OPTIONS, *LIST_OPTIONS, "split_lives")


def readings_body(service: FleetService, name: str) -> Depot | None:
    """The readings or lives in a JSON list or a table; None for an empty list."""
    content, split = content_of_body(), choice("split_lives", "true", "false")
    given: dict[str, Any] = {option: request.args.get(option) for option in TEXT_OPTIONS}
    given |= {option: tuple(request.args.getlist(each)) for each, option in LIST_OPTIONS.items()}
    options = for_request(service, name, ReadOptions(**given, split_lives=split == "true" if split else None))
    if is_json(content):
        return _read_list(parse_json(content), options)
    source, mappings = Source(BODY, content), service.workspace.fleets.get(name).mapping
    depot = read_for(
        partial(read_depot, source), options, mappings.get(report_key(source), {}) if mappings else {}
    )
    if any(reading.layout == "long" and reading.unit_column is None for reading in depot.fleets):
        raise InputError("The table has no unit column. Add one, or name it with ?unit=.", "unit")
    return depot


def for_request(service: FleetService, name: str, options: ReadOptions) -> ReadOptions:
    """A program names the fleet that it means, so a column of components makes others only if asked to."""
    options = joining(service, name, options)
    return options if options.component or options.known_components else replace(options, component=NONE)


def _read_list(rows: Any, options: ReadOptions) -> Depot | None:
    if not isinstance(rows, list) or not all(isinstance(row, dict) for row in rows):
        raise InputError("Send a JSON list of objects, each with unit, time and value.", "body")
    if not rows:
        return None
    fleet, keys = options.known.kind if options.known else None, {key for row in rows for key in row}
    by_position = not options.unit and "unit" not in keys and "asset" in keys
    unit = options.unit or ("asset" if by_position else "unit")
    time = options.time or ("date" if "time" not in keys and "date" in keys else "time")
    signals = (fleet and fleet.signals) or ("value",)
    first = signals[0] if signals[0] in keys else "value"
    named = options.values or tuple(name for name in (first, *signals[1:]) if name in keys)
    table = records_table(BODY, rows, options)
    may_be_lives = not (named or (fleet and fleet.channels))
    if options.layout == "lives" or (may_be_lives and is_life_table(table, options)):
        return _read_lives(rows, options)
    values, is_event = named or (first,), [False] * len(rows)
    if (marks := find_events(table, options)) and marks.plain:
        if options.event and marks.unknown.any():
            raise unknown_mark(table, marks)
        is_event = np.isin(np.arange(len(rows)) + 1, table.rows[marks.events >= RowEvent.CENSORED]).tolist()
    for number, (row, needs_none) in enumerate(zip(rows, is_event, strict=True), 1):
        _check_row(number, row, unit, time, values, type(rows[0].get(time)) is str, needs_none)
    # JSON has types, so nothing is guessed: a time of 45000 is a number, not a spreadsheet's date.
    dates = options.dates or (None if isinstance(rows[0][time], str) or "date" in keys else "none")
    # With failures on record and no threshold, a new fleet takes every number as a signal, as from a table.
    takes_all = any(is_event) and not (fleet or options.values or options.has_threshold)
    options = replace(options, values=() if takes_all else values, layout="long", dates=dates)
    # A time that is given leaves a meter beside it unread, and a unit that is given its position.
    options = replace(
        options, unit=options.unit if "asset" in keys else unit, time=None if time == "date" else time
    )
    try:
        depot = read_objects(rows, BODY, options)
    except InputError as error:
        # Units and values have been checked, so only a timestamp can make the rows unusable.
        if error.field == "file" and dates != "none":
            error.field = time
        raise
    _check_all_read(rows, depot, (unit, "position") if by_position else (unit,), time, values)
    return depot


def _read_lives(rows: Sequence[Mapping[str, Any]], options: ReadOptions) -> Depot:
    depot = read_objects(rows, BODY, replace(options, layout="lives"))
    if sum(len(reading.fleet.lives) for reading in depot.fleets) < len(rows):
        why = " ".join(note.sentence for note in depot.notes if note.warning and note.rows)
        raise InputError(f"Some lives cannot be used, so nothing was stored. {why}", "body")
    return depot


def _check_row(
    number: int,
    row: Mapping[str, Any],
    unit: str,
    time: str,
    values: Sequence[str],
    timed_by_text: bool,
    is_event: bool,
) -> None:
    def refuse(field: str, need: str) -> InputError:
        found = f"{field} {json.dumps(row[field])[:50]}" if field in row else f"no {field}"
        return InputError(f"Reading {number} has {found}, but it needs {need}. Nothing was stored.", field)

    name = row.get(unit)
    if not (type(name) is int or (isinstance(name, str) and name.strip() and name.isprintable())):
        raise refuse(unit, "a name, as a string on one line")
    if not (isinstance(row.get(time), str) if timed_by_text else _is_number(row.get(time))):
        raise refuse(time, "a number or an ISO 8601 timestamp, of one kind throughout")
    given = [value for value in values if row.get(value) is not None]
    for value in given or values[: 0 if is_event else 1]:
        if not _is_number(row.get(value)):
            raise refuse(value, "a finite number")


def _check_all_read(
    rows: Sequence[Mapping[str, Any]], depot: Depot, keys: Sequence[str], time: str, values: Sequence[str]
) -> None:
    """The reader forgives a file's bad rows with a note, which a program would never read."""
    distinct = {
        (*(str(row.get(key)).strip() for key in keys), row[time], str(row.get("life")), *map(row.get, values))
        for row in rows
        if any(row.get(value) is not None for value in values)
    }
    runs = [
        run for each in depot.fleets for unit in each.records.units.values() for run in unit.runs.values()
    ]
    if sum(len(run.times) for run in runs) < len(distinct):
        why = " ".join(note.sentence for note in depot.notes if note.warning)
        raise InputError(
            f"Some readings have no usable time of their own, so nothing was stored. {why}", time
        )


def _is_number(value: Any) -> bool:
    return type(value) in (int, float) and abs(value) < 1e300  # false for NaN too
