"""Finished results: one JSON file for each, written whole or not at all."""

import json
from pathlib import Path
from typing import Any

from pedtwin.core.errors import RunError
from pedtwin.core.output import output_folder, to_json, write_text
from pedtwin.eval.experiments.jobs.job import JobResult

RUN_FORMAT = 1


class Store:
    """Keeps nothing if it has no folder."""

    def __init__(self, out: str | Path | None) -> None:
        self._folder = None if out is None else output_folder(output_folder(out) / "runs")

    def load(self, key: str) -> JobResult | None:
        """None for a file that is absent, damaged or of another format: that run is made anew."""
        if self._folder is None:
            return None
        try:
            stored = json.loads((self._folder / f"{key}.json").read_bytes())
            usable = stored["format"] == RUN_FORMAT and stored["key"] == key
            return JobResult(stored["value"]) if usable else None
        except (OSError, ValueError, KeyError, TypeError):
            return None

    def save(self, key: str, value: Any) -> None:
        if self._folder is None:
            return
        text = to_json({"format": RUN_FORMAT, "key": key, "value": value}, indent=None)
        try:
            write_text(self._folder / f"{key}.json", text + "\n")
        except OSError as error:
            raise RunError(
                f"{self._folder}: a result cannot be stored ({error.strerror}); the runs stored "
                "so far are kept, so make room and repeat the command"
            ) from error
