"""Rows to stdout, notes to stderr."""

from __future__ import annotations

import re
import sys
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

import click

from cbmdash.engine.wording import number

if TYPE_CHECKING:
    import pandas as pd

_CONTROL_CHARACTERS = re.compile(r"[\x00-\x1f\x7f-\x9f]")

format_option = click.option(
    "--format",
    "output_format",
    type=click.Choice(["table", "csv", "json"], case_sensitive=False),
    default="table",
    show_default=True,
    help="A table is rounded for reading; csv and json keep every digit.",
)


def print_rows(rows: pd.DataFrame, output_format: str) -> None:
    """Print a result. Text is left exactly as it is in csv and json, since scripts match on it."""
    if output_format == "table":
        click.echo(_table(rows).encode(sys.stdout.encoding, "replace").decode(sys.stdout.encoding))
    elif output_format == "csv":
        click.echo(rows.to_csv(index=False, lineterminator="\n").encode(), nl=False)
    else:
        from cbmdash.files.exports import json_text

        click.echo(json_text(rows).encode())


def print_notes(notes: Iterable[object]) -> None:
    """Print each note once, on a line of its own."""
    for note in dict.fromkeys(map(str, notes)):
        click.echo(_printable(note), err=True)


def _table(rows: pd.DataFrame) -> str:
    columns = []
    for name, values in rows.items():
        cells = [_printable(str(name)), *map(_cell, values.tolist())]
        width = max(map(len, cells))
        align = str.rjust if values.dtype.kind in "iuf" else str.ljust
        columns.append([align(cell, width) for cell in cells])
    return "\n".join("  ".join(line).rstrip() for line in zip(*columns, strict=True))


def _cell(value: Any) -> str:
    if isinstance(value, float):
        return "-" if value != value else number(value, 4)
    return "-" if value is None else _printable(str(value))


def _printable(text: str) -> str:
    """Text from a file must not move the cursor or recolour the terminal."""
    return _CONTROL_CHARACTERS.sub(lambda found: repr(found[0])[1:-1], text)
