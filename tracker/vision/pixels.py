"""Reading a frame's pixels as world points."""

import numpy as np
import shapely

from pedtwin.core.camera import Calibration
from pedtwin.core.jit import kernel


def lens_matrix(calibration: Calibration) -> np.ndarray:
    """(4, 3) rows a, b, c, o: a pixel's point is o + depth · (a · column + b · row + c)."""
    right, down, forward = calibration.rotation
    a, b = right / calibration.focal, down / calibration.focal
    c = forward - calibration.cx * a - calibration.cy * b
    return np.array([a, b, c, calibration.position], dtype=float)


def kernel_view(image: np.ndarray, dtype: type) -> np.ndarray:
    """Contiguous and read-only, so that a kernel compiles once whoever made the frame."""
    view: np.ndarray = np.ascontiguousarray(image, dtype=dtype).view()
    view.flags.writeable = False
    return view


def pixel_stride(calibration: Calibration, floor: shapely.Geometry, spacing: float) -> int:
    """The step in pixels that spans about `spacing` metres in the middle of `floor`."""
    if floor.is_empty:
        return 1
    distance = np.linalg.norm(calibration.position - (*floor.centroid.coords[0], 1.0))
    return max(1, round(spacing * calibration.focal / max(float(distance), 1.0)))


@kernel
def world_point(
    lens: np.ndarray, column: int, row: int, depth: float
) -> tuple[float, float, float]:
    """The point that a pixel sees, in metres."""
    return (
        lens[3, 0] + depth * (lens[0, 0] * column + lens[1, 0] * row + lens[2, 0]),
        lens[3, 1] + depth * (lens[0, 1] * column + lens[1, 1] * row + lens[2, 1]),
        lens[3, 2] + depth * (lens[0, 2] * column + lens[1, 2] * row + lens[2, 2]),
    )
