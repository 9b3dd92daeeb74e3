"""Progress on standard error, and summaries on standard output."""

import sys
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any

from pedtwin.core.progress import Progress


@contextmanager
def progress_bar(label: str) -> Iterator[Progress]:
    """A bar on a terminal; in a log, a line for each fifth of the way."""
    if not sys.stderr.isatty():
        yield _logged_progress(label)
        return
    from rich import console, progress

    columns = (
        progress.TextColumn("{task.description}", markup=False),
        progress.BarColumn(),
        progress.MofNCompleteColumn(),
        progress.TimeRemainingColumn(),
    )
    with progress.Progress(*columns, console=console.Console(stderr=True), transient=True) as bar:
        task = bar.add_task(label, total=None)
        yield lambda done, total: bar.update(task, completed=done, total=total)


def _logged_progress(label: str) -> Progress:
    shown = 0

    def report(done: int, total: int) -> None:
        nonlocal shown
        if (fifths := 5 * done // max(total, 1)) > shown:
            shown = fifths
            print(f"{label}: {done}/{total}", file=sys.stderr, flush=True)

    return report


def print_figures(figures: Mapping[str, Any]) -> None:
    """Names and values in two columns."""
    width = max(map(len, figures), default=0)
    for name, value in figures.items():
        text = "-" if value is None else f"{value:.3f}" if isinstance(value, float) else value
        print(f"{name:<{width}}  {text}")
