"""The arguments of the commands that predict or plan, and the steps that they share."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import AbstractContextManager
from datetime import date, datetime
from typing import TYPE_CHECKING

import click

from cbmdash.cli.output import print_notes

if TYPE_CHECKING:
    from cbmdash.engine.chunks import Mapper
    from cbmdash.engine.studies.scenario import Scenario
    from cbmdash.files.options import ReadOptions
    from cbmdash.service.analysis import FleetForecast, FleetPlan
    from cbmdash.service.imports.inputs import Inputs

files_argument = click.argument("files", metavar="FILE...", nargs=-1, required=True)
optional_files_argument = click.argument("files", metavar="[FILE]...", nargs=-1)
history_option = click.option(
    "--history", metavar="FILE", multiple=True, help="Learn from these units alone; may be repeated."
)


def _day(_context: click.Context, _parameter: click.Parameter, moment: datetime | None) -> date:
    return moment.date() if moment else date.today()


as_of_option = click.option(
    "--as-of",
    type=click.DateTime(["%Y-%m-%d"]),
    metavar="YYYY-MM-DD",
    callback=_day,
    help="Count days from this date, not from today.",
)


def read_files(
    files: Sequence[str], history: Sequence[str], reading: ReadOptions, scenario: Scenario
) -> Inputs:
    """Read the files, and say how they were understood."""
    from cbmdash.service.imports.inputs import read_inputs

    inputs = read_inputs(files, history, reading, scenario)
    print_notes(inputs.notes)
    return inputs


def predict_inputs(inputs: Inputs, scenario: Scenario) -> FleetForecast:
    """Fit and predict, and say which model was used."""
    with _fitting() as mapper:
        outlook = inputs.outlook(scenario, mapper)
    _describe(outlook)
    return outlook


def plan_inputs(inputs: Inputs, scenario: Scenario, as_of: date) -> FleetPlan:
    """Fit, predict and plan, and say what was assumed."""
    with _fitting() as mapper:
        plan = inputs.plan(scenario, as_of, mapper)
    _describe(plan.outlook)
    print_notes(plan.notes)
    return plan


def _fitting() -> AbstractContextManager[Mapper]:
    from cbmdash.cli.progress import progress_mapper

    # A fit is over before a pool of workers would have started.
    return progress_mapper("Fitting", workers=1)


def _describe(outlook: FleetForecast) -> None:
    print_notes(outlook.notes)
    if (outlook.rows["status"] == "failed").all():
        print_notes(["Every unit has failed. To predict running units, give this file as their --history."])
