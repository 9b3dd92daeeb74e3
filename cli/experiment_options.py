"""Options of the commands that make many runs."""

from typing import Annotated

import typer

Workers = Annotated[
    int | None, typer.Option(metavar="N", min=1, help="Local workers. Default: one a core.")
]
Scheduler = Annotated[
    str | None, typer.Option(metavar="ADDRESS", help="Run on this dask scheduler's workers.")
]
