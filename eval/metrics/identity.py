"""IDF1: each person gets one track for the whole scene."""

import numpy as np

from pedtwin.eval.metrics.assignment import heaviest_matching
from pedtwin.eval.metrics.pairs import THRESHOLD, Pairs, Side, Tally
from pedtwin.eval.metrics.rates import Metrics, ratio


class Identity:
    """Give it every stretch, then ask for the metrics."""

    def __init__(self, truth: Side, tracks: Side) -> None:
        self._truth, self._tracks = truth, tracks
        self._together = Tally()

    def add(self, close: Pairs) -> None:
        keys = close.id_keys(self._truth, self._tracks)
        self._together.add(keys[close.similarity >= THRESHOLD])

    def metrics(self, truth_counts: np.ndarray, track_counts: np.ndarray) -> Metrics:
        keys, frames = self._together.totals()
        shape = len(truth_counts), len(track_counts)
        people, tracks = np.divmod(keys, max(shape[1], 1))
        hits = frames[heaviest_matching(people, tracks, frames, shape)].sum()
        true, found = truth_counts.sum(), track_counts.sum()
        return {
            "idf1": ratio(2 * hits, true + found),
            "id_recall": ratio(hits, true),
            "id_precision": ratio(hits, found),
        }
