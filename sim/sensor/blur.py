"""Motion blur: each person is smeared along the way that they move while the shutter is open."""

import itertools
import math

import cv2
import numpy as np

from pedtwin.core.camera import Calibration
from pedtwin.core.stereo.windows import Window
from pedtwin.sim.crowd.state import CrowdState
from pedtwin.sim.render.view import View

_REACH = 1.0
"""Metres from a person's axis that hold their limbs and bags."""
_CORNERS = np.array(list(itertools.product((-_REACH, _REACH), (-_REACH, _REACH), (0, 1))))
_LEAST_STREAK, _MOST_STREAK = 0.3, 200.0
"""Pixels."""


def smear(view: View, camera: Calibration, state: CrowdState, seconds: float) -> np.ndarray:
    """The view's colour, with bodies smeared as wholes: limbs blur no more than the trunk."""
    colour = view.colour.copy()
    heights = np.array([walker.height for walker in state.walkers])
    chests = np.column_stack([state.position, 0.7 * heights])
    travel = np.column_stack([state.velocity * seconds / 2, np.zeros(len(chests))])
    start, end = camera.project(chests - travel), camera.project(chests + travel)
    for k in np.argsort(-start[:, 2], kind="stable"):
        streak = np.clip(end[k, :2] - start[k, :2], -_MOST_STREAK, _MOST_STREAK)
        if min(start[k, 2], end[k, 2]) <= 0 or math.hypot(*streak) < _LEAST_STREAK:
            continue
        kernel = _streak_kernel(streak)
        around = _around(camera, state.position[k], heights[k])
        box = around.grown(len(kernel) // 2, colour.shape).slices
        body = view.person[box] == state.walkers[k].id
        if body.any():
            _smear_body(colour[box], view.depth[box], body, kernel)
    return colour


def _around(camera: Calibration, position: np.ndarray, height: float) -> Window:
    """A window that holds all of a person that is in the image."""
    seen = camera.project(_CORNERS * (1, 1, height + 0.1) + (*position, 0))
    if seen[:, 2].min() <= 0:
        return Window(0, camera.height, 0, camera.width)
    ends = np.clip([seen.min(axis=0), seen.max(axis=0) + 1], 0, (camera.width, camera.height, 0))
    (left, top, _), (right, bottom, _) = ends.astype(int).tolist()
    return Window(top, bottom, left, right)


def _streak_kernel(streak: np.ndarray) -> np.ndarray:
    """A line of this (columns, rows) through the middle of a square, summing to 1."""
    half = math.ceil(np.abs(streak).max() / 2)
    samples = 8 * half
    along = (np.arange(samples)[:, None] + 0.5) / samples - 0.5
    distance = np.abs((along * streak)[:, :, None] - np.arange(-half, half + 1))
    tents = np.maximum(1 - distance, 0)
    return np.asarray(tents[:, 1].T @ tents[:, 0] / samples, np.float32)


def _smear_body(
    colour: np.ndarray, depth: np.ndarray, body: np.ndarray, kernel: np.ndarray
) -> None:
    """In place. What the body uncovers is not known, so what lies beside it stands in."""
    levels, weight = colour.astype(np.float32), body.astype(np.float32)
    cover = cv2.filter2D(weight, -1, kernel)[..., None]
    outside = cv2.filter2D(levels * weight[..., None], -1, kernel) + (1 - cover) * levels
    mixed = np.where(body[..., None], cv2.filter2D(levels, -1, kernel), outside)
    in_front = (depth > 0) & (depth < depth[body].min())
    colour[~in_front] = np.clip(np.rint(mixed[~in_front]), 0, 255)
