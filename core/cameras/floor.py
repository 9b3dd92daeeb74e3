"""Finding the floor plane in a depth image, and the camera's pose from it."""

import math
from typing import NamedTuple

import numpy as np

from pedtwin.core.streams import random_stream

_POINTS = 4000
_TRIALS = 1500
_LEAST_POINTS = 100
_LEAST_SHARE = 0.1
_TOLERANCE = 0.02
"""How far a floor point may be off the plane, as a share of the camera's height."""
_LEAST_PITCH = math.radians(10)
_MOST_ROLL = math.radians(35)
_MOST_BACKWARD = math.radians(20)
_OVERHEAD = math.radians(70)


class Floor(NamedTuple):
    up: np.ndarray
    """(3,) the floor's unit normal, in camera axes."""
    height: float
    """Of the camera above it."""


def find_floor(points: np.ndarray) -> Floor | None:
    """The floor among (n, 3) points in camera axes, by random sample consensus; None if none.

    The floor is the plane with many points on it and few beneath it, which rules out table tops,
    among those that an upright camera looking down could see as a floor, which rules out walls.
    """
    if len(points) < _LEAST_POINTS:
        return None
    random = random_stream(0, "floor")
    points = points[random.integers(len(points), size=_POINTS)].astype(float)
    # A plane w has w · p = 1 on it; then w · p is 0 at the camera and over 1 beneath the plane.
    triples = points[random.integers(_POINTS, size=(_TRIALS, 3))]
    triples = triples[np.abs(np.linalg.det(triples)) > 1e-9]
    planes = np.linalg.solve(triples, np.ones((len(triples), 3, 1)))[..., 0]
    planes = planes[_could_be_a_floor(planes)]
    if not len(planes):
        return None
    below = points @ planes.T - 1
    score = (np.abs(below) < _TOLERANCE).sum(axis=0) - 2 * (below > 4 * _TOLERANCE).sum(axis=0)
    plane = _refine(planes[score.argmax()], points)
    if np.mean(np.abs(points @ plane - 1) < _TOLERANCE) < _LEAST_SHARE:
        return None
    height = 1 / float(np.linalg.norm(plane))
    return Floor(-plane * height, height)


def _could_be_a_floor(planes: np.ndarray) -> np.ndarray:
    right, down, forward = (planes / np.linalg.norm(planes, axis=1, keepdims=True)).T
    return np.asarray(
        (forward > math.sin(_LEAST_PITCH))
        & (np.abs(right) < math.sin(_MOST_ROLL))
        & (down > -math.sin(_MOST_BACKWARD))
    )


def _refine(plane: np.ndarray, points: np.ndarray) -> np.ndarray:
    """Least squares in inverse depth, where a stereo camera's noise is even, with Tukey weights."""
    rays, inverse = points / points[:, 2:], 1 / points[:, 2]
    for _ in range(10):
        root_weight = np.clip(1 - ((points @ plane - 1) / (1.5 * _TOLERANCE)) ** 2, 0, None)
        plane = np.linalg.lstsq(rays * root_weight[:, None], inverse * root_weight)[0]
    return plane


def floor_rotation(up: np.ndarray, yaw: float) -> np.ndarray:
    """World-to-camera rotation with z along `up`, and the top of the image at heading `yaw`.

    That heading is the optical axis's, except for a camera that looks almost straight down.
    """
    toward = np.array([0.0, -1.0, 0.0] if -up[2] > math.sin(_OVERHEAD) else [0.0, 0.0, 1.0])
    ahead = toward - up * (toward @ up)
    ahead /= np.linalg.norm(ahead)
    left = np.cross(up, ahead)
    cos, sin = math.cos(yaw), math.sin(yaw)
    return np.column_stack([cos * ahead - sin * left, sin * ahead + cos * left, up])
