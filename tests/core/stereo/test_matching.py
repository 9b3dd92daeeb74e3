import cv2
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

from pedtwin.core.errors import InputError
from pedtwin.core.frame import depth_from_steps
from pedtwin.core.stereo import matching
from pedtwin.core.stereo.matching import StereoMatcher
from pedtwin.core.stereo.settings import MatchingSettings
from pedtwin.core.stereo.windows import cover

HEIGHT, WIDTH, WALL, BOARD = 162, 323, 20, 32
FOCAL_BASELINE = 200.0


def texture(seed, shape, level):
    white = np.random.default_rng(seed).standard_normal(shape)
    return level + 90 * cv2.GaussianBlur(white, (0, 0), 1.2)


def pair(board_at=None, *, gain=1.0, seed=0, wall=WALL):
    """A wall at a disparity of `wall` and, from column `board_at`, a board before it."""
    surface = texture(1, (HEIGHT, WIDTH + wall), 150)
    left, right = surface[:, :WIDTH].copy(), surface[:, wall:].copy()
    if board_at is not None:
        for image, column in ((left, board_at), (right, board_at - BOARD)):
            image[50:110, column : column + 40] = texture(2, (60, 40), 70)
    noise = np.random.default_rng(seed).normal(0, 1.5, (2, HEIGHT, WIDTH))
    return tuple(np.clip(gain * np.array([left, right]) + noise, 0, 255).astype(np.uint8))


def matcher(**settings):
    settings = MatchingSettings(**settings)
    return StereoMatcher(focal=400, baseline=0.5, near=2.5, far=20, settings=settings)


def share_at(depth, disparity):
    return np.mean(np.abs(FOCAL_BASELINE / np.maximum(depth, 1e-3) - disparity) < 0.5)


@pytest.fixture
def matched_area(monkeypatch):
    """The share of the image in each window that goes to SGBM."""
    shares, match = [], matching.match_window

    def counting(left, right, window, *rest):
        shares.append(window.area / left.size)
        return match(left, right, window, *rest)

    monkeypatch.setattr(matching, "match_window", counting)
    return shares


@pytest.mark.parametrize("region", ["changed", "full"])
def test_a_board_before_a_wall_has_its_depth_and_hides_a_strip(region):
    depth = matcher(region=region).depth(*pair(150))
    assert share_at(depth[55:105, 155:185], BOARD) > 0.98
    assert share_at(depth[:, 200:], WALL) > 0.98
    assert np.mean(depth[55:105, 140:146] == 0) > 0.6
    assert np.array_equal(depth, depth_from_steps(np.rint(depth * 1000).astype(np.uint16)))


def test_the_left_band_has_depth_wherever_the_right_camera_sees_it():
    depth = matcher().depth(*pair())
    assert share_at(depth[:, WALL + 3 : 100], WALL) > 0.98
    assert np.mean(depth[:, : WALL - 2] == 0) > 0.95


def test_someone_in_the_first_frame_leaves_no_ghost_and_is_followed_at_a_fraction_of_the_work(
    matched_area,
):
    stereo = matcher()
    for frame, column in enumerate(range(100, 240, 12)):
        matched_area.clear()
        depth = stereo.depth(*pair(column, seed=frame))
        assert share_at(depth[55:105, column + 5 : column + 35], BOARD) > 0.98
        assert share_at(depth[:, 30 : column - 20], WALL) > 0.99
        assert frame == 0 or sum(matched_area) < 0.2


def test_the_strip_that_a_newcomer_hides_from_the_right_camera_loses_its_depth():
    stereo = matcher()
    stereo.depth(*pair())
    assert np.mean(stereo.depth(*pair(150, seed=1))[55:105, 139:142] == 0) > 0.5


def test_flicker_is_no_change_but_a_great_change_of_light_renews_everything(matched_area):
    stereo = matcher()
    for frame, (gain, expected) in enumerate([(1, 1), (1.1, 0), (0.9, 0), (0.4, 1), (0.4, 0)]):
        matched_area.clear()
        depth = stereo.depth(*pair(150, gain=gain, seed=frame))
        assert sum(matched_area) == pytest.approx(expected, abs=0.04)
        assert share_at(depth[55:105, 155:185], BOARD) > 0.95


