"""The options with which every command corrects the reader's guesses."""

import functools
from dataclasses import fields
from typing import Any

import click

from cbmdash.cli.options import Command
from cbmdash.files.options import CHOICES, LOG_ROLES, ReadOptions


def _one_of(name: str, help: str) -> Command:
    return click.option(f"--{name}", type=click.Choice(CHOICES[name], case_sensitive=False), help=help)


def _column(name: str, help: str) -> Command:
    return click.option(f"--{name}", metavar="COLUMN", help=help)


def _log(name: str, help: str) -> Command:
    return click.option(f"--{name}", metavar="FILE", multiple=True, help=help)


_OPTIONS = {
    "unit": click.option("--unit", metavar="COLUMN", help="The column of unit ids, by header or number."),
    "time": click.option("--time", metavar="COLUMN", help="The column of ages or timestamps."),
    "values": click.option(
        "--value", "values", metavar="COLUMN", multiple=True, help="The signal's column; may be repeated."
    ),
    "event": click.option("--event", metavar="COLUMN", help="The column that marks failures and removals."),
    "conditions": click.option(
        "--condition",
        "conditions",
        metavar="COLUMN",
        multiple=True,
        help="An operating condition, such as speed or load; may be repeated.",
    ),
    "covariates": click.option(
        "--covariate",
        "covariates",
        metavar="COLUMN",
        multiple=True,
        help="A fact about each part that bears on its life, such as its maker; may be repeated.",
    ),
    "entry": click.option("--entry", metavar="COLUMN", help="In a life table, the age when records began."),
    "count": click.option("--count", metavar="COLUMN", help="In a life table, the parts a row stands for."),
    "asset": _column("asset", "The vehicle or machine that carries each unit."),
    "component": _column("component", "The kind of part; each kind is a fleet of its own."),
    "meter": _column("meter", "The asset's odometer or hour meter."),
    "installed": _column("installed", "When each part was fitted."),
    "limits": click.option(
        "--limit", "limits", metavar="COLUMN", multiple=True, help="Each unit's own limit; may be repeated."
    ),
    "tag": _column("tag", "In a historian's export, the column that names each row's signal."),
    "where": click.option(
        "--where", metavar="COLUMN=VALUE", multiple=True, help="Keep only these rows; may be repeated."
    ),
    "events": _log("events", "A log of fittings, removals, failures, orders and arrivals."),
    "failures": _log("failures", "A log in which each row is a failure."),
    "replacements": _log("replacements", "A log in which each row is a replacement."),
    "assets": _log("assets", "A table of assets, with their location, usage, limits or covariates."),
    "layout": _one_of(
        "layout", "A row a reading; a column a unit; each unit's time to reach a level; or a row a life."
    ),
    "dates": _one_of("dates", "How dates are written, where the file does not show it."),
    "decimal": _one_of("decimal", "The decimal mark, where the file does not show it."),
    "encoding": click.option("--encoding", metavar="NAME", help="The text encoding, such as cp1250."),
    "sheet": click.option("--sheet", metavar="NAME", help="Read only this sheet of a workbook."),
    "split_lives": click.option(
        "--split-lives/--no-split-lives",
        default=None,
        help="Start a new life where a clock resets or a signal drops back.",
    ),
}


def reading_options(command: Command, only: tuple[str, ...] = tuple(_OPTIONS)) -> Command:
    """Add the reading options; the command is given one `reading`."""

    @functools.wraps(command)
    def with_reading(**given: Any) -> Any:
        chosen = {field.name: given.pop(field.name) for field in fields(ReadOptions) if field.name in given}
        logs = tuple((role, file) for role in LOG_ROLES for file in given.pop(role, ()))
        return command(reading=ReadOptions(**chosen, logs=logs), **given)

    decorated: Command = with_reading
    for name, option in reversed(_OPTIONS.items()):
        if name in only:
            decorated = option(decorated)
    return decorated
