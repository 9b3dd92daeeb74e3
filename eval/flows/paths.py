"""A track table as paths: the rows of one id after another, each in order of time."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from pedtwin.core.formats.sampling import frame_step
from pedtwin.core.tracks import TrackTable


@dataclass(frozen=True, eq=False, kw_only=True)
class Paths:
    ids: np.ndarray
    """One for each path."""
    rows: np.ndarray
    """Where each point stands in the table."""
    path: np.ndarray
    """Each point's place in `ids`."""
    first: np.ndarray
    """True where a path begins."""
    frame: np.ndarray
    x: np.ndarray
    y: np.ndarray

    @classmethod
    def of(cls, table: TrackTable) -> "Paths":
        codes, ids = pd.factorize(table.data["id"], sort=True)
        rows = np.argsort(codes, kind="stable").astype(np.int32)
        path = codes.astype(np.int32)[rows]
        return cls(
            ids=np.asarray(ids),
            rows=rows,
            path=path,
            first=np.diff(path, prepend=-1) != 0,
            frame=table.data["frame"].to_numpy(dtype=np.int64)[rows],
            x=table.data["x"].to_numpy(dtype=float)[rows],
            y=table.data["y"].to_numpy(dtype=float)[rows],
        )

    @property
    def last(self) -> np.ndarray:
        """True where a path ends."""
        return np.roll(self.first, -1)


def frame_count(frames: np.ndarray) -> int:
    """Sampled frames from the first to the last of a sorted column, empty ones included."""
    return int(frames[-1] - frames[0]) // frame_step(frames) + 1 if len(frames) else 0
