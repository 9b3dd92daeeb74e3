"""What the commands that make many runs share: options, progress and their last words."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from pedtwin.cli.terminal import progress_bar
from pedtwin.core.errors import RunError
from pedtwin.core.progress import Progress

if TYPE_CHECKING:
    import pandas as pd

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


def report(table: "pd.DataFrame", out: Path) -> None:
    """Print an experiment's summary, and fail if its table has an `error` that is not empty."""
    print(table.attrs["summary"])
    print(f"Report: {out / 'report.html'}")
    if errors := [error for error in table.get("error", ()) if error]:
        raise RunError(
            f"{len(errors)} of the runs failed, and {out / 'results.csv'} says why. "
            f"The first: {errors[0]}"
        )
