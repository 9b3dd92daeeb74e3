"""The metrics that a trial gives, and which way each is better."""

import math
from functools import cache

import pandas as pd

from pedtwin.core.tracks import TrackTable

_SCORES = (
    *("success_rate", "strict_success_rate", "gate_success_rate", "mostly_tracked"),
    *("gate_accuracy", "od_accuracy"),
    *("mota", "recall", "precision", "idf1", "id_recall", "id_precision", "hota", "deta", "assa"),
    *("switch_accuracy", "balanced_switch_accuracy", "switch_detection_rate"),
)
_FAULTS = (
    *("false_extractions", "missed_extractions", "false_positives", "misses", "id_switches"),
    *("fragmentations", "mostly_lost", "position_rmse", "position_error"),
    *("switch_delay_frames", "false_switches"),
)


@cache
def metric_names() -> list[str]:
    """Scoring gives the same keys for any tables, so these are the keys of empty ones."""
    from pedtwin.eval.metrics.scoring import score_tables

    columns = {"frame": "int64", "id": "int64", "x": "float64", "y": "float64"}
    nobody = TrackTable(pd.DataFrame(columns=list(columns)).astype(columns))
    return [*score_tables(nobody, nobody).metrics, "most_waiting_outside"]


def lower_is_better(metric: str) -> bool | None:
    """None for a figure that describes the scene, or that is best at neither end."""
    name = metric.removeprefix("box_")
    return True if name in _FAULTS else False if name in _SCORES else None


def possible_range(metric: str) -> tuple[float, float]:
    name = metric.removeprefix("box_")
    least = 0 if name in (*_FAULTS, *_SCORES) and name != "mota" else -math.inf
    return least, 1 if name in _SCORES and name != "mostly_tracked" else math.inf
