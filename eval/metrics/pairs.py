"""The pairs of a person and a track that are near each other, a stretch of frames at a time."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from pedtwin.core.errors import InputError
from pedtwin.core.jit import kernel
from pedtwin.eval.metrics.assignment import heaviest_matching

THRESHOLD = 0.5
"""The similarity that a match needs: an IoU of 0.5, or `max_distance` on the floor."""
EPSILON = float(np.finfo(float).eps)
_ROWS_A_STRETCH = 4096
_MOST_PAIRS = 20_000_000


@dataclass(frozen=True, eq=False)
class Side:
    """The truth or the tracks, with ids numbered from 0."""

    data: pd.DataFrame
    frames: np.ndarray
    codes: np.ndarray
    ids: np.ndarray
    """The id that each code stands for."""

    @classmethod
    def of(cls, data: pd.DataFrame) -> "Side":
        codes, ids = pd.factorize(data["id"].to_numpy(), size_hint=1024)
        frames = data["frame"].to_numpy(dtype=np.int64)
        return cls(data, frames, codes.astype(np.int32), np.asarray(ids))

    def column(self, name: str) -> np.ndarray:
        """A column of numbers; NaN throughout if the table lacks it."""
        if name not in self.data:
            return np.broadcast_to(np.nan, len(self.data))
        return np.asarray(self.data[name].to_numpy(dtype=float))

    def shapes(self, names: tuple[str, ...], rows: slice | np.ndarray) -> np.ndarray:
        return np.column_stack([self.column(name)[rows] for name in names])

    def having(self, names: tuple[str, ...]) -> np.ndarray:
        """Which rows have a value in every one of these columns."""
        return np.asarray(np.logical_and.reduce([np.isfinite(self.column(n)) for n in names]))


@dataclass(frozen=True, eq=False)
class Pairs:
    """Pairs of some similarity within whole frames, by person. Rows count from the slices."""

    truth_rows: slice
    track_rows: slice
    truth: np.ndarray
    track: np.ndarray
    similarity: np.ndarray

    @property
    def shape(self) -> tuple[int, int]:
        truth, tracks = self.truth_rows, self.track_rows
        return truth.stop - truth.start, tracks.stop - tracks.start

    def where(self, kept: np.ndarray) -> "Pairs":
        return replace(
            self, truth=self.truth[kept], track=self.track[kept], similarity=self.similarity[kept]
        )

    def among(self, truth_kept: np.ndarray, tracks_kept: np.ndarray) -> "Pairs":
        """The pairs of rows that masks over the whole tables keep."""
        truth, tracks = truth_kept[self.truth_rows], tracks_kept[self.track_rows]
        if truth.all() and tracks.all():
            return self
        return self.where(truth[self.truth] & tracks[self.track])

    def close(self) -> "Pairs":
        return self.where(self.similarity >= THRESHOLD - EPSILON)

    def heaviest(self, weights: np.ndarray) -> np.ndarray:
        """The places of the pairs in the best one-to-one matching."""
        return heaviest_matching(self.truth, self.track, weights, self.shape)

    def id_keys(self, truth: Side, tracks: Side) -> np.ndarray:
        """One number for each combination of a person's id and a track's id."""
        people = truth.codes[self.truth_rows][self.truth].astype(np.int64)
        return np.asarray(people * len(tracks.ids) + tracks.codes[self.track_rows][self.track])


class Tally:
    """Sums by key, in memory that follows the keys and not the additions."""

    def __init__(self) -> None:
        self._keys: list[np.ndarray] = [np.empty(0, np.int64)]
        self._sums: list[np.ndarray] = [np.empty(0)]
        self._loose = 0

    def add(self, keys: np.ndarray, values: np.ndarray | None = None) -> None:
        codes, distinct = pd.factorize(keys, size_hint=1024)
        self._keys.append(distinct)
        self._sums.append(np.bincount(codes, values))
        self._loose += len(distinct)
        if self._loose > len(self._keys[0]) + 2**17:
            self.totals()

    def totals(self) -> tuple[np.ndarray, np.ndarray]:
        """The keys in order, and their sums."""
        keys, codes = np.unique(np.concatenate(self._keys), return_inverse=True)
        sums = np.bincount(codes, np.concatenate(self._sums)).astype(float, copy=False)
        self._keys, self._sums, self._loose = [keys], [sums], 0
        return keys, sums


def find_pairs(truth: Side, tracks: Side, names: tuple[str, ...], reach: float) -> Iterator[Pairs]:
    """`names` are two columns of position, compared up to `reach` metres, or four of a box."""
    first = 0
    while first < len(truth.frames):
        last_frame = truth.frames[min(first + _ROWS_A_STRETCH, len(truth.frames)) - 1]
        truth_rows = slice(first, int(truth.frames.searchsorted(last_frame, "right")))
        track_rows = slice(
            int(tracks.frames.searchsorted(truth.frames[first])),
            int(tracks.frames.searchsorted(last_frame, "right")),
        )
        found = _pairs_within(
            (truth.frames[truth_rows], truth.shapes(names, truth_rows)),
            (tracks.frames[track_rows], tracks.shapes(names, track_rows)),
            float(reach),
        )
        yield Pairs(truth_rows, track_rows, *found)
        first = truth_rows.stop


def _pairs_within(
    truth: tuple[np.ndarray, np.ndarray], tracks: tuple[np.ndarray, np.ndarray], reach: float
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Sort each frame's tracks along the longer axis, and compare a person with those near."""
    (frames, people), (track_frames, bodies) = truth, tracks
    present = np.flatnonzero(np.isfinite(sum(bodies.T)))
    if not len(present):
        return present, present, np.empty(0)
    axis = int(np.ptp(bodies[present, 1]) > np.ptp(bodies[present, 0]))
    order = present[np.lexsort((bodies[present, axis], track_frames[present]))]
    bodies, track_frames = bodies[order], track_frames[order]
    spans = track_frames.searchsorted([frames, frames + 1])
    behind = bodies[:, axis + 2].max() if people.shape[1] == 4 else reach
    count = 96 * len(people)
    while True:
        rows, similarity = np.empty((2, count), dtype=np.int64), np.empty(count)
        count = _compare(people, bodies, spans, axis, behind, reach, rows, similarity)
        if count <= len(similarity):
            return rows[0, :count], order[rows[1, :count]], similarity[:count]
        if count > _MOST_PAIRS:
            raise InputError(
                f"frames {frames[0]} to {frames[-1]}: {count:,} pairs of a person and a track are "
                f"close, over the limit of {_MOST_PAIRS:,}; check the unit and --max-distance"
            )


