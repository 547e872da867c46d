"""The settings that can be varied: any number or choice, also a number inside a list or a table."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

from cbmdash.engine.errors import InputError
from cbmdash.engine.settings import Setting, Settings
from cbmdash.engine.studies.scenario import Scenario
from cbmdash.engine.wording import number

_LONGEST_LIST = 200


def variable_inputs(scenario: Scenario) -> dict[str, Setting]:
    """By key. A cell's key counts rows from 1, as in `spares.depots.2.transit_days`."""
    entries = (each for entry in scenario.describe().values() for each in _variable(entry))
    return {entry.key: entry for entry in entries if not entry.key.startswith("sensitivity.")}


def find_input(scenario: Scenario, name: str) -> Setting:
    """The variable setting with this key, or with a key that ends in it."""
    parts = name.strip().split(".")
    row = next((at for at, part in enumerate(parts) if part.isdigit()), len(parts))
    entry = scenario.find(".".join(parts[:row]))
    offered = {each.key: each for each in _variable(entry)}
    key = ".".join([entry.key, *parts[row:]])
    if key not in offered or key.startswith("sensitivity."):
        example = (
            f" Name one of its numbers, such as {next(iter(offered))}."
            if entry.kind is tuple and offered
            else ""
        )
        raise InputError(f"{key} cannot be varied.{example or ' Choose a number or a choice.'}", key)
    return offered[key]


def with_inputs(scenario: Scenario, values: Mapping[str, Any]) -> Scenario:
    """`scenario` with `values`, by the keys of `variable_inputs`."""
    changes: dict[str, Any] = {}
    for key, value in values.items():
        parts = key.split(".")
        at = next((at for at, part in enumerate(parts) if part.isdigit()), None)
        if at is None:
            changes[key] = value
            continue
        table, row = ".".join(parts[:at]), int(parts[at]) - 1
        given = scenario.find(table).value
        rows = changes.setdefault(table, [r.model_dump() if isinstance(r, Settings) else r for r in given])
        rows[row] = rows[row] | {parts[-1]: value} if isinstance(rows[row], dict) else value
    return scenario.changed(changes)


def scaled(entry: Setting, factor: float) -> float:
    """The setting's value times `factor`, tidied, and held within its bounds."""
    value = float(f"{entry.value * factor:.4g}") if factor != 1 else entry.value
    value = min(max(value, -math.inf if entry.lowest is None else entry.lowest), _highest(entry))
    return round(value) if entry.kind is int else value


def value_text(entry: Setting, value: Any) -> str:
    """A value with its unit, where that is a fixed one."""
    if value is None or value == ():
        return "not set"
    if isinstance(value, tuple | list):
        return ", ".join(value_text(replace(entry, unit=""), part) for part in value)
    if isinstance(value, str | bool):
        return str(value).lower() if isinstance(value, bool) else value
    if entry.unit == "share":
        return f"{number(100 * value, 6)}%"
    return f"{number(value, 6)} {fixed_unit(entry)}".strip()


def fixed_unit(entry: Setting) -> str:
    """The setting's unit, unless it depends on the fleet or the currency."""
    return "" if any(word in entry.unit for word in ("time", "currency", "money")) else entry.unit


def cells(entry: Setting) -> Iterator[Setting]:
    """Each value inside a list or a table, as a setting of its own."""
    for row, value in enumerate(entry.value, start=1):
        if not isinstance(value, Settings):
            label = f"{entry.label} {row}"
            yield replace(entry, key=f"{entry.key}.{row}", label=label, kind=type(value), value=value)
            continue
        name = getattr(value, "name", f"{entry.label} {row}")
        for column in value.describe().values():
            yield replace(column, key=f"{entry.key}.{row}.{column.key}", label=f"{column.label}, {name}")


def _variable(entry: Setting) -> Iterator[Setting]:
    if entry.kind is not tuple:
        if entry.kind in (int, float) or entry.choices:
            yield entry
    elif len(entry.value or ()) <= _LONGEST_LIST and entry.value:
        yield from (cell for cell in cells(entry) if cell.kind in (int, float))


def _highest(entry: Setting) -> float:
    return math.inf if entry.highest is None else entry.highest
