"""The metrics that a trial gives, known before any has run."""

from functools import cache

import pandas as pd

from pedtwin.core.tracks import TrackTable


@cache
def metric_names() -> list[str]:
    """Scoring gives the same keys for any tables, so these are the keys of empty ones."""
    from pedtwin.eval.metrics.scoring import score_tables

    columns = {"frame": "int64", "id": "int64", "x": "float64", "y": "float64"}
    nobody = TrackTable(pd.DataFrame(columns=list(columns)).astype(columns))
    return [*score_tables(nobody, nobody).metrics, "most_waiting_outside"]