@kernel
def _compare(
    people: np.ndarray,
    bodies: np.ndarray,
    spans: np.ndarray,
    axis: int,
    behind: float,
    reach: float,
    rows: np.ndarray,
    similarities: np.ndarray,
) -> int:
    """Similarity is 1 − distance/reach for positions, and intersection over union for boxes.

    A person's `spans` of bodies are those of their frame, and none that starts more than `behind`
    before them on the axis can touch them. Stores the pairs above 0 while there is room, and
    returns how many there are.
    """
    count = 0
    for person in range(len(people)):
        x, y = people[person, 0], people[person, 1]
        place, low, high = people[person, axis], spans[0, person], spans[1, person]
        ahead = reach if people.shape[1] == 2 else people[person, axis + 2]
        while low < high:
            middle = (low + high) // 2
            low, high = (
                (low, middle) if bodies[middle, axis] >= place - behind else (middle + 1, high)
            )
        for body in range(low, spans[1, person]):
            if not bodies[body, axis] <= place + ahead:
                break
            u, v = bodies[body, 0], bodies[body, 1]
            if people.shape[1] == 2:
                distance = math.sqrt((x - u) * (x - u) + (y - v) * (y - v))
                # 10.3 − 9.8 is a hair over 0.5 in binary, and is meant to match.
                similarity = THRESHOLD if abs(distance - reach / 2) < 1e-9 else 1 - distance / reach
            else:
                right, bottom = x + people[person, 2], y + people[person, 3]
                far_u, far_v = u + bodies[body, 2], v + bodies[body, 3]
                across, down = min(right, far_u) - max(x, u), min(bottom, far_v) - max(y, v)
                if across <= 0 or down <= 0:
                    continue
                areas = (right - x) * (bottom - y) + (far_u - u) * (far_v - v)
                similarity = across * down / (areas - across * down)
            if similarity > 0:
                if count < len(similarities):
                    rows[0, count], rows[1, count], similarities[count] = person, body, similarity
                count += 1
    return count
