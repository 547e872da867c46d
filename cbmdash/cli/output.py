"""Rows to stdout, notes to stderr."""

from __future__ import annotations

import shutil
import sys
from collections.abc import Iterable
from typing import TYPE_CHECKING

import click

from cbmdash.cli.text_table import printable, text_table

if TYPE_CHECKING:
    import pandas as pd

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
        table, left_out = text_table(
            rows, shutil.get_terminal_size().columns if sys.stdout.isatty() else None
        )
        click.echo(table.encode(sys.stdout.encoding, "replace").decode(sys.stdout.encoding))
        if left_out:
            print_notes([f"No room for {', '.join(left_out)}. Widen the window, or use --format csv."])
    elif output_format == "csv":
        click.echo(rows.to_csv(index=False, lineterminator="\n").encode(), nl=False)
    else:
        from cbmdash.files.exports import json_text

        click.echo(json_text(rows).encode())


def print_notes(notes: Iterable[object]) -> None:
    """Print each note once, on a line of its own."""
    for note in dict.fromkeys(map(str, notes)):
        click.echo(printable(note), err=True)
