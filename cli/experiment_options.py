"""Options of the commands that make many runs."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Annotated

import typer

from pedtwin.cli.terminal import progress_bar
from pedtwin.core.progress import Progress

Workers = Annotated[
    int | None, typer.Option(metavar="N", min=1, help="Local workers. Default: one a core.")
]
Scheduler = Annotated[
    str | None, typer.Option(metavar="ADDRESS", help="Run on this dask scheduler's workers.")
]
Seeds = Annotated[
    list[int] | None,
    typer.Option("--seed", metavar="N", help="A seed in place of the file's; may be repeated."),
]


@contextmanager
def resumable_progress() -> Iterator[Progress]:
    """A progress bar for runs, and on Ctrl-C a word that nothing is lost."""
    try:
        with progress_bar("runs") as progress:
            yield progress
    except KeyboardInterrupt:
        print("pedtwin: interrupted; the same command resumes", file=sys.stderr)
        raise typer.Exit(130) from None
