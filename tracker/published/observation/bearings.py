"""Which of a patch's points may lie in a body's image: those on its bearing from the camera.

A body covers about a tenth of its patch, and this rules out most of the rest.
"""

import math

import numpy as np

from pedtwin.core.jit import kernel, lean_kernel

_SECTORS = 128
_LANES = 16
"""Spans are lengthened to a multiple of this, so that vector loops leave no remainder."""
_ROUNDING = 1e-5


@kernel
def by_bearing(
    xyz: np.ndarray, camera: np.ndarray, lanes: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The rays to the points, as columns by bearing and then zeros; each body's first and count.

    Bearings are the sine of the angle, on the floor, from the direction of the first body.
    """
    heading = math.atan2(lanes[1, 0] - camera[1], lanes[0, 0] - camera[0])
    ahead = math.cos(heading), math.sin(heading)
    sines, low, high = np.empty(len(xyz)), 1.0, -1.0
    for k in range(len(xyz)):
        sines[k] = _bearing(xyz[k, 0] - camera[0], xyz[k, 1] - camera[1], ahead)[0]
    for sine in sines:
        low, high = min(low, sine), max(high, sine)
    per_sine = _SECTORS / max(high - low, _ROUNDING)

    starts = np.zeros(_SECTORS + 2, np.int64)
    for sine in sines:
        starts[_sector(sine, low, per_sine) + 2] += 1
    for sector in range(_SECTORS):
        starts[sector + 2] += starts[sector + 1]
    ordered = np.zeros((3, len(xyz) + _LANES), np.float32)
    for k in range(len(xyz)):
        # Filling a sector moves its start, which is kept one place on, to the next one's.
        sector = _sector(sines[k], low, per_sine) + 1
        for axis in range(3):
            ordered[axis, starts[sector]] = xyz[k, axis] - camera[axis]
        starts[sector] += 1

    spans = np.empty((2, lanes.shape[1]), np.int64)
    for i in range(lanes.shape[1]):
        radius = 1 / min(lanes[3, i], lanes[4, i])
        least, most = _tangents(lanes[0, i] - camera[0], lanes[1, i] - camera[1], radius, ahead)
        spans[0, i], spans[1, i] = _sector(least, low, per_sine), _sector(most, low, per_sine)
    for i in range(lanes.shape[1]):
        first, end = starts[spans[0, i]], starts[spans[1, i] + 1]
        spans[0, i], spans[1, i] = first, (end - first + _LANES - 1) // _LANES * _LANES
    return ordered, spans


@lean_kernel
def _bearing(x: float, y: float, ahead: tuple[float, float]) -> tuple[float, float, float]:
    """The sine and cosine of a floor vector's angle from `ahead`, and its inverse length."""
    inverse = 1 / math.sqrt(x * x + y * y + 1e-18)
    return (y * ahead[0] - x * ahead[1]) * inverse, (x * ahead[0] + y * ahead[1]) * inverse, inverse


@lean_kernel
def _tangents(x: float, y: float, radius: float, ahead: tuple[float, float]) -> tuple[float, float]:
    """The bearings that bound a circle; all, if it is under the camera or not wholly ahead."""
    sin, cos, inverse = _bearing(x, y, ahead)
    half_sin = min(radius * inverse, 1.0)
    half_cos = math.sqrt(1 - half_sin * half_sin)
    middle, half = sin * half_cos, cos * half_sin + _ROUNDING
    return (middle - half, middle + half) if cos * half_cos > abs(sin) * half_sin else (-1.0, 1.0)


@lean_kernel
def _sector(sine: float, low: float, per_sine: float) -> int:
    place = (sine - low) * per_sine
    return int(min(place, _SECTORS - 1.0) if place > 0 else 0.0)
