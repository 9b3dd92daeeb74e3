"""From ideal views to the frames that a tracker gets."""

import cv2
import numpy as np

from pedtwin.core.camera import MAX_RANGE
from pedtwin.core.frame import DEPTH_STEPS_PER_METRE, Frame, depth_from_steps
from pedtwin.core.stereo.matching import StereoMatcher
from pedtwin.core.streams import random_stream
from pedtwin.sim.crowd.state import CrowdState
from pedtwin.sim.render.view import StereoViews
from pedtwin.sim.scenario import Scenario
from pedtwin.sim.sensor.ranges import depth_range


class Sensor:
    def __init__(self, scenario: Scenario) -> None:
        c = self._calibration = scenario.calibration
        self._mode = scenario.sensor.depth
        self.needs_right = self._mode == "matched"
        near, far = depth_range(c)
        self._matcher = StereoMatcher(focal=c.focal, baseline=c.baseline, near=near, far=far)
        self._random = random_stream(scenario.seed, "sensor")
        self._bank = self._random.standard_normal(c.width * c.height * 4, np.float32)
        self._levels = np.rint(2 * self._bank).astype(np.int8)

    def observe(
        self, views: StereoViews, state: CrowdState
    ) -> tuple[Frame | None, np.ndarray | None]:
        c, depth = self._calibration, views.left.depth
        colour = self._noisy(views.left.colour)
        right = None if views.right is None else self._noisy(views.right.colour)
        if right is not None and self._mode == "matched":
            depth = self._matcher.depth(colour, right)
        elif self._mode == "modelled":
            error = self._draw(self._bank, depth) * (0.25 / (c.focal * c.baseline))
            depth = depth / (1 + depth * error)
        steps = np.rint(np.clip(depth, 0, MAX_RANGE) * DEPTH_STEPS_PER_METRE).astype(np.uint16)
        frame = Frame(
            index=state.frame, time=state.time, colour=colour, depth=depth_from_steps(steps)
        )
        return frame, right

    def _noisy(self, image: np.ndarray) -> np.ndarray:
        return cv2.add(image, self._draw(self._levels, image), dtype=cv2.CV_8U)

    def _draw(self, bank: np.ndarray, like: np.ndarray) -> np.ndarray:
        start = self._random.integers(len(bank) - like.size)
        return bank[start : start + like.size].reshape(like.shape)
