"""Frozen settings whose fields carry label, unit, bounds and help.

Forms, `--set`, TOML files and cache keys all derive from these, so each default stands once.
"""

import difflib
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cache
from types import UnionType
from typing import Any, Literal, Self, Union, get_args, get_origin

from pydantic import BaseModel, ConfigDict, Field, ValidationError
from pydantic.fields import FieldInfo

from cbmdash.engine.errors import InputError
from cbmdash.engine.released_keys import release_of


def setting(
    default: Any,
    label: str,
    help: str,
    *,
    unit: str = "",
    assumed: bool = False,
    expert: bool = False,
    **bounds: Any,
) -> Any:
    """Declare a field. `assumed` marks a default that nobody measured; `bounds` are pydantic's."""
    extra: dict[str, Any] = {"unit": unit, "assumed": assumed, "expert": expert}
    return Field(default, title=label, description=help, json_schema_extra=extra, **bounds)


@dataclass(frozen=True)
class Setting:
    """One field, as a form or a sweep sees it."""

    key: str
    label: str
    help: str
    unit: str
    assumed: bool
    expert: bool
    kind: type  # bool, int, float, str or tuple
    optional: bool
    choices: tuple[Any, ...]
    lowest: float | None
    highest: float | None
    default: Any
    value: Any


class Settings(BaseModel):
    """Base of every group of settings. Groups nest, and a dotted key names a field."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, defer_build=True)

    def describe(self) -> dict[str, Setting]:
        """Every field below this group, by dotted key."""
        return {entry.key: entry for entry in _walk(self, "")}

    def find(self, name: str) -> Setting:
        """The field with this dotted key, or else the oldest whose key ends in it. A tie is refused."""
        return _find(self.describe(), name)

    def changed(self, changes: Mapping[str, Any]) -> Self:
        """A copy with `changes`, given by key or as nested tables. Text is parsed as the field needs."""
        if not changes:
            return self
        known = self.describe()
        data = self.model_dump()
        for name, value in _flatten(changes, ""):
            entry = _find(known, name)
            *groups, leaf = entry.key.split(".")
            table = data
            for group in groups:
                table = table[group]
            table[leaf] = _parse(entry, value)
        try:
            return self.model_validate(data)
        except ValidationError as error:
            raise _explain(error, known) from None

    def differences(self, other: Self) -> dict[str, Any]:
        """The plain values of this group that differ from `other`, by dotted key."""
        theirs = dict(_flatten(other.model_dump(mode="json"), ""))
        return {
            key: value for key, value in _flatten(self.model_dump(mode="json"), "") if value != theirs[key]
        }


def _walk(group: Settings, prefix: str) -> Iterator[Setting]:
    for name, field in type(group).model_fields.items():
        value = getattr(group, name)
        if isinstance(value, Settings):
            yield from _walk(value, f"{prefix}{name}.")
        else:
            blank = _describe(prefix + name, field)
            unchanged = type(value) is type(blank.value) and value == blank.value
            yield blank if unchanged else replace(blank, value=value)


@cache
def _describe(key: str, field: FieldInfo) -> Setting:
    """The field at its default. Every slider step asks for all of them."""
    annotation: Any = field.annotation
    options = get_args(annotation) if get_origin(annotation) in (Union, UnionType) else (annotation,)
    annotation = next(option for option in options if option is not type(None))
    choices = get_args(annotation) if get_origin(annotation) is Literal else ()
    extra = field.json_schema_extra if isinstance(field.json_schema_extra, dict) else {}

    def bound(*names: str) -> float | None:
        return next((getattr(rule, n) for rule in field.metadata for n in names if hasattr(rule, n)), None)

    return Setting(
        key=key,
        label=field.title or key,
        help=field.description or "",
        unit=str(extra.get("unit", "")),
        assumed=bool(extra.get("assumed")),
        expert=bool(extra.get("expert")),
        kind=type(choices[0]) if choices else get_origin(annotation) or annotation,
        optional=type(None) in options,
        choices=choices,
        lowest=bound("ge", "gt"),
        highest=bound("le", "lt"),
        default=field.default,
        value=field.default,
    )


def _flatten(changes: Mapping[str, Any], prefix: str) -> Iterator[tuple[str, Any]]:
    for name, value in changes.items():
        if isinstance(value, Mapping):
            yield from _flatten(value, f"{prefix}{name}.")
        else:
            yield f"{prefix}{name}", value


def _find(known: Mapping[str, Setting], name: str) -> Setting:
    key = name.strip().lower().replace("-", "_")
    if key in known:
        return known[key]
    matches = [full for full in known if full.endswith("." + key)]
    # A later setting that ends in the same word must not take a short key from the scripts that use it.
    oldest = [full for full in matches if release_of(full) == min(map(release_of, matches))]
    if len(oldest) == 1:
        return known[oldest[0]]
    if matches:
        raise InputError(f"'{name}' could be {' or '.join(matches)}. Give the full name.", name)
    spellings = {full.rpartition(".")[2]: full for full in known} | {full: full for full in known}
    close = difflib.get_close_matches(key, spellings, n=1)
    hint = f"Did you mean {spellings[close[0]]}?" if close else "`cbmdash settings` lists them all."
    raise InputError(f"There is no setting '{name}'. {hint}", name)


def _parse(entry: Setting, value: Any) -> Any:
    if isinstance(value, bool) and entry.kind in (int, float):
        raise InputError(f"{entry.label} ({entry.key}) needs a number, not {str(value).lower()}.", entry.key)
    if not isinstance(value, str):
        return value
    text = value.strip()
    if entry.optional and text.lower() in ("", "none"):
        return None
    if entry.kind is tuple:
        return [part.strip() for part in text.strip("[]").split(",") if part.strip()]
    return next((choice for choice in entry.choices if str(choice).lower() == text.lower()), text)


def _explain(error: ValidationError, known: Mapping[str, Setting]) -> InputError:
    fault = error.errors()[0]
    place = ".".join(str(part + 1) if isinstance(part, int) else part for part in fault["loc"])
    entry = next((entry for key, entry in known.items() if f"{place}.".startswith(f"{key}.")), None)
    advice = re.sub("(Input|String) should", "it should", fault["msg"].removeprefix("Value error, "))
    advice = advice.rstrip(".")
    if entry is None:
        return InputError(f"{advice}.", place or None)
    given = "empty" if fault["input"] in (None, "") else repr(fault["input"])
    if fault["type"] == "value_error" or len(given) > 60:
        return InputError(f"{entry.label} ({place}): {advice}.", entry.key)
    return InputError(f"{entry.label} ({place}) is {given}, but {advice}.", entry.key)
