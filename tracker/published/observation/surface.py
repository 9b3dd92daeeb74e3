"""How near the points in a body's image lie to its surface."""

from dataclasses import dataclass

import numpy as np
from numpy import float32 as f32

from pedtwin.core.jit import fast_kernel
from pedtwin.tracker.published.observation.bearings import by_bearing
from pedtwin.tracker.published.observation.patch import Patch

_ZERO, _ONE, _TINY = f32(0), f32(1), f32(1e-12)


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
        weights, scale = np.empty(len(now.bodies), f32), f32(1 / self.limit)
        _mean_fits(now.xyz, now.camera, now._lanes, self.relative, scale, self.power, weights)
        return weights


@fast_kernel
def _mean_fits(
    xyz: np.ndarray,
    camera: np.ndarray,
    lanes: np.ndarray,
    relative: bool,
    scale: np.float32,
    power: float,
    out: np.ndarray,
) -> None:
    """The mean of 1 − error^power over the points in each body's image.

    In axes where the body is the unit ball, a point p is at d / d̂ = |p|, and its ray r meets the
    body when (|p|² − 1) · |r|² < (p · r)².
    """
    ordered, spans = by_bearing(xyz, camera, lanes)
    for i in range(len(out)):
        x, y, z = (
            f32(lanes[0, i] - camera[0]),
            f32(lanes[1, i] - camera[1]),
            f32(lanes[2, i] - camera[2]),
        )
        per_x, per_y, per_z = lanes[3, i], lanes[4, i], lanes[5, i]
        first, fit, pixels = np.uint64(spans[0, i]), _ZERO, _ZERO
        for k in range(spans[1, i]):
            at = first + np.uint64(k)
            ray_x, ray_y, ray_z = ordered[0, at], ordered[1, at], ordered[2, at]
            dx, dy, dz = ray_x - x, ray_y - y, ray_z - z
            px, py, pz = dx * per_x, dy * per_y, dz * per_z
            rx, ry, rz = ray_x * per_x, ray_y * per_y, ray_z * per_z
            squared = px * px + py * py + pz * pz + _TINY
            along = px * rx + py * ry + pz * rz
            covered = f32((squared - _ONE) * (rx * rx + ry * ry + rz * rz) < along * along)
            gap = (_ONE - _ONE / np.sqrt(squared)) * scale
            error = min(gap * gap * (squared if relative else dx * dx + dy * dy + dz * dz), _ONE)
            if power < 2.0:
                error = np.sqrt(error)
            if power < 1.0:
                error = np.sqrt(error)
            fit += covered * (_ONE - error)  # A product: a sum under a condition stays scalar.
            pixels += covered
        out[i] = fit / max(pixels, _ONE)
