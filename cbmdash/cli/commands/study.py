"""`cbmdash study` and `cbmdash backtest`."""

from __future__ import annotations

from typing import TYPE_CHECKING

import click

from cbmdash.cli import fleet_input
from cbmdash.cli.options import FAILURE, FAILURE_AND_USAGE, Command, scenario_options, scheduler_option
from cbmdash.cli.output import format_option, print_notes, print_rows
from cbmdash.cli.reading import reading_options
from cbmdash.engine.errors import InputError

if TYPE_CHECKING:
    import pandas as pd

    from cbmdash.engine.studies.scenario import Scenario
    from cbmdash.files.options import ReadOptions

_table_option = click.option("--table", metavar="NAME", help="Print this table of the study, not its first.")
_workers_option = click.option(
    "--workers",
    type=click.IntRange(1, 61),
    metavar="N",
    help="Processes to use. Default: one a core, up to 8.",
)


@click.group()
def study() -> None:
    """Run a what-if study. Its answer and notes go to stderr, and its rows to stdout."""


def _for_reading(scores: pd.DataFrame) -> pd.DataFrame:
    """A narrow window cuts columns off the end, so the main scores go first, and empty ones not at all."""
    first = ["model", "predicted_failures", "observed_failures", "concordance", "brier"]
    return scores[[*first, *scores.columns.drop(first)]].dropna(axis="columns", how="all")


def _command(command_name: str, name: str, help: str, *inputs: Command) -> click.Command:
    """The command for the study called `name`, with `inputs` before the options that all of them have."""

    def run(
        scenario: Scenario,
        table: str | None,
        workers: int | None,
        scheduler: str | None,
        output_format: str,
        files: tuple[str, ...] = (),
        reading: ReadOptions | None = None,
    ) -> None:
        from cbmdash.cli.progress import progress_mapper
        from cbmdash.service.studies import run_backtest, run_study

        fleets = []
        if files and reading:
            components = fleet_input.read_components(files, (), reading, scenario)
            each = components.each if name == "accuracy" else [components.only()]
            scenario, fleets = components.scenario, [inputs.history for inputs in each]
        with progress_mapper(command_name.capitalize(), scheduler, workers) as mapper:
            if len(fleets) > 1:
                result = run_backtest(scenario, fleets, mapper)
            else:
                result = run_study(name, scenario, fleets[0] if fleets else None, mapper)
        shown = table or next(iter(result.tables))
        if shown not in result.tables:
            raise InputError(
                f"There is no table '{shown}'. Choose one of: {', '.join(result.tables)}.", "table"
            )
        others = ", ".join(other for other in result.tables if other != shown)
        print_notes([result.headline, *result.notes, *([f"More with --table: {others}."] if others else [])])
        rows = result.tables[shown]
        if output_format == "table" and (name, shown) == ("accuracy", "models"):
            rows = _for_reading(rows)
        print_rows(rows, output_format)

    decorated: Command = run
    for decorate in reversed((*inputs, _table_option, _workers_option, scheduler_option, format_option)):
        decorated = decorate(decorated)
    return click.command(command_name, help=help)(decorated)


_ON_A_FLEET = (fleet_input.optional_files_argument, scenario_options(*FAILURE_AND_USAGE), reading_options)
_ON_SETTINGS = (scenario_options(),)
_STUDIES = {
    "policies": (
        "What each replacement policy costs.\n\nOn FILE's fleet, or else the reference fleet.",
        _ON_A_FLEET,
    ),
    "spares": (
        "The stock that each depot needs.\n\nFor FILE's fleet, or else the reference fleet.",
        _ON_A_FLEET,
    ),
    "sensitivity": ("Sweep a setting of another study.\n\nBy default, the lead time.", _ON_A_FLEET),
    "availability": (
        "What prediction quality does to availability.\n\nA row a policy.",
        _ON_SETTINGS,
    ),
    "requirements": ("What monitoring must deliver.\n\nA row a case.", _ON_SETTINGS),
    "axle": ("How often to inspect a railway axle.\n\nA row an inspection interval.", _ON_SETTINGS),
}
for _name, (_help, _inputs) in _STUDIES.items():
    study.add_command(_command(_name, _name, _help, *_inputs))

backtest = _command(
    "backtest",
    "accuracy",
    "Score each model on units that it has not seen: a row a model, a column a metric.\n\n"
    "It compares failures predicted and observed, or without failures, checks forecasts of later readings.",
    fleet_input.files_argument,
    scenario_options(*FAILURE, "within"),
    reading_options,
)
