"""Kinds of refusal that the API answers with a status of their own."""

from cbmdash.engine.errors import InputError


class NotFound(InputError):
    """No fleet, unit, scenario, import or decision goes by that name."""


class StorageError(InputError):
    """The workspace file cannot be read or written. The request itself may be sound."""


class KeyTaken(InputError):
    """An event was sent under the id of another."""
