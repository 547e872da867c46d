"""Scenarios as TOML files."""

import re
import tomllib
from collections.abc import Iterator, Mapping
from typing import Any

import tomli_w

from cbmdash.engine.errors import InputError
from cbmdash.engine.studies.scenario import Scenario
from cbmdash.files import limits
from cbmdash.files.source import AnySource, Source, load
from cbmdash.files.tables.decoding import to_utf8


def read_scenario(source: AnySource, base: Scenario | None = None) -> Scenario:
    """`base`, or the defaults, with the file's settings."""
    source = load(source, limits.MAX_SCENARIO_BYTES)
    changes = scenario_changes(source)
    try:
        return (base or Scenario()).changed(changes)
    except InputError as error:
        raise InputError(f"{source.name}: {error}", error.field) from None


def scenario_changes(source: AnySource) -> dict[str, Any]:
    """The settings that a file gives, by full dotted key. Their values are not yet checked."""
    source = load(source, limits.MAX_SCENARIO_BYTES)
    return _changes(source, _parse(source))


def named_scenarios(source: Source) -> dict[str, dict[str, Any]]:
    """The same, for each of the scenarios that `scenarios_toml` wrote."""
    tables = _parse(load(source, limits.MAX_UPLOAD_BYTES))
    if not all(isinstance(table, Mapping) for table in tables.values()):
        raise InputError(f"{source.name} needs each setting below a scenario's name in brackets.", "scenario")
    return {name: _changes(source, table) for name, table in tables.items()}


def settings_toml(settings: Mapping[str, Any]) -> str:
    """A scenario file of these settings, by dotted key."""
    return "# The settings of a cbmdash export. Those not listed keep their defaults.\n" + _lines(settings)


def scenarios_toml(scenarios: Mapping[str, Mapping[str, Any]]) -> str:
    """A table of settings below each scenario's name."""
    return "\n".join(
        _kept_spaces(tomli_w.dumps({name: {}})) + _lines(settings) for name, settings in scenarios.items()
    )


def _lines(settings: Mapping[str, Any]) -> str:
    return "".join(f"{key} = {_inline(value)}\n" for key, value in settings.items())


def _changes(source: Source, table: Mapping[str, Any]) -> dict[str, Any]:
    defaults, changes = Scenario(), {}
    for name, value in _entries(table, ""):
        try:
            key = defaults.find(name).key
        except InputError as error:
            raise InputError(f"{source.name}: {error}", error.field) from None
        if key in changes:
            raise InputError(f"{source.name} sets {key} twice. Keep one.", key)
        changes[key] = value
    return changes


def scenario_toml(scenario: Scenario) -> str:
    """The settings that differ from the defaults, each below its label."""
    known = scenario.describe()
    groups: dict[str, list[str]] = {"": []}
    for key, value in scenario.differences(Scenario()).items():
        group, _, leaf = key.rpartition(".")
        entry = known[key]
        label = f"{entry.label} ({entry.unit})" if entry.unit else entry.label
        groups.setdefault(group, [f"\n[{group}]"]).append(f"# {label}\n{leaf} = {_inline(value)}")
    lines = ["# A cbmdash scenario. Settings that are not listed keep their defaults."]
    return "\n".join([*lines, *(line for group in groups.values() for line in group)]) + "\n"


def _inline(value: Any) -> str:
    """A value on its key's line. TOML has no null, and a setting reads "none" as that."""
    if isinstance(value, Mapping):
        return "{ " + ", ".join(f"{k} = {_inline(v)}" for k, v in value.items() if v is not None) + " }"
    if isinstance(value, list | tuple):
        items = [_inline(item) for item in value]
        if any(isinstance(item, Mapping) for item in value):
            return "[\n" + "".join(f"    {item},\n" for item in items) + "]"
        return f"[{', '.join(items)}]"
    return _kept_spaces(tomli_w.dumps({"x": "none" if value is None else value}).removeprefix("x = ").strip())


def _kept_spaces(toml: str) -> str:
    """The reader takes a no-break space that is written out for a plain one."""
    return toml.replace("\xa0", r"\u00a0")


def _parse(source: Source) -> dict[str, Any]:
    text = to_utf8(source)[0].decode()
    if not text.strip():
        raise InputError(f"{source.name} is empty. Save the scenario again.", "scenario")
    # Text pasted from a web page brings its code fence and no-break spaces.
    text = re.sub(r"(?m)^```\w*[ \t]*$", "", text.replace("\xa0", " "))
    try:
        return tomllib.loads(text)
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise InputError(
            f"{source.name} is not valid TOML: {error}. Write each setting as name = value, "
            "with a decimal point, and straight quotes around text.",
            "scenario",
        ) from None


def _entries(table: Mapping[str, Any], prefix: str) -> Iterator[tuple[str, Any]]:
    for name, value in table.items():
        if isinstance(value, Mapping):
            yield from _entries(value, f"{prefix}{name}.")
        else:
            yield prefix + name, value
