"""The depths at which a rig can see the floor and the people on it."""

import numpy as np

from pedtwin.core.camera import MAX_RANGE, Calibration

_TALLEST = 2.2
_CLEARANCE = 0.5
"""Metres. Whatever comes nearer to the camera's own height than this is not sought."""


def depth_range(calibration: Calibration) -> tuple[float, float]:
    """From the nearest point above a tall head to the farthest floor in view, along the axis."""
    c = calibration
    corners = c.unproject([0, c.width - 1] * 2, [0, 0, c.height - 1, c.height - 1], 1.0)
    descent = c.position[2] - corners[:, 2]  # Metres down for each metre of depth.
    height = float(c.position[2])
    near = max(height - _TALLEST, _CLEARANCE) / descent.max()
    far = height / max(descent.min(), height / MAX_RANGE)
    return float(np.minimum(near, 0.9 * far)), float(far)


def floor_disparity(calibration: Calibration) -> np.ndarray:
    """(height, width) float32: the disparity of a bare floor in pixels, 0 above the horizon."""
    c = calibration
    across = (np.arange(c.width) - c.cx) * c.rotation[0, 2]
    down = (np.arange(c.height) - c.cy) * c.rotation[1, 2] + c.focal * c.rotation[2, 2]
    rise = across.astype(np.float32) + down.astype(np.float32)[:, None]
    return np.asarray(np.maximum(-rise * np.float32(c.baseline / c.position[2]), 0))
