"""The depth of the empty scene, learnt from frames with people in them."""

from collections.abc import Sequence

import numpy as np

_FAR_QUANTILE = 0.7
_AGREEMENT = 0.04
"""Depths within this share of each other are of one surface."""
_LEAST_SUPPORT = 0.3
"""Share of the frames in which a background surface must show."""
_ROWS_AT_ONCE = 32


def background_depth(depths: Sequence[np.ndarray]) -> np.ndarray:
    """At each pixel, the median of the farthest surface that keeps showing; 0 if none does.

    People only ever stand in front of the background, so a far quantile finds it where they hide
    it more than half of the time. Mismatches do not repeat, and so lack support.
    """
    strips = range(0, len(depths[0]), _ROWS_AT_ONCE)
    return np.vstack(
        [_strip(np.stack([depth[top : top + _ROWS_AT_ONCE] for depth in depths])) for top in strips]
    )


def _strip(samples: np.ndarray) -> np.ndarray:
    samples = np.sort(samples, axis=0)
    holes = (samples <= 0).sum(axis=0)
    far = _at(samples, holes + _FAR_QUANTILE * (len(samples) - holes))
    agreeing = np.abs(samples - far) < _AGREEMENT * far
    support = agreeing.sum(axis=0)
    median = _at(samples, agreeing.argmax(axis=0) + support // 2)
    return np.where(support >= _LEAST_SUPPORT * len(samples), median, np.float32(0))


def _at(samples: np.ndarray, rank: np.ndarray) -> np.ndarray:
    index = np.minimum(rank.astype(int), len(samples) - 1)
    return np.take_along_axis(samples, index[None], axis=0)[0]
