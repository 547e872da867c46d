"""`cbmdash backup`."""

from pathlib import Path

import click

from cbmdash.cli.commands.serve import workspace_option
from cbmdash.service.workspace.storage.database import back_up, workspace_file


@click.command()
@click.argument("file", type=click.Path(dir_okay=False, path_type=Path))
@workspace_option
@click.option("--force", is_flag=True, help="Replace FILE if it exists.")
def backup(file: Path, workspace: str | None, force: bool) -> None:
    """Copy the workspace to FILE, also while it is being served."""
    source = workspace_file(workspace)
    back_up(source, file, overwrite=force)
    click.echo(f"Copied {source} to {file}.", err=True)
