from dataclasses import replace

import numpy as np
import pytest

from pedtwin.tracker.kalman.filter import KalmanFilter
from pedtwin.tracker.kalman.settings import KalmanSettings
from pedtwin.tracker.kalman.tracker import KalmanTracker


def follow(studio, paths, indices, blind=()):
    frames = [studio.frame(paths(i / studio.calibration.fps), i) for i in indices]
    frames = [replace(f, depth=f.depth * 0) if f.index in blind else f for f in frames]
    return studio.follow(KalmanTracker(KalmanSettings()), frames)


def test_with_no_acceleration_the_filter_is_a_least_squares_line():
    times = np.array([0, 0.1, 0.3, 0.4, 0.9, 1.0])
    seen = np.outer(times, (1.2, -0.4)) + np.random.default_rng(0).normal(0, 0.05, (6, 2))
    kalman = KalmanFilter(seen[0], position_sigma=0.05, speed_sigma=1e3)
    for seconds, place in zip(np.diff(times), seen[1:], strict=True):
        kalman.predict(seconds, 0.0)
        kalman.update(place, 0.05**2)
    design = np.column_stack([np.ones(6), times - 1])
    assert kalman.state == pytest.approx(np.linalg.lstsq(design, seen)[0], abs=1e-6)
    assert kalman.covariance == pytest.approx(0.05**2 * np.linalg.inv(design.T @ design), rel=1e-5)


def test_two_short_predictions_equal_one_long_one():
    once, twice = (KalmanFilter(np.zeros(2), position_sigma=0.1, speed_sigma=1) for _ in range(2))
    once.predict(0.5, 0.7)
    twice.predict(0.2, 0.7)
    twice.predict(0.3, 0.7)
    assert twice.covariance == pytest.approx(once.covariance)


@pytest.mark.parametrize(
    ("overhead", "fps", "step"), [(False, 7.5, 1), (False, 7.5, 3), (True, 15, 1)]
)
def test_two_who_pass_each_other_keep_their_ids(make_studio, overhead, fps, step):
    def paths(time):
        return [(-1.3 + time, -0.4), (1.3 - time, 0.4)]

    indices = range(0, int(2.6 * fps), step)
    output = follow(make_studio(overhead=overhead, fps=fps), paths, indices)
    ids = set()
    for index, people in zip(indices, output, strict=True):
        people = sorted(people, key=lambda person: person.y)
        assert np.array([(p.x, p.y) for p in people]) == pytest.approx(
            np.array(paths(index / fps)), abs=0.15
        )
        ids.add(tuple(person.id for person in people))
    assert len(ids) == 1
    assert output[-1][0].height == pytest.approx(1.7, abs=0.05)


def test_a_track_coasts_through_frames_with_no_depth_and_keeps_its_id(studio):
    output = follow(studio, lambda time: [(-1.5 + time, 0)], range(14), blind={9, 10})
    assert [[person.id for person in people] for people in output] == [[1]] * 14
    assert output[10][0].x == pytest.approx(-1.5 + 10 / 7.5, abs=0.08)
    assert output[10][0].covariance[0] > output[8][0].covariance[0]


def test_a_flicker_is_never_reported_and_a_vanished_person_ends(studio):
    def paths(time):
        return [(0, 0)] if time < 0.3 else [(2, 1)] if 0.5 < time < 0.6 else []

    output = follow(studio, paths, range(16))
    assert {person.id for people in output for person in people} == {1}
    assert output[-1] == []
