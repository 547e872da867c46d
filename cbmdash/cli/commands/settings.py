"""`cbmdash settings`."""

from __future__ import annotations

import json
from typing import TYPE_CHECKING, Any

import click

from cbmdash.cli.options import scenario_options
from cbmdash.cli.output import format_option, print_rows
from cbmdash.engine.errors import InputError

if TYPE_CHECKING:
    from cbmdash.engine.settings import Setting
    from cbmdash.engine.studies.scenario import Scenario

_WIDEST_VALUE = 30


@click.command()
@click.argument("word", default="")
@scenario_options()
@click.option("--toml", is_flag=True, help="Print what differs from the defaults, as a file for --scenario.")
@format_option
def settings(word: str, scenario: Scenario, toml: bool, output_format: str) -> None:
    """List every setting, or those with WORD in their key or label.

    --set takes a key, or any ending of it that is unique: --set lead_time=300.
    """
    import pandas as pd

    from cbmdash.files.scenario_file import scenario_toml

    if toml:
        click.echo(scenario_toml(scenario))
        return
    entries = [
        entry
        for entry in scenario.describe().values()
        if word.lower() in f"{entry.key} {entry.label}".lower()
    ]
    if not entries:
        raise InputError(f"No setting has '{word}' in its name. `cbmdash settings` lists them all.", "word")
    rows = pd.DataFrame([_row(entry) for entry in entries])
    if output_format == "table":
        rows["value"] = [
            text if len(text) <= _WIDEST_VALUE else "(see --format csv)" for text in rows["value"]
        ]
        rows["help"] = (
            rows.pop("label") + rows.pop("assumed").map({True: " (assumed). ", False: ". "}) + rows["help"]
        )
    print_rows(rows, output_format)


def _row(entry: Setting) -> dict[str, Any]:
    return {
        "key": entry.key,
        "value": _as_typed(entry.value),
        "unit": entry.unit,
        "assumed": entry.assumed and entry.value == entry.default,
        "label": entry.label,
        "help": f"{entry.help} {_allowed(entry)}".strip(),
    }


def _as_typed(value: Any) -> str:
    """The value as --set takes it; a table of rows, which only a scenario file can hold, as JSON."""
    from pydantic_core import to_jsonable_python

    plain = to_jsonable_python(value)
    if isinstance(plain, list) and not any(isinstance(part, dict | list) for part in plain):
        return ",".join(map(_as_typed, plain))
    if isinstance(plain, float):
        return repr(plain).removesuffix(".0")
    return plain if isinstance(plain, str) else "none" if plain is None else json.dumps(plain)


def _allowed(entry: Setting) -> str:
    return f"One of: {', '.join(map(str, entry.choices))}." if entry.choices else ""
