"""Where people stand: peaks of the smoothed plan view."""

import math
from typing import NamedTuple

import cv2
import numpy as np
import shapely

from pedtwin.core.camera import Calibration
from pedtwin.core.site import Site
from pedtwin.tracker.kalman.settings import KalmanSettings
from pedtwin.tracker.vision.pixels import pixel_stride
from pedtwin.tracker.vision.plan_view import PlanView, strongest_apart

_HEAD_REACH = 0.15
"""Metres round a peak in which its top is sought."""
_SOLID_SHARE = 0.2
"""A cell with less surface than this share of its own area holds only stray points."""


class Peaks(NamedTuple):
    place: np.ndarray
    """(n, 2), the strongest first."""
    surface: np.ndarray
    """m² that the camera sees, each weighted by the smoothing Gaussian, which is 1 at the peak."""
    top: np.ndarray
    """Metres."""


class PeakFinder:
    def __init__(
        self,
        calibration: Calibration,
        site: Site,
        floor: shapely.Geometry,
        settings: KalmanSettings,
    ) -> None:
        self._calibration, self._settings = calibration, settings
        self._plan = PlanView(
            calibration,
            site,
            floor,
            cell=settings.cell,
            heights=(settings.lowest, settings.highest),
            structure_margin=settings.structure_margin,
            stride=pixel_stride(calibration, floor, settings.cell / 2),
        )

    def find(self, depth: np.ndarray) -> Peaks:
        settings = self._settings
        occupancy, top = self._plan.maps(depth)
        surface = occupancy / np.float32(self._calibration.focal**2)
        sigma = settings.smoothing / settings.cell
        smooth = cv2.GaussianBlur(surface, (0, 0), sigma, borderType=cv2.BORDER_CONSTANT)
        smooth *= 2 * math.pi * sigma**2
        summits = (smooth >= cv2.dilate(smooth, _square(1))) & (smooth > settings.least_surface)
        row, column = np.nonzero(summits[1:-1, 1:-1])
        order = np.argsort(-smooth[row + 1, column + 1], kind="stable")
        row, column = row[order] + 1, column[order] + 1

        here = smooth[row, column]
        across = _vertex(smooth[row, column - 1], here, smooth[row, column + 1])
        along = _vertex(smooth[row - 1, column], here, smooth[row + 1, column])
        x, y = self._plan.x[column], self._plan.y[row]
        place = np.column_stack([x + settings.cell * across, y + settings.cell * along])
        top[surface < _SOLID_SHARE * settings.cell**2] = 0
        tops = cv2.dilate(top, _square(round(_HEAD_REACH / settings.cell)))[row, column]
        kept = strongest_apart(place, settings.separation, np.zeros((0, 2)))
        return Peaks(self._to_axis(place[kept]), here[kept], tops[kept])

    def _to_axis(self, place: np.ndarray) -> np.ndarray:
        """The camera sees a body's near side, and the more so the lower it looks."""
        x, y, z = self._calibration.position
        sight = place - (x, y)
        distance = np.hypot(np.hypot(*sight.T), z - self._settings.shortest) + 1e-9
        return np.asarray(place + self._settings.body_radius * sight / distance[:, None])


def _square(reach: int) -> np.ndarray:
    return np.ones((2 * reach + 1, 2 * reach + 1), np.uint8)


def _vertex(before: np.ndarray, here: np.ndarray, after: np.ndarray) -> np.ndarray:
    """Where, in cells, the parabola through three values peaks."""
    return np.asarray((after - before) / (2 * np.maximum(2 * here - before - after, 1e-12)))
