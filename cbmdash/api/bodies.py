"""Request bodies and query parameters, checked and read."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from flask import request
from werkzeug.exceptions import UnsupportedMediaType

from cbmdash.engine.data.fleet import Fleet
from cbmdash.engine.errors import InputError
from cbmdash.files.fleets.events import RowEvent, find_events, unknown_mark
from cbmdash.files.fleets.life_table import is_life_table
from cbmdash.files.limits import MAX_UPLOAD_BYTES
from cbmdash.files.notes import quoted
from cbmdash.files.options import ReadOptions
from cbmdash.files.reader import Reading, read_fleet, read_records
from cbmdash.files.source import Source, load
from cbmdash.files.tables.typed import records_table
from cbmdash.service.imports.joining import read_for

TEXT_OPTIONS = ("unit", "time", "layout", "dates", "decimal", "encoding", "event", "entry", "count")
LIST_OPTIONS = {"value": "values", "condition": "conditions", "covariate": "covariates"}
READING_PARAMETERS = (*TEXT_OPTIONS, *LIST_OPTIONS, "split_lives")

_NAME = "Request body"


def allow_parameters(*names: str) -> None:
    """Refuse any other query parameter: a misspelt one must not pass for its default."""
    for name in request.args:
        if name not in names:
            raise InputError(
                f"This route has no parameter '{name}'. It takes {', '.join(names) or 'none'}.", name
            )


def choice(name: str, *choices: str) -> str | None:
    """The value of a query parameter, which must be one of `choices`."""
    given = request.args.get(name)
    if given not in (None, *choices):
        raise InputError(f"{name} is {quoted(given)}, but it must be {' or '.join(choices)}.", name)
    return given


def settings_body() -> dict[str, Any]:
    """A JSON object of settings."""
    body = _parse_json(_content())
    if not isinstance(body, dict):
        raise InputError('Send a JSON object of settings, such as {"threshold": 49.8}.', "body")
    if empty := [name for name, value in body.items() if value == {}]:
        raise InputError(f"{empty[0]} is an empty object. Give it a value, or leave it out.", empty[0])
    return body


def readings_body(fleet: Fleet, has_threshold: bool) -> Reading | None:
    """The readings or lives in a JSON list or a table; None for an empty list."""
    content = _content()
    split = choice("split_lives", "true", "false")
    given: dict[str, Any] = {name: request.args.get(name) for name in TEXT_OPTIONS}
    given |= {option: tuple(request.args.getlist(name)) for name, option in LIST_OPTIONS.items()}
    options = ReadOptions(
        **given, split_lives=split == "true" if split else None, has_threshold=has_threshold
    )
    # curl labels any body as a form unless told otherwise.
    if request.is_json or (request.mimetype != "text/csv" and content.lstrip()[:1] in (b"[", b"{")):
        return _read_list(_parse_json(content), fleet, options)
    reading = read_for(fleet, partial(read_fleet, Source(_NAME, content)), options)
    if reading.layout == "long" and reading.unit_column is None:
        raise InputError("The table has no unit column. Add one, or name it with ?unit=.", "unit")
    return reading


def _content() -> bytes:
    if request.mimetype.startswith("multipart/"):
        raise UnsupportedMediaType("Send JSON or CSV as the body itself (curl --data-binary), not as a form.")
    request.max_content_length = MAX_UPLOAD_BYTES
    if content := request.get_data(cache=False):
        return load(Source(_NAME, content), MAX_UPLOAD_BYTES).data
    raise InputError("The request has no body.", "body")


def _parse_json(content: bytes) -> Any:
    try:
        return json.loads(content)
    except (ValueError, RecursionError) as error:
        raise InputError(f"The body is not valid JSON: {error}.", "body") from None


def _read_list(rows: Any, fleet: Fleet, options: ReadOptions) -> Reading | None:
    if not isinstance(rows, list) or not all(isinstance(row, dict) for row in rows):
        raise InputError("Send a JSON list of objects, each with unit, time and value.", "body")
    if not rows:
        return None
    options = options.joining(fleet) if fleet.lives else options
    unit, time, keys = options.unit or "unit", options.time or "time", {key for row in rows for key in row}
    signals = fleet.signals or ("value",)
    first = signals[0] if signals[0] in keys else "value"
    named = options.values or tuple(name for name in (first, *signals[1:]) if name in keys)
    table = records_table(_NAME, rows, options)
    may_be_lives = not (named or (fleet.lives and fleet.channels))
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
    dates = options.dates or (None if isinstance(rows[0][time], str) else "none")
    # With failures on record and no threshold, a new fleet takes every number as a signal, as from a table.
    takes_all = any(is_event) and not (fleet.lives or options.values or options.has_threshold)
    options = replace(
        options, unit=unit, time=time, values=() if takes_all else values, layout="long", dates=dates
    )
    try:
        reading = read_records(rows, _NAME, options)
    except InputError as error:
        # Units and values have been checked, so only a timestamp can make the rows unusable.
        if error.field == "file" and dates != "none":
            error.field = time
        raise
    _check_all_read(rows, reading, unit, time, values)
    return reading


def _read_lives(rows: Sequence[Mapping[str, Any]], options: ReadOptions) -> Reading:
    reading = read_records(rows, _NAME, replace(options, layout="lives"))
    if len(reading.fleet.lives) < len(rows):
        why = " ".join(note.sentence for note in reading.notes if note.warning and note.rows)
        raise InputError(f"Some lives cannot be used, so nothing was stored. {why}", "body")
    return reading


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
    rows: Sequence[Mapping[str, Any]], reading: Reading, unit: str, time: str, values: Sequence[str]
) -> None:
    """The reader forgives a file's bad rows with a note, which a program would never read."""
    distinct = {
        (str(row[unit]).strip(), row[time], str(row.get("life")), *map(row.get, values))
        for row in rows
        if any(row.get(value) is not None for value in values)
    }
    if reading.fleet.readings < len(distinct):
        why = " ".join(note.sentence for note in reading.notes if note.warning)
        raise InputError(
            f"Some readings have no usable time of their own, so nothing was stored. {why}", time
        )


def _is_number(value: Any) -> bool:
    return type(value) in (int, float) and abs(value) < 1e300  # false for NaN too
