"""The share of people whose own track shows their true gate, origin and destination."""

import numpy as np
import pandas as pd

from pedtwin.core.site import Site
from pedtwin.core.tracks import TrackTable
from pedtwin.eval.flows.paths import Paths
from pedtwin.eval.flows.routes import UNKNOWN, find_routes, stated_names
from pedtwin.eval.metrics.lives import Lives, ids_of
from pedtwin.eval.metrics.rates import Metrics, mean


def route_metrics(
    lives: Lives, passages: pd.DataFrame | None, tracks: TrackTable, site: Site | None
) -> Metrics:
    """Only what the scene shows can be judged: those who enter after its start, and leave before
    its end.
    """
    metrics: Metrics = dict.fromkeys(("gate_accuracy", "od_accuracy"))
    if site is None or not (site.gates or site.entrances) or not len(lives.rows):
        return metrics
    truth, starts, ends = lives.truth, lives.rows[lives.first], lives.rows[np.roll(lives.first, -1)]
    people = truth.codes[starts]
    routes = find_routes(tracks, Paths.of(tracks), site).set_index("id")
    found = routes.reindex(ids_of(lives.tracks, lives.own[people]))
    entered = truth.frames[starts] > truth.frames[0]
    if passages is not None:
        passing = people.searchsorted(lives.person[passages["row"].to_numpy()])
        gates = np.array([gate.name for gate in site.gates], dtype=object)[passages["gate"]]
        right = found["gate"].to_numpy(dtype=object)[passing] == gates
        metrics["gate_accuracy"] = mean(right[entered[passing]])
    judged = entered & (truth.frames[ends] < truth.frames[-1]) & bool(site.entrances)
    right, unknown = judged.copy(), np.full(len(people), UNKNOWN, dtype=object)
    for column, rows in (("origin", starts), ("destination", ends)):
        true = stated_names(truth.data, column, rows, unknown)
        judged &= true != UNKNOWN
        right &= found[column].to_numpy(dtype=object) == true
    return metrics | {"od_accuracy": mean(right[judged])}
