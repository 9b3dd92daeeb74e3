"""A whole tracker. From this folder: pedtwin run gates --tracker head_tracker:HeadTracker"""

import itertools

import numpy as np
import shapely
from scipy import ndimage

from pedtwin.core import Calibration, Frame, Person, Site


class HeadTracker:
    def __init__(self, reach: float = 0.6) -> None:
        self.reach = reach  # Set it with --set tracker.options.reach=0.5.
        self.ids = itertools.count(1)
        self.last: dict[int, np.ndarray] = {}

    def start(self, calibration: Calibration, site: Site) -> None:
        self.camera, self.floor = calibration, site.walkable.buffer(-0.1)
        left, bottom, right, top = site.measured.buffer(1.0).bounds
        self.edges = np.arange(left, right, 0.1), np.arange(bottom, top, 0.1)

    def update(self, frame: Frame) -> list[Person]:
        # Seen from above, heads and shoulders are peaks of surface area.
        points = self.camera.points(frame.depth)
        area = (frame.depth[frame.depth > 0] / self.camera.focal) ** 2
        high = (points[:, 2] > 1.2) & (points[:, 2] < 2.0)
        plan = np.histogram2d(*points[high, :2].T, bins=self.edges, weights=area[high])[0]
        plan = ndimage.gaussian_filter(plan, 1.5)
        i, j = np.nonzero((plan == ndimage.maximum_filter(plan, 5)) & (plan > 0.001))
        peaks = np.column_stack([self.edges[0][i], self.edges[1][j]]) + 0.05
        # Each peak takes the id of the nearest one in the last frame, or else a new id.
        free, self.last = self.last, {}
        for peak in peaks[shapely.contains_xy(self.floor, peaks)]:
            gap, key = min(((np.hypot(*peak - at), k) for k, at in free.items()), default=(0, 0))
            known = gap < self.reach and free.pop(key, None) is not None
            self.last[key if known else next(self.ids)] = peak
        return [Person(key, x, y) for key, (x, y) in self.last.items()]
