"""Finding, from the images alone, the parts of a pair whose depth may be out of date."""

import math

import cv2
import numpy as np

from pedtwin.core.stereo.sgbm import SUBPIXELS
from pedtwin.core.stereo.windows import Window, cover

CELL = 4
"""Pixels. Images are compared as means over squares of this side, which quiets their noise."""

_NOISE_MULTIPLE = 6.0
_THRESHOLD_LIMITS = (3.0, 12.0)
"""Grey levels. The upper limit keeps a moving crowd from passing for noise."""
_QUIET_QUARTILE = 0.319
"""The lower quartile of |N(0, 1)|."""
_RELIGHT = 1.3
"""A brightness this many times higher or lower changes what can be matched at all."""
_MOST_CHANGED = 0.7
_BORDER, _OVERHEAD = 3.0, 50.0
"""What a window costs beyond its own cells: its context, and the call."""
_SAMPLE = (slice(None, None, 5), slice(None, None, 5))


class _Memory:
    """One camera's cells as they looked when last matched, at one common brightness."""

    def __init__(self, cells: np.ndarray) -> None:
        self._cells = cells.copy()
        self.gain = 1.0

    def changed(self, cells: np.ndarray) -> np.ndarray:
        self.gain = float(np.median((cells[_SAMPLE] + 1) / (self._cells[_SAMPLE] + 1)))
        difference = cv2.absdiff(cells, self._cells * self.gain)
        sample = difference[_SAMPLE].ravel()
        noise = np.partition(sample, len(sample) // 4)[len(sample) // 4] / _QUIET_QUARTILE
        return np.asarray(difference > np.clip(_NOISE_MULTIPLE * noise, *_THRESHOLD_LIMITS))

    def store(self, window: Window, cells: np.ndarray) -> None:
        self._cells[window.slices] = cells / self.gain


class ChangeFinder:
    """Call `stale`, match the windows that it gives, and report each to `matched`.

    A cell is stale when it has changed since it was matched, or when the cell of the right image
    that it was matched to has: somebody may have stepped between it and the right camera.
    """

    def __init__(self, shape: tuple[int, ...], refresh: int) -> None:
        self._shape, self._refresh, self._frame = shape, refresh, 0
        self._grid = (math.ceil(shape[0] / CELL), math.ceil(shape[1] / CELL))
        self._own = np.arange(math.prod(self._grid)).reshape(self._grid)
        self._partner = self._own.copy()
        self._left = self._right = np.zeros(self._grid, np.float32)
        self._memories: tuple[_Memory, _Memory] | None = None

    def stale(self, left: np.ndarray, right: np.ndarray) -> list[Window]:
        """The windows of a grey pair that need matching, in pixels."""
        self._left, self._right = self._cells(left), self._cells(right)
        windows = self._changed()
        if windows is None or sum(w.area for w in windows) > _MOST_CHANGED * self._own.size:
            self._memories = _Memory(self._left), _Memory(self._right)
            windows = [Window(0, self._grid[0], 0, self._grid[1])]
        return [window.scaled(CELL, self._shape) for window in windows]

    def matched(self, window: Window, disparity: np.ndarray) -> None:
        """Note the disparities, in SUBPIXELS with 0 for none, that a stale window now has."""
        assert self._memories is not None
        shift = (_fill_from_left(disparity[::CELL, ::CELL]) // SUBPIXELS + CELL // 2) // CELL
        top, left = window.top // CELL, window.left // CELL
        cells = Window(top, top + shift.shape[0], left, left + shift.shape[1])
        shift = np.minimum(shift, np.arange(cells.left, cells.right))
        partner = self._partner[cells.slices] = self._own[cells.slices] - shift
        self._memories[0].store(cells, self._left[cells.slices])
        self._memories[1].store(cells, self._right.take(partner))

    def _cells(self, image: np.ndarray) -> np.ndarray:
        below, beside = (-side % CELL for side in self._shape)
        if below or beside:
            image = cv2.copyMakeBorder(image, 0, below, 0, beside, cv2.BORDER_REPLICATE)
        for _ in range(2):  # OpenCV halves an image several times faster than it quarters one.
            image = cv2.resize(image, None, fx=0.5, fy=0.5, interpolation=cv2.INTER_AREA)
        return image.astype(np.float32)

    def _changed(self) -> list[Window] | None:
        """Windows in cells, or None if nothing that was matched can be kept."""
        if self._memories is None:
            return None
        left, right = self._memories
        changed = left.changed(self._left) | right.changed(self._right.take(self._partner))
        if not all(1 / _RELIGHT < memory.gain < _RELIGHT for memory in self._memories):
            return None
        # A change alters the match of every patch that overlaps it.
        mask = cv2.dilate(changed.view(np.uint8), np.ones((3, 3), np.uint8))
        return cover(mask, border=_BORDER, overhead=_OVERHEAD) + self._due()

    def _due(self) -> list[Window]:
        """The next tile of a round that takes `refresh` frames. Squat tiles need least context."""
        rows, columns = self._grid
        bands = math.isqrt(self._refresh)
        across = self._refresh // bands
        band, place = divmod(self._frame % (bands * across), across)
        self._frame += 1
        top, bottom = (rows * k // bands for k in (band, band + 1))
        left, right = (columns * k // across for k in (place, place + 1))
        tile = Window(top, bottom, left, right)
        return [tile] if tile.area else []


def _fill_from_left(disparity: np.ndarray) -> np.ndarray:
    """Give each hole the disparity on its left, which is that of the surface hidden in it."""
    columns = np.where(disparity > 0, np.arange(disparity.shape[1]), 0)
    return np.take_along_axis(disparity, np.maximum.accumulate(columns, axis=1), axis=1)
