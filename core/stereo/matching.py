"""Depth from rectified pairs."""

import math

import cv2
import numpy as np

from pedtwin.core.camera import MAX_RANGE
from pedtwin.core.frame import DEPTH_STEPS_PER_METRE, depth_from_steps
from pedtwin.core.stereo.settings import MatchingSettings

_DEFAULTS = MatchingSettings()


class StereoMatcher:
    def __init__(
        self,
        *,
        focal: float,
        baseline: float,
        near: float,
        far: float,
        settings: MatchingSettings = _DEFAULTS,
    ) -> None:
        self._least = max(0, math.floor(focal * baseline / far) - 1)
        self._count = 16 * math.ceil((focal * baseline / near + 2 - self._least) / 16)
        depth = (
            16 * focal * baseline / np.maximum(np.arange(16 * (self._least + self._count + 1)), 1)
        )
        depth[(depth > MAX_RANGE) | (np.arange(len(depth)) < max(1, 16 * self._least))] = 0
        self._depths = depth_from_steps(np.rint(depth * DEPTH_STEPS_PER_METRE).astype(np.uint16))
        area = settings.block**2
        self._sgbm = cv2.StereoSGBM.create(
            self._least,
            self._count,
            settings.block,
            8 * area,
            32 * area,
            1,
            0,
            settings.uniqueness,
            settings.speckle,
            2,
            cv2.STEREO_SGBM_MODE_SGBM_3WAY,
        )

    def depth(self, left: np.ndarray, right: np.ndarray) -> np.ndarray:
        margin = self._least + self._count
        padded = [
            cv2.copyMakeBorder(_grey(image), 0, 0, margin, 0, cv2.BORDER_CONSTANT)
            for image in (left, right)
        ]
        disparity = self._sgbm.compute(padded[0], padded[1])[:, margin:]
        seen = disparity <= 16 * np.arange(disparity.shape[1], dtype=np.int16)
        return np.asarray(self._depths.take(disparity * seen, mode="clip"))


def _grey(image: np.ndarray) -> np.ndarray:
    return image if image.ndim == 2 else cv2.cvtColor(image, cv2.COLOR_RGB2GRAY)
