"""OpenCV's semi-global matcher on any window of a pair, out to the edges of the image."""

import math

import cv2
import numpy as np

from pedtwin.core.stereo.settings import MatchingSettings
from pedtwin.core.stereo.windows import Window

SUBPIXELS = 16
"""SGBM's disparities are whole numbers of sixteenths of a pixel."""

_CONTEXT = 4
"""Pixels matched round a window, beyond half a block, and thrown away: paths need a run-up."""
_SMALL_STEP, _LARGE_STEP = 8, 32
"""Penalties for a change of disparity by one and by more, for each pixel of a block."""
_GRADIENT_CAP = 15
_SPECKLE_STEP = 2


def disparity_range(focal_baseline: float, near: float, far: float) -> range:
    """The whole disparities to try. One spare at each end lets the fractions be found."""
    least = max(0, math.floor(focal_baseline / far) - 1)
    return range(least, least + 16 * math.ceil((focal_baseline / near + 2 - least) / 16))


def create_sgbm(least: int, count: int, settings: MatchingSettings) -> cv2.StereoSGBM:
    return cv2.StereoSGBM.create(
        minDisparity=least,
        numDisparities=count,
        blockSize=settings.block,
        P1=_SMALL_STEP * settings.block**2,
        P2=_LARGE_STEP * settings.block**2,
        disp12MaxDiff=1,
        preFilterCap=_GRADIENT_CAP,
        uniquenessRatio=settings.uniqueness,
        speckleWindowSize=settings.speckle,
        speckleRange=_SPECKLE_STEP,
        mode=cv2.STEREO_SGBM_MODE_SGBM_3WAY,
    )


def match_window(
    left: np.ndarray,
    right: np.ndarray,
    window: Window,
    sought: range,
    settings: MatchingSettings,
) -> np.ndarray:
    """Disparities in a window of the left image, in SUBPIXELS; 0 where there is none."""
    least, count, half = sought.start, len(sought), settings.block // 2
    outer = window.grown(_CONTEXT + half, left.shape)
    # SGBM leaves out its first `count` columns, so it gets that many more.
    wider = outer._replace(left=outer.left - count)
    shifted = wider._replace(left=wider.left - least, right=wider.right - least)
    found = create_sgbm(0, count, settings).compute(_crop(left, wider), _crop(right, shifted))
    found = found[window.within(wider).slices]
    disparity = found.astype(np.int32) + SUBPIXELS * least
    # A match must lie in the right image, and one at an end of the range is really beyond it.
    reach = SUBPIXELS * (np.arange(window.left, window.right, dtype=np.int32) - half)
    valid = (found > 0) & (found < SUBPIXELS * (count - 1)) & (disparity <= reach)
    return np.asarray(disparity * valid)


def _crop(image: np.ndarray, window: Window) -> np.ndarray:
    """A copy of a window, in which the image's first column stands in for those before it."""
    inside = image[window.top : window.bottom, max(window.left, 0) : max(window.right, 1)]
    missing = window.right - window.left - inside.shape[1]
    return cv2.copyMakeBorder(inside, 0, 0, missing, 0, cv2.BORDER_REPLICATE | cv2.BORDER_ISOLATED)
