"""CLEAR MOT: frame-by-frame matching that keeps a pair for as long as it stays close."""

from itertools import pairwise

import numpy as np

from pedtwin.eval.metrics.assignment import Matcher
from pedtwin.eval.metrics.pairs import Pairs, Side
from pedtwin.eval.metrics.rates import Metrics, ratio

_KEEPING_BONUS = 1000.0


class Clear:
    """Give it every stretch in order, then ask for the metrics."""

    def __init__(self, truth: Side, tracks: Side) -> None:
        self.partner = np.full(len(truth.frames), -1, dtype=np.int32)
        """For each row of the truth, the row of the tracks that matches it, or -1."""
        self.switched = np.zeros(len(truth.frames), dtype=bool)
        """The rows of the truth whose track is another than at that person's last match."""
        self._truth, self._tracks = truth, tracks
        self._step = 0
        self._last_step = np.full(len(truth.ids), -1, dtype=np.int64)
        self._last_track = np.full(len(truth.ids), -1, dtype=np.int64)
        self._similarity = 0.0
        self._resumed = 0

    def add(self, close: Pairs, frames: np.ndarray) -> None:
        """`frames` hold both people and tracks. In TrackEval no other breaks a pair."""
        people = self._truth.codes[close.truth_rows][close.truth].astype(np.intp)
        tracks = self._tracks.codes[close.track_rows][close.track].astype(np.intp)
        matcher = Matcher(close.truth, close.track, close.shape)
        bounds = [*self._truth.frames[close.truth_rows].searchsorted(frames), close.shape[0]]
        weights = close.similarity.copy()
        tracks_before, steps_since = np.empty((2, len(weights)), dtype=np.int64)
        for first, end in pairwise(map(int, bounds)):
            self._step += 1
            edges = slice(matcher.starts[first], matcher.starts[end])
            tracks_before[edges] = before = self._last_track[people[edges]]
            steps_since[edges] = since = self._step - self._last_step[people[edges]]
            weights[edges] += _KEEPING_BONUS * ((before == tracks[edges]) & (since == 1))
            matcher.match(weights, first, end)
            chosen = matcher.chosen[first:end]
            chosen = chosen[chosen >= 0]
            self._last_track[people[chosen]] = tracks[chosen]
            self._last_step[people[chosen]] = self._step
        chosen = matcher.chosen[matcher.chosen >= 0]
        rows, again = close.truth_rows.start + close.truth[chosen], tracks_before[chosen] >= 0
        self.partner[rows] = close.track_rows.start + close.track[chosen]
        self.switched[rows] = again & (tracks_before[chosen] != tracks[chosen])
        self._resumed += int((again & (steps_since[chosen] > 1)).sum())
        self._similarity += float(close.similarity[chosen].sum())

    def metrics(self, truth_counts: np.ndarray, track_counts: np.ndarray) -> Metrics:
        """The counts are the scored rows of each id."""
        matched = np.bincount(self._truth.codes[self.partner >= 0], minlength=len(truth_counts))
        shares = matched[truth_counts > 0] / truth_counts[truth_counts > 0]
        hits, true, found = int(matched.sum()), int(truth_counts.sum()), int(track_counts.sum())
        switches = int(self.switched.sum())
        return {
            "mota": ratio(hits - (found - hits) - switches, true),
            "motp": ratio(self._similarity, hits),
            "recall": ratio(hits, true),
            "precision": ratio(hits, found),
            "matches": hits,
            "false_positives": found - hits,
            "misses": true - hits,
            "id_switches": switches,
            "fragmentations": self._resumed,
            "mostly_tracked": int((shares > 0.8).sum()),
            "mostly_lost": int((shares < 0.2).sum()),
        }
