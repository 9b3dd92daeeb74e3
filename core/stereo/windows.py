"""Covering a mask with rectangles, at the least cost of matching them."""

from collections.abc import Iterator
from typing import NamedTuple

import cv2
import numpy as np


class Window(NamedTuple):
    """A rectangle of an image. `bottom` and `right` are just outside it."""

    top: int
    bottom: int
    left: int
    right: int

    @property
    def slices(self) -> tuple[slice, slice]:
        return slice(self.top, self.bottom), slice(self.left, self.right)

    @property
    def area(self) -> int:
        return (self.bottom - self.top) * (self.right - self.left)

    def scaled(self, factor: int, shape: tuple[int, ...]) -> "Window":
        """On a grid `factor` times finer, clipped to its `shape`."""
        return Window(*(factor * side for side in self)).grown(0, shape)

    def within(self, outer: "Window") -> "Window":
        """Counted from the corner of another window."""
        top, _, left, _ = outer
        return Window(self.top - top, self.bottom - top, self.left - left, self.right - left)

    def grown(self, margin: int, shape: tuple[int, ...]) -> "Window":
        return Window(
            max(self.top - margin, 0),
            min(self.bottom + margin, shape[0]),
            max(self.left - margin, 0),
            min(self.right + margin, shape[1]),
        )


def cover(mask: np.ndarray, *, border: float, overhead: float) -> list[Window]:
    """Rectangles that hold all of a uint8 mask, and whatever it encloses.

    One costs (height + border) · (width + border) + overhead, and is cut where two cost less.
    """
    outlines, _ = cv2.findContours(mask, cv2.RETR_EXTERNAL, cv2.CHAIN_APPROX_SIMPLE)
    windows: list[Window] = []
    for outline in outlines:
        left, top, width, height = cv2.boundingRect(outline)
        blob = np.zeros((height, width), np.uint8)
        cv2.drawContours(blob, [outline], 0, 1, cv2.FILLED, offset=(-left, -top))
        first, end = left + blob.argmax(axis=1), left + width - blob[:, ::-1].argmax(axis=1)
        windows.extend(_strips(top, first, end, border, overhead))
    return windows


def _strips(
    top: int, first: np.ndarray, end: np.ndarray, border: float, overhead: float
) -> Iterator[Window]:
    """Rectangles over the rows from `top` down, each of which runs from `first` to `end`."""

    def costs(first: np.ndarray, end: np.ndarray) -> np.ndarray:
        widths = np.maximum.accumulate(end) - np.minimum.accumulate(first)
        return np.asarray((np.arange(1, len(end) + 1) + border) * (widths + border) + overhead)

    above, below = costs(first, end), costs(first[::-1], end[::-1])[::-1]
    parted = above[:-1] + below[1:]
    if len(parted) and parted.min() < above[-1]:
        cut = int(parted.argmin()) + 1
        yield from _strips(top, first[:cut], end[:cut], border, overhead)
        yield from _strips(top + cut, first[cut:], end[cut:], border, overhead)
    else:
        yield Window(top, top + len(end), int(first.min()), int(end.max()))