@pytest.mark.parametrize("refresh", [1, 5, 12])
def test_a_change_too_fine_to_notice_is_found_within_the_refresh_time(refresh):
    def fine(disparity):
        """Texture whose every 4 × 4 square has the same mean."""
        rows = np.random.default_rng(0).integers(-60, 60, (HEIGHT // 2, WIDTH + 30))
        surface = (128 + np.stack([rows, -rows], 1).reshape(HEIGHT, -1)).astype(np.uint8)
        return surface[:, :WIDTH], surface[:, disparity : disparity + WIDTH]

    stereo = StereoMatcher(
        focal=400, baseline=0.5, near=6, far=20, settings=MatchingSettings(refresh=refresh)
    )
    stereo.depth(*fine(20))
    shares = [share_at(stereo.depth(*fine(26))[:, 40:], 26) for _ in range(refresh)]
    assert shares[0] < 2 / refresh
    assert shares[-1] > 0.98


def test_depth_does_not_depend_on_the_number_of_threads():
    def depths(threads):
        cv2.setNumThreads(threads)
        stereo = matcher()
        return np.array([stereo.depth(*pair(column, seed=column)) for column in (100, 112)])

    before = cv2.getNumThreads()
    try:
        alone = depths(1)
        assert all(np.array_equal(alone, depths(threads)) for threads in (2, 3, 8))
    finally:
        cv2.setNumThreads(before)


def test_depth_given_out_is_not_changed_by_later_frames():
    stereo = matcher()
    first = stereo.depth(*pair(100))
    stereo.depth(*pair(200))
    assert share_at(first[55:105, 105:135], BOARD) > 0.98


@given(st.integers(1, 40), st.integers(1, 70), st.sampled_from([1e-4, 0.5, 15]))
def test_any_size_of_blank_image_and_any_range_gives_finite_depth(height, width, near):
    stereo = StereoMatcher(focal=400, baseline=0.5, near=near, far=2 * near)
    for level in (0, 0, 255):
        image = np.full((height, width, 3), level, np.uint8)
        depth = stereo.depth(image, image)
        assert depth.shape == (height, width)
        assert np.isfinite(depth).all()


def test_unequal_images_and_a_reversed_range_are_refused():
    left, right = pair()
    with pytest.raises(InputError, match="one size"):
        matcher().depth(left, right[1:])
    with pytest.raises(InputError, match="near depth first"):
        StereoMatcher(focal=400, baseline=0.5, near=5, far=2)


@given(arrays(bool, (20, 30)), st.floats(0, 50))
def test_windows_cover_every_pixel_of_a_mask(mask, overhead):
    covered = np.zeros_like(mask)
    for window in cover(mask.astype(np.uint8), border=1, overhead=overhead):
        covered[window.slices] = True
    assert covered[mask].all()


def test_a_diagonal_queue_is_covered_by_far_less_than_its_bounding_box():
    mask = cv2.line(np.zeros((100, 100), np.uint8), (0, 0), (99, 99), 1, 6)
    assert sum(window.area for window in cover(mask, border=4, overhead=100)) < 3000


def test_the_middlebury_motorcycle_is_matched_within_a_pixel(data):
    folder = data / "middlebury" / "Motorcycle"
    left, right = (cv2.imread(folder / f"im{k}.png", cv2.IMREAD_COLOR_RGB) for k in (0, 1))
    true = np.frombuffer((folder / "disp0GT.pfm").read_bytes()[-4 * 497 * 741 :], "<f4")
    true = true.reshape(497, 741)[::-1]
    visible = cv2.imread(folder / "mask0nocc.png", cv2.IMREAD_GRAYSCALE) == 255
    depth = StereoMatcher(focal=999.421, baseline=0.193, near=2.75, far=65).depth(left, right)
    matched = visible & (depth > 0)
    error = np.abs(999.421 * 0.193 / depth[matched] - true[matched])
    assert matched.sum() > 0.93 * visible.sum()
    assert np.median(error) < 0.25
    assert np.mean(error > 1) < 0.07
