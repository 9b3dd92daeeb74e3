import math

import cv2
import numpy as np
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st

from pedtwin.sim.rig import CameraSettings

rigs = st.builds(
    CameraSettings,
    height=st.floats(3, 15),
    pitch=st.floats(25, 90),
    yaw=st.floats(-180, 180),
    roll=st.floats(-20, 20),
    focal=st.floats(500, 2000),
)


def test_the_published_rig_meets_the_floor_where_the_thesis_says():
    camera = CameraSettings().calibration()
    _, row, depth = camera.project([0, 12 / math.tan(0.63), 0])
    assert row == pytest.approx(camera.cy, abs=0.05)
    assert camera.focal * camera.baseline / depth == pytest.approx(87.5, abs=0.1)


@given(rigs)
def test_projection_agrees_with_opencv_and_inverts(rig):
    camera = rig.calibration()
    points = camera.unproject([10, 700], [900, 30], [4.0, 9.0])
    matrix = np.array([[camera.focal, 0, camera.cx], [0, camera.focal, camera.cy], [0, 0, 1]])
    turn, shift = cv2.Rodrigues(camera.rotation)[0], -camera.rotation @ camera.position
    pixels = cv2.projectPoints(points, turn, shift, matrix, None)[0][:, 0]
    assert pixels == pytest.approx(np.array([[10, 900], [700, 30]]), abs=0.05)
    assert camera.project(points) == pytest.approx(np.array([[10, 900, 4], [700, 30, 9]]))


@given(rigs)
def test_the_footprint_holds_just_the_points_in_the_image(rig):
    camera = rig.calibration()
    x, y = np.random.default_rng(0).uniform(-30, 30, (2, 500))
    u, v, depth = camera.project(np.column_stack([x, y, np.full(500, 1.0)])).T
    in_image = (depth > 0) & (abs(u - 639.5) < 640) & (abs(v - 479.5) < 480)
    assert (shapely.contains_xy(camera.footprint(1.0), x, y) == in_image).all()


@given(rigs)
def test_an_aimed_camera_looks_at_its_point(rig):
    camera = rig.model_copy(update={"aim": (3.0, -2.0)}).calibration()
    assert camera.project([3, -2, 0])[:2] == pytest.approx([camera.cx, camera.cy])
