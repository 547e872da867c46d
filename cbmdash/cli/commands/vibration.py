"""`cbmdash vibration`."""

from functools import partial

import click

from cbmdash.cli.output import format_option, print_notes, print_rows
from cbmdash.cli.reading import reading_options
from cbmdash.engine.errors import InputError
from cbmdash.files.options import ReadOptions

_GEOMETRY = ("balls", "ball_diameter", "pitch_diameter", "contact_angle")


@click.command()
@click.argument("files", metavar="FILE...", nargs=-1, required=True)
@click.option("--sample-rate", metavar="HZ", required=True, help="Samples a second.")
@click.option("--rpm", metavar="X", help="The shaft's speed.")
@click.option(
    "--bearing",
    metavar="BALLS,BALL,PITCH[,ANGLE]",
    help="Number of balls, ball and pitch diameter, and contact angle in degrees. Needs --rpm.",
)
@partial(reading_options, only=("unit", "time", "values", "dates", "decimal", "encoding", "sheet"))
@format_option
def vibration(
    files: tuple[str, ...],
    sample_rate: str,
    rpm: str | None,
    bearing: str | None,
    reading: ReadOptions,
    output_format: str,
) -> None:
    """Turn raw vibration into a trend: a row a snapshot, which predict and plan can read.

    Each file is one snapshot, or a long table with a column that gives each snapshot's time.
    """
    from cbmdash.engine.signals.vibration.settings import VibrationSettings
    from cbmdash.service.imports.vibration import vibration_trend

    geometry = bearing.split(",") if bearing else []
    if len(geometry) not in (0, 3, 4):
        raise InputError(
            f"--bearing needs three or four numbers, such as 9,7.94,39.04, not '{bearing}'.", "bearing"
        )
    given = {"sample_rate": sample_rate, "rpm": rpm} | dict(zip(_GEOMETRY, geometry, strict=False))
    trend = vibration_trend(files, VibrationSettings().changed(given), reading)
    print_rows(trend.rows, output_format)
    print_notes([*trend.notes, f"{trend.rows['snapshot'].iloc[-1]}: {trend.finding(-1)}"])
