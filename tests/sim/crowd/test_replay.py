import numpy as np
import pytest
import shapely

from pedtwin.core.errors import InputError
from pedtwin.sim.crowd.simulation import simulate_crowd
from pedtwin.sim.loading import read_scenario


@pytest.fixture
def plaza(tmp_path):
    """`plaza` playing rows of frame, id, x, y at 2.5 frames a second."""

    def build(rows, duration=4, **crowd):
        path = tmp_path / "walks.csv"
        path.write_text("frame,id,x,y\n" + "".join(",".join(map(str, row)) + "\n" for row in rows))
        crowd = {"replay": str(path), "replay_fps": 2.5, **crowd}
        overrides = {f"crowd.{key}": value for key, value in crowd.items()}
        return read_scenario("plaza", {"duration": duration, **overrides})

    return build


def straight(person=1, x=0.0, y=15.0, frames=range(11), scale=1):
    """A walk along +x at 1 m/s."""
    return [(frame, person, scale * (x + 0.4 * k), scale * y) for k, frame in enumerate(frames)]


def test_a_replay_is_interpolated_to_the_cameras_rate(plaza):
    states = list(simulate_crowd(plaza(straight(7), replay_centred=False)))
    assert len(states) == 30
    for state in states:
        assert (state.walkers[0].id, state.model[0]) == (7, -1)
        assert state.position[0] == pytest.approx([state.time, 15])
        assert (*state.velocity[0], state.heading[0]) == pytest.approx((1, 0, 0), abs=1e-9)
        assert state.walked[0] == pytest.approx(state.time)


def test_plaza_centres_a_replay_wherever_it_lies_and_whatever_its_first_frame(kit, plaza):
    scenario = plaza(straight(x=5000, y=-300, frames=range(10**9, 10**9 + 11)))
    middle = kit.run(scenario).query("frame == 15")[["x", "y"]].to_numpy()
    assert middle == pytest.approx(shapely.get_coordinates(scenario.plan.measured.centroid))


def test_the_same_walk_in_centimetres_gives_the_same_crowd(kit, plaza):
    metres = kit.run(plaza(straight()))[["x", "y"]]
    centimetres = kit.run(plaza(straight(scale=100), replay_unit="cm"))[["x", "y"]]
    assert centimetres.to_numpy() == pytest.approx(metres.to_numpy())


def test_people_beyond_the_view_or_the_duration_are_named_in_a_warning(kit, plaza, caplog):
    walks = straight(1) + straight(2, y=55) + straight(3, y=-25) + straight(4, frames=range(50, 60))
    assert set(kit.run(plaza(walks))["id"]) == {1, 2, 3}
    assert "2 of 3 people never enter the measured area" in caplog.text
    assert "outside the 4 s that are played: 1;" in caplog.text


def test_someone_seen_only_between_two_frames_is_still_shown(kit, plaza):
    rows = kit.run(plaza([*straight(frames=range(0, 110, 10)), (13, 2, 1, 16)], replay_fps=25))
    assert rows.query("id == 2")["frame"].tolist() == [4]


def test_someone_is_absent_over_a_long_gap_and_returns_as_the_same_person(kit, plaza):
    rows = kit.run(plaza(straight(frames=[0, 1, 2, 3, 20, 21, 22]), duration=9))
    assert not rows["time"].between(1.3, 7.9).any()
    assert rows["time"].max() > 8
    assert len(set(rows["walker"])) == 1


@pytest.mark.parametrize("ids", [(0, 5), ("ann", "bo"), (1, 2**16), (1, 2**40)])
def test_ids_that_a_person_mask_cannot_hold_are_renumbered_aloud(kit, plaza, caplog, ids):
    assert set(kit.run(plaza(straight(ids[0]) + straight(ids[1], y=17)))["id"]) == {1, 2}
    assert "renumbered" in caplog.text


@pytest.mark.parametrize(
    ("rows", "crowd", "message"),
    [
        (straight(), {"replay_fps": None}, "crowd.replay_fps"),
        (straight(), {"replay_unit": "feet"}, "crowd.replay_unit feet"),
        (straight(), {"replay_start": 60}, "has nobody"),
        (straight(y=-50), {"replay_centred": False}, "never enters the measured area"),
        ([], {}, "no floor positions"),
    ],
)
def test_a_replay_that_cannot_be_played_is_refused(plaza, rows, crowd, message):
    with pytest.raises(InputError, match=message):
        simulate_crowd(plaza(rows, **crowd))


def test_students003_plays_its_real_positions_in_the_measured_area(kit, data):
    path = data / "ucy" / "students003.txt"
    overrides = {"crowd.replay": str(path), "crowd.replay_fps": 25, "duration": 10}
    scenario = read_scenario("plaza", overrides)
    rows, real = kit.run(scenario), np.loadtxt(path)
    real = real[real[:, 0] == real[:, 0].min() + 100]
    shift = rows.query("frame == 30")[["x", "y"]].to_numpy() - real[np.argsort(real[:, 1]), 2:]
    assert np.ptp(shift, axis=0).max() < 1e-6
    assert shapely.contains_xy(scenario.plan.measured, rows["x"], rows["y"]).mean() > 0.9
