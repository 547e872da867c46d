"""Request bodies and query parameters, checked and read."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from flask import request
from werkzeug.exceptions import UnsupportedMediaType

from cbmdash.engine.errors import InputError
from cbmdash.files.limits import MAX_UPLOAD_BYTES
from cbmdash.files.notes import quoted
from cbmdash.files.options import ReadOptions
from cbmdash.files.reader import Reading, read_fleet, read_records
from cbmdash.files.source import Source, load
from cbmdash.service.workspace.fleets import FleetInfo

TEXT_OPTIONS = ("unit", "time", "layout", "dates", "decimal", "encoding")
READING_PARAMETERS = (*TEXT_OPTIONS, "value", "split_lives")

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


def readings_body(fleet: FleetInfo) -> Reading | None:
    """The readings in a JSON list or a table; None for an empty list."""
    content = _content()
    split = choice("split_lives", "true", "false")
    given: dict[str, Any] = {name: request.args.get(name) for name in TEXT_OPTIONS}
    options = ReadOptions(**given, values=tuple(request.args.getlist("value")))
    options = replace(options, split_lives=split == "true" if split else None)
    # curl labels any body as a form unless told otherwise.
    if request.is_json or (request.mimetype != "text/csv" and content.lstrip()[:1] in (b"[", b"{")):
        return _read_list(_parse_json(content), fleet, options)
    reading = _read_table(Source(_NAME, content), fleet, options)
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


def _read_table(source: Source, fleet: FleetInfo, options: ReadOptions) -> Reading:
    """A guess could pick another column than last week's, so the fleet's own are tried first."""
    if not options.values:
        for first in dict.fromkeys((fleet.channels[0], "value")):
            try:
                return read_fleet(source, replace(options, values=(first, *fleet.channels[1:])))
            except InputError:
                continue
    return read_fleet(source, options)


def _read_list(rows: Any, fleet: FleetInfo, options: ReadOptions) -> Reading | None:
    if not isinstance(rows, list) or not all(isinstance(row, dict) for row in rows):
        raise InputError("Send a JSON list of objects, each with unit, time and value.", "body")
    if not rows:
        return None
    unit, time, keys = options.unit or "unit", options.time or "time", {key for row in rows for key in row}
    first = fleet.channels[0] if fleet.channels[0] in keys else "value"
    values = (
        options.values or tuple(name for name in (first, *fleet.channels[1:]) if name in keys) or (first,)
    )
    for number, row in enumerate(rows, 1):
        _check_row(number, row, unit, time, values, type(rows[0].get(time)) is str)
    # JSON has types, so nothing is guessed: a time of 45000 is a number, not a spreadsheet's date.
    dates = options.dates or (None if isinstance(rows[0][time], str) else "none")
    options = replace(options, unit=unit, time=time, values=values, layout="long", dates=dates)
    try:
        reading = read_records(rows, _NAME, options)
    except InputError as error:
        # Units and values have been checked, so only a timestamp can make the rows unusable.
        if error.field == "file" and dates != "none":
            error.field = time
        raise
    _check_all_read(rows, reading, unit, time, values)
    return reading


def _check_row(
    number: int, row: Mapping[str, Any], unit: str, time: str, values: Sequence[str], timed_by_text: bool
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
    for value in given or values[:1]:
        if not _is_number(row.get(value)):
            raise refuse(value, "a finite number")


def _check_all_read(
    rows: Sequence[Mapping[str, Any]], reading: Reading, unit: str, time: str, values: Sequence[str]
) -> None:
    """The reader forgives a file's bad rows with a note, which a program would never read."""
    distinct = {
        (str(row[unit]).strip(), row[time], str(row.get("life")), *map(row.get, values)) for row in rows
    }
    if reading.fleet.readings < len(distinct):
        why = " ".join(note.sentence for note in reading.notes if note.warning)
        raise InputError(
            f"Some readings have no usable time of their own, so nothing was stored. {why}", time
        )


def _is_number(value: Any) -> bool:
    return type(value) in (int, float) and abs(value) < 1e300  # false for NaN too
