"""A tracked person as an upright ellipsoid standing on the floor, and its outline in the image."""

from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from pedtwin.core.camera import STANDING_HEIGHT, Calibration

DEFAULT_HEIGHT = STANDING_HEIGHT
DEFAULT_WIDTH = 0.5
"""Metres, at the default height. A body of another height is wider or narrower in proportion."""


class Ellipses(NamedTuple):
    """Outlines in pixels: the points p with (p − centre)ᵀ shape⁻¹ (p − centre) ≤ 1."""

    centre: np.ndarray
    """(n, 2) column and row. NaN for a body that is not wholly in front of the camera."""
    shape: np.ndarray
    """(n, 2, 2)."""


def body_ellipses(
    calibration: Calibration, x: ArrayLike, y: ArrayLike, height: ArrayLike, width: ArrayLike
) -> Ellipses:
    """The exact perspective outline of each body.

    With the centre c and the squared semi-axes S in camera axes, the outline's dual conic is
    ccᵀ − S.
    """
    xs, ys, heights, widths = np.broadcast_arrays(
        *(np.atleast_1d(np.asarray(values, dtype=float)) for values in (x, y, height, width))
    )
    heights = np.where(np.isnan(heights), DEFAULT_HEIGHT, heights)
    widths = np.where(np.isnan(widths), heights * DEFAULT_WIDTH / DEFAULT_HEIGHT, widths)
    rotation = calibration.rotation
    centres = (np.column_stack([xs, ys, heights / 2]) - calibration.position) @ rotation.T
    squares = (np.column_stack([widths, widths, heights]) / 2) ** 2
    dual = centres[:, :, None] * centres[:, None, :] - (rotation * squares[:, None, :]) @ rotation.T
    in_front = (centres[:, 2] > 0) & (dual[:, 2, 2] > 0)
    dual /= np.where(in_front, dual[:, 2, 2], np.nan)[:, None, None]
    middle = dual[:, :2, 2]
    shape = middle[:, :, None] * middle[:, None, :] - dual[:, :2, :2]
    principal_point = np.array([calibration.cx, calibration.cy])
    return Ellipses(principal_point + calibration.focal * middle, calibration.focal**2 * shape)


def body_boxes(
    calibration: Calibration, x: ArrayLike, y: ArrayLike, height: ArrayLike, width: ArrayLike
) -> np.ndarray:
    """(n, 4) left, top, width and height round each body's outline, not clipped to the image.

    The image's corner is (0, 0). A NaN height or width takes the default body's. A body that is
    not in the image has a box of NaN.
    """
    centre, shape = body_ellipses(calibration, x, y, height, width)
    half = np.sqrt(np.maximum(shape[:, [0, 1], [0, 1]], 0))
    corner = centre + 0.5 - half
    boxes = np.hstack([corner, 2 * half])
    size = np.array([calibration.width, calibration.height])
    boxes[~((corner < size) & (corner + 2 * half > 0)).all(axis=1)] = np.nan
    return boxes
