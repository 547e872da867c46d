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
    from cbmdash.files.reader import read_fleet
    from cbmdash.files.tidy import tidy_table

    # Nothing is decided from this listing, so a clock reset is pointed out without stopping it.
    options = replace(reading, all_channels=run_to_failure, split_lives=bool(reading.split_lives))
    result = read_fleet(files, options)
    print_rows(tidy_table(result.fleet), output_format)
    print_notes([result.summary, *result.notes])
