"""`cbmdash export`."""

from contextlib import closing
from pathlib import Path

import click

from cbmdash.cli.commands.serve import workspace_option
from cbmdash.engine.errors import InputError
from cbmdash.service.workspace.storage.database import workspace_file


@click.command()
@click.argument("file", metavar="FILE.zip", type=click.Path(dir_okay=False, path_type=Path))
@click.option("--fleet", "fleet_name", metavar="NAME", help="The workspace's fleet; by default, its first.")
@workspace_option
@click.option("--force", is_flag=True, help="Replace FILE if it exists.")
def export(file: Path, fleet_name: str | None, workspace: str | None, force: bool) -> None:
    """Write a stored fleet's records, settings and scenarios as a .zip of CSV tables.

    Every command that takes files reads it, and so does the dashboard.
    """
    from cbmdash.service.fleet_service import FleetService

    if file.suffix.lower() != ".zip":
        raise InputError(f"{file} must end in .zip. Give another name.", "file")
    if file.exists() and not force:
        raise InputError(f"{file} already exists. Give another name, or add --force.", "file")
    if not (stored := workspace_file(workspace)).is_file():
        raise InputError(f"There is no workspace at {stored}. Name its folder with --workspace.", "workspace")
    with closing(FleetService(workspace)) as service:
        name = fleet_name or service.default_fleet()
        content = service.export(name)
    try:
        file.write_bytes(content)
    except OSError as error:
        raise InputError(f"Cannot write {file}: {error.strerror}. Give another name.", "file") from None
    click.echo(f"Wrote {file} for {name}.", err=True)
