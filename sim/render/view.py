"""What every renderer gives."""

from dataclasses import dataclass

import numpy as np


@dataclass(frozen=True, eq=False, kw_only=True)
class View:
    """One ideal pinhole view, before any sensor."""

    colour: np.ndarray
    """(height, width, 3) uint8, RGB."""
    depth: np.ndarray
    """(height, width) float32, metres along the optical axis; 0 where there is nothing."""
    person: np.ndarray
    """(height, width) int32: the id of the person at each pixel, 0 for nobody."""


@dataclass(frozen=True, eq=False, kw_only=True)
class StereoViews:
    left: View
    right: View | None
    """None if it was not asked for."""
