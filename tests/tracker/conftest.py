import math

import numpy as np
import pytest

from pedtwin.core.camera import Calibration, look_rotation
from pedtwin.core.frame import Frame
from pedtwin.core.site import Site


class Studio:
    """Ellipsoids on a floor, ray-cast in closed form, with no use of the simulator."""

    SIZE = (0.45, 0.45, 1.7)
    COLOURS = np.array([(170, 40, 40), (30, 60, 150), (40, 110, 50)])

    def __init__(self, *, overhead=False, fps=7.5, **site):
        height, pitch, focal = (3.0, 90, 80) if overhead else (8.0, 45, 320)
        width, rows = (214, 160) if overhead else (320, 200)
        self.calibration = Calibration(
            width=width,
            height=rows,
            focal=focal,
            cx=(width - 1) / 2,
            cy=(rows - 1) / 2,
            baseline=0.5,
            fps=fps,
            position=np.array([0, 0 if overhead else -7.5, height]),
            rotation=look_rotation(yaw=math.pi / 2, pitch=math.radians(pitch)),
        )
        x, y = (1.4, 1) if overhead else (2.5, 1.5)
        area = [(-x, -y), (x, -y), (x, y), (-x, y)]
        self.site = Site(floor=[(-9, -9), (9, -9), (9, 9), (-9, 9)], area=area, **site)
        row, column = np.mgrid[:rows, :width]
        self.rays = self.calibration.unproject(column, row, 1.0) - self.calibration.position

    def frame(self, places, index=0, *, grey=False, size=SIZE):
        camera, radii = self.calibration.position, np.array(size) / 2
        depth = -camera[2] / self.rays[..., 2]
        colour = np.full(self.rays.shape, 200.0)
        rays = self.rays / radii
        a = np.einsum("ijk,ijk->ij", rays, rays)
        for (x, y), clothes in zip(places, self.COLOURS, strict=False):
            origin = (camera - (x, y, radii[2])) / radii
            b = rays @ origin
            reach = b**2 - a * (origin @ origin - 1)
            near = (-b - np.sqrt(reach.clip(0))) / a
            hit = (reach > 0) & (near < depth)
            depth[hit] = near[hit]
            surface = origin + rays[hit] * near[hit, None]
            colour[hit] = clothes + 25 * surface + 25 * surface[:, :1]
        if grey:
            colour[:] = colour.mean(axis=2, keepdims=True)
        time = index / self.calibration.fps
        colour = colour.clip(0, 255).astype(np.uint8)
        return Frame(index=index, time=time, colour=colour, depth=depth.astype(np.float32))

    def follow(self, tracker, frames):
        tracker.start(self.calibration, self.site)
        return [tracker.update(frame) for frame in frames]


@pytest.fixture(scope="session")
def make_studio():
    return Studio


@pytest.fixture(scope="session")
def studio():
    return Studio()
