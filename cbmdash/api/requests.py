"""A request's query parameters and its body, checked."""

import json
from typing import Any

from flask import request
from werkzeug.exceptions import UnsupportedMediaType

from cbmdash.engine.errors import InputError
from cbmdash.files.limits import MAX_UPLOAD_BYTES
from cbmdash.files.notes import quoted
from cbmdash.files.source import Source, load, members

BODY = "Request body"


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
    body = parse_json(content_of_body())
    if not isinstance(body, dict):
        raise InputError('Send a JSON object of settings, such as {"threshold": 49.8}.', "body")
    if empty := [name for name, value in body.items() if value == {}]:
        raise InputError(f"{empty[0]} is an empty object. Give it a value, or leave it out.", empty[0])
    return body


def content_of_body() -> bytes:
    if request.mimetype.startswith("multipart/"):
        raise UnsupportedMediaType("Send JSON or CSV as the body itself (curl --data-binary), not as a form.")
    request.max_content_length = MAX_UPLOAD_BYTES
    if content := request.get_data(cache=False):
        source = load(Source(BODY, content), MAX_UPLOAD_BYTES)
        members(source, MAX_UPLOAD_BYTES)  # A .zip is held to the same limit once unpacked.
        return source.data
    raise InputError("The request has no body.", "body")


def parse_json(content: bytes) -> Any:
    try:
        return json.loads(content)
    except (ValueError, RecursionError) as error:
        raise InputError(f"The body is not valid JSON: {error}.", "body") from None


def is_json(content: bytes) -> bool:
    """curl labels any body as a form unless told otherwise."""
    return request.is_json or (request.mimetype != "text/csv" and content.lstrip()[:1] in (b"[", b"{"))
