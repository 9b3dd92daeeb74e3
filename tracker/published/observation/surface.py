"""How near the points in a body's image lie to its surface."""

import math
from dataclasses import dataclass

import numpy as np

from pedtwin.core.jit import fast_kernel
from pedtwin.tracker.published.observation.patch import Patch

_ZERO, _ONE, _TINY = np.float32(0), np.float32(1), np.float32(1e-12)


@dataclass(frozen=True, kw_only=True)
class RangeModel:
    """1 − mean of min(error / limit, 1)^power over the pixels in a body's image; 0 with none.

    The error is |d − d̂|, or that over d̂ if `relative`: d is the distance from the centre to the
    pixel's point, and d̂ to the surface in the same direction. The power is 0.5, 1 or 2.
    """

    power: float = 2.0
    relative: bool = False
    limit: float = 1.0

    def likelihood(self, now: Patch, before: Patch) -> np.ndarray:
        fit, pixels = np.zeros((2, len(now.bodies)), dtype=np.float32)
        scale = np.float32(1 / self.limit)
        _add_fits(now.xyz, now.camera, now._lanes, self.relative, scale, self.power, fit, pixels)
        return np.asarray(fit / np.maximum(pixels, _ONE))


@fast_kernel
def _add_fits(
    xyz: np.ndarray,
    camera: np.ndarray,
    lanes: np.ndarray,
    relative: bool,
    scale: np.float32,
    power: float,
    fit: np.ndarray,
    pixels: np.ndarray,
) -> None:
    """Add 1 − error^power to `fit`, and 1 to `pixels`, for each body whose image holds a point.

    In axes where the body is the unit ball, a point p is at d / d̂ = |p|, and its ray r meets the
    body when (|p|² − 1) · |r|² < (p · r)².
    """
    for point in range(len(xyz)):
        x, y, z = xyz[point, 0], xyz[point, 1], xyz[point, 2]
        ray_x, ray_y = np.float32(x - camera[0]), np.float32(y - camera[1])
        ray_z = np.float32(z - camera[2])
        for i in range(len(fit)):
            dx, dy, dz = x - lanes[0, i], y - lanes[1, i], z - lanes[2, i]
            px, py, pz = dx * lanes[3, i], dy * lanes[4, i], dz * lanes[5, i]
            rx, ry, rz = ray_x * lanes[3, i], ray_y * lanes[4, i], ray_z * lanes[5, i]
            squared = px * px + py * py + pz * pz + _TINY
            along = px * rx + py * ry + pz * rz
            covered = (squared - _ONE) * (rx * rx + ry * ry + rz * rz) < along * along
            gap = (math.sqrt(squared) - _ONE) * scale
            surface = _ONE if relative else (dx * dx + dy * dy + dz * dz) / squared
            error = min(gap * gap * surface, _ONE)
            if power < 2.0:
                error = np.sqrt(error)
            if power < 1.0:
                error = np.sqrt(error)
            fit[i] += _ONE - error if covered else _ZERO
            pixels[i] += _ONE if covered else _ZERO
