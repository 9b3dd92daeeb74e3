import numpy as np
import pytest

from pedtwin.core.body import body_boxes
from pedtwin.core.camera import Calibration, look_rotation
from pedtwin.eval.metrics.overlap import most_overlapped

CAMERA = Calibration(
    width=320,
    height=240,
    focal=450.0,
    cx=166.0,
    cy=121.0,
    baseline=1.0,
    fps=7.5,
    position=np.array([0.0, 0.0, 12.0]),
    rotation=look_rotation(yaw=np.pi / 2, pitch=0.63, roll=0.2),
)


def pixels_of(x, y, height, width):
    """Cast a ray through every pixel at the ellipsoid, squeezed into a unit sphere."""
    rows, columns = np.mgrid[: CAMERA.height, : CAMERA.width]
    axes = np.array([width, width, height]) / 2
    rays = (CAMERA.unproject(columns, rows, 1.0) - CAMERA.position) / axes
    start = (CAMERA.position - [x, y, height / 2]) / axes
    return (rays @ start) ** 2 >= (rays**2).sum(-1) * (start @ start - 1)


def test_a_box_bounds_the_projected_surface_of_the_ellipsoid():
    turn, rise = np.meshgrid(np.linspace(0, 2 * np.pi, 300), np.linspace(0, np.pi, 300))
    sphere = np.stack([np.cos(turn) * np.sin(rise), np.sin(turn) * np.sin(rise), np.cos(rise)], -1)
    image = CAMERA.project(sphere * [0.3, 0.3, 0.9] + [3, 14, 0.9])[..., :2].reshape(-1, 2) + 0.5
    expected = [*image.min(axis=0), *np.ptp(image, axis=0)]
    assert body_boxes(CAMERA, [3], [14], [1.8], [0.6])[0] == pytest.approx(expected, abs=0.01)


def test_a_body_of_unknown_size_is_the_default_one():
    unknown, default = body_boxes(CAMERA, 0, 16, [np.nan, 1.7], [np.nan, 0.5])
    assert unknown == pytest.approx(default)


def test_a_body_behind_the_camera_or_beside_the_image_has_no_box_and_covers_nobody():
    bodies = [0, 40, 1e8], [-30, 16, 16], 1.7, 0.5
    assert np.isnan(body_boxes(CAMERA, *bodies)).all()
    assert not most_overlapped(np.ones((240, 320), np.int32), CAMERA, *bodies).any()


@pytest.mark.parametrize("seed", range(5))
def test_the_most_overlapped_person_is_the_one_that_ray_casting_finds(seed):
    random = np.random.default_rng(seed)
    mask = random.integers(0, 9, (240, 320), dtype=np.int32)
    body = random.uniform(-5, 5), random.uniform(12, 20), 1.7, 0.5
    counts = np.bincount(mask[pixels_of(*body)], minlength=9)[1:]
    expected = counts.argmax() + 1 if (counts == counts.max()).sum() == 1 else 0
    assert most_overlapped(mask, CAMERA, *body) == [expected]


def test_one_pixel_is_enough_and_a_tie_is_nobody():
    mask = np.zeros((240, 320), np.int32)
    inside = np.argwhere(pixels_of(0, 16, 1.7, 0.5))
    mask[tuple(inside[0])] = 7
    assert most_overlapped(mask, CAMERA, 0, 16, 1.7, 0.5) == [7]
    mask[tuple(inside[-1])] = 8
    assert most_overlapped(mask, CAMERA, 0, 16, 1.7, 0.5) == [0]
