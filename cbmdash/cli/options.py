"""Options that several commands share, and the scenario that they add up to."""

import functools
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import click

from cbmdash.engine.errors import InputError

Command = Callable[..., Any]

# parameter: (the setting that it is short for, its option)
_SHORTCUTS = {
    "threshold": (
        "prognosis.threshold",
        click.option("--threshold", metavar="X", help="A unit fails when its signal first reaches this."),
    ),
    "run_to_failure": (
        "prognosis.run_to_failure",
        click.option(
            "--run-to-failure",
            is_flag=True,
            default=None,
            help="Each history unit failed at its last reading; no threshold is needed.",
        ),
    ),
    "model": (
        "prognosis.model",
        click.option(
            "--model", metavar="NAME", help="Use this predictor, not what does best on the history."
        ),
    ),
    "usage_per_day": (
        "planning.usage_per_day",
        click.option(
            "--usage-per-day", metavar="X", help="How much of the file's time a unit runs in a day."
        ),
    ),
    "within": (
        "within",
        click.option(
            "--within",
            metavar="H",
            help="The chance of failing within H of the last reading, in the file's time.",
        ),
    ),
}
FAILURE = ("threshold", "run_to_failure", "model")
FAILURE_AND_USAGE = (*FAILURE, "usage_per_day")

scheduler_option = click.option(
    "--scheduler", metavar="ADDRESS", help="Send heavy runs to this Dask scheduler (needs the cluster extra)."
)


def scenario_options(*shortcuts: str) -> Callable[[Command], Command]:
    """Add --scenario, --set and the named shortcuts; the command is given one `scenario`."""

    def decorate(command: Command) -> Command:
        @functools.wraps(command)
        def with_scenario(*, changes: Mapping[str, Any], **rest: Any) -> Any:
            from cbmdash.engine.studies.scenario import Scenario

            return command(scenario=Scenario().changed(changes), **rest)

        return changes_options(*shortcuts)(with_scenario)

    return decorate


def changes_options(*shortcuts: str) -> Callable[[Command], Command]:
    """The same options, for a command that lays `changes` over settings of its own."""

    def decorate(command: Command) -> Command:
        @functools.wraps(command)
        def with_changes(*, scenario_file: str | None, assignments: Sequence[str], **rest: Any) -> Any:
            flags = {_SHORTCUTS[name][0]: rest.pop(name) for name in shortcuts}
            return command(changes=_changes(scenario_file, assignments, flags), **rest)

        options = [
            *(_SHORTCUTS[name][1] for name in shortcuts),
            click.option(
                "--scenario", "scenario_file", metavar="FILE.toml", help="Read settings from a file."
            ),
            click.option(
                "--set",
                "assignments",
                metavar="KEY=VALUE",
                multiple=True,
                help="Change a setting; may be repeated. `cbmdash settings` lists them.",
            ),
        ]
        decorated: Command = with_changes
        for option in reversed(options):
            decorated = option(decorated)
        return decorated

    return decorate


def _changes(file: str | None, assignments: Sequence[str], flags: Mapping[str, Any]) -> dict[str, Any]:
    """By full key. A flag overrides --set, which overrides the file."""
    from cbmdash.engine.studies.scenario import Scenario
    from cbmdash.files.limits import MAX_SCENARIO_BYTES
    from cbmdash.files.scenario_file import read_scenario, scenario_changes
    from cbmdash.files.source import load

    changes: dict[str, Any] = {}
    if file is not None:
        source = load(file, MAX_SCENARIO_BYTES)
        # Checked by itself first, so that a fault in it is reported with its name.
        read_scenario(source)
        changes = scenario_changes(source)
    for assignment in assignments:
        name, equals, value = assignment.partition("=")
        if not equals:
            raise InputError(f"--set needs KEY=VALUE, such as lead_time=300, not '{assignment}'.", "set")
        changes[Scenario().find(name).key] = value
    return changes | {key: value for key, value in flags.items() if value is not None}
