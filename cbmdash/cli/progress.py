"""Heavy work from the command line: on workers, behind a progress bar."""

import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

import click

from cbmdash.engine.chunks import Mapper
from cbmdash.service.jobs.mapping import CountingMapper, Progress, WorkerLost
from cbmdash.service.jobs.pool import open_workers


@contextmanager
def progress_mapper(label: str, scheduler: str | None = None, workers: int | None = None) -> Iterator[Mapper]:
    """A mapper that draws a bar a step on stderr. With one worker, the work stays in this process."""
    with ExitStack() as resources, ExitStack() as step:
        pool = open_workers(scheduler, workers) if scheduler or workers != 1 else None
        if pool:
            resources.callback(pool.close)
        bar: Any = None

        def draw(progress: Progress) -> None:
            nonlocal bar
            if progress.done:
                bar.update(1)
                return
            step.close()
            title = label if progress.step == 1 else f"{label}, step {progress.step}"
            bar = step.enter_context(click.progressbar(length=progress.total, label=title, file=sys.stderr))

        try:
            yield CountingMapper(pool, draw)
        except WorkerLost as error:
            raise click.ClickException(str(error)) from None
