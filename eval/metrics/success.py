"""The success rate, from the true pixel masks, and the share of people tracked to a gate."""

import numpy as np
import pandas as pd

from pedtwin.core.site import Site
from pedtwin.eval.flows.crossings import gate_passages
from pedtwin.eval.metrics.lives import Lives, changes
from pedtwin.eval.metrics.rates import Metrics, mean

CLEARLY_VISIBLE = 0.75
"""Below this visible share even a perfect ellipse may cover more of whoever is in front."""


def success_metrics(lives: Lives, overlaps: np.ndarray | None) -> Metrics:
    if overlaps is None:
        return dict.fromkeys(("success_rate", "strict_success_rate"))
    covered = _covered_rows(lives, overlaps)[lives.rows]
    hidden = (lives.truth.column("visible") < CLEARLY_VISIBLE)[lives.rows]
    return {
        "success_rate": mean(covered | (hidden & lives.held)),
        "strict_success_rate": mean(covered),
    }


def _covered_rows(lives: Lives, overlaps: np.ndarray) -> np.ndarray:
    """The rows of the truth whose person is the one that their own track overlaps most."""
    truth, tracks = lives.truth, lives.tracks
    owner = np.full(len(tracks.ids), -1, dtype=np.int32)
    people = np.flatnonzero(lives.own >= 0)
    owner[lives.own[people]] = people
    covered = np.zeros(len(truth.frames), dtype=bool)
    # A few frames at a time, so that the keys of frame and person never fill memory.
    for start in range(0, len(tracks.frames), 2**16):
        rows = slice(start, start + 2**16)
        frames, owners, seen = tracks.frames[rows], owner[tracks.codes[rows]], overlaps[rows]
        good = np.flatnonzero((owners >= 0) & (seen != 0))
        good = good[truth.ids[owners[good]] == seen[good]]
        span = slice(*truth.frames.searchsorted([frames[0], frames[-1] + 1]))
        keys = (truth.frames[span] - frames[0]) * len(truth.ids) + truth.codes[span]
        covered[span] |= np.isin(keys, (frames[good] - frames[0]) * len(truth.ids) + owners[good])
    return covered


def first_passages(lives: Lives, site: Site | None) -> pd.DataFrame | None:
    """For each person who passes a gate: `row`, a place in `lives`, and `gate`."""
    if site is None or not site.gates:
        return None
    x, y = (lives.truth.column(name)[lives.rows] for name in "xy")
    passages = gate_passages(x, y, lives.first, site.gates)
    return passages[changes(lives.person[passages["row"].to_numpy()])]


def gate_metrics(lives: Lives, passages: pd.DataFrame | None, astray: np.ndarray) -> Metrics:
    """`astray` marks the rows where a person has gone too far without their own track."""
    if passages is None:
        return dict.fromkeys(("gate_success_rate", "people_at_gates"))
    arrivals = passages["row"].to_numpy()
    strayed = astray[lives.latest(astray)[arrivals]]
    return {
        "gate_success_rate": mean(lives.held[arrivals] & ~strayed),
        "people_at_gates": len(arrivals),
    }
