"""`cbmdash read`."""

from dataclasses import replace

import click

from cbmdash.cli.output import format_option, print_notes, print_rows
from cbmdash.cli.reading import reading_options
from cbmdash.files.options import ReadOptions


@click.command()
@click.argument("files", metavar="FILE...", nargs=-1, required=True)
@reading_options
@click.option(
    "--run-to-failure", is_flag=True, help="Take every numeric channel, as predict does with this flag."
)
@format_option
def read(files: tuple[str, ...], reading: ReadOptions, run_to_failure: bool, output_format: str) -> None:
    """Show files of readings as they are understood: a row a reading, with unit, time and value.

    A life table has a row a life, with unit, time and event.
    """
    from cbmdash.files.notes import ChoiceNeeded
    from cbmdash.files.reader import read_depot
    from cbmdash.files.tidy import depot_table

    # Nothing is decided from this listing, so a clock reset is pointed out without stopping it.
    options = replace(reading, all_channels=run_to_failure)
    try:
        result = read_depot(files, options)
    except ChoiceNeeded as choice:
        if choice.field != "split_lives":
            raise
        result = read_depot(files, replace(options, split_lives=False))
    print_rows(depot_table(result), output_format)
    print_notes([result.summary, *result.notes])
