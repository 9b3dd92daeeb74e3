import numpy as np
import pytest
import shapely

from pedtwin.core.frame import CONSTANT_VELOCITY, MNL, RANDOM_WALK
from pedtwin.sim.loading import read_scenario

SETTINGS = {"switch_rate": 0.5, "random_walk_sigma": 0.07, "constant_velocity_sigma": 0.02}


@pytest.fixture(scope="module")
def moves(kit):
    """Each move as a complex number, beside the move and the regime before it."""
    regimes = {**SETTINGS, "mnl_sigma": 0, "people": 10}
    scenario = read_scenario("regimes", {"crowd.regimes": regimes, "duration": 150})
    rows = kit.run(scenario)
    rows["inside"] = shapely.contains_xy(scenario.plan.measured, rows["x"], rows["y"])
    rows["seen"] = shapely.contains_xy(scenario.calibration.seen_floor(), rows["x"], rows["y"])
    people = rows.groupby("id")
    rows["move"] = people["x"].diff() + 1j * people["y"].diff()
    before = rows.groupby("id")[["move", "model", "inside"]].shift()
    return rows.join(before.add_suffix("_before")).dropna()


def test_a_random_walk_has_its_set_noise_and_no_memory(moves):
    walk = moves[moves["model"] == RANDOM_WALK]
    now, before = walk["move"].to_numpy(), walk["move_before"].to_numpy()
    assert [now.real.std(), now.imag.std()] == pytest.approx([0.07, 0.07], rel=0.05)
    assert abs(np.corrcoef(now.real, before.real)[0, 1]) < 0.06


def test_constant_velocity_repeats_the_last_move_with_its_set_noise(moves):
    steady = moves[moves["model"] == CONSTANT_VELOCITY]
    error = (steady["move"] - steady["move_before"]).to_numpy()
    assert [error.real.std(), error.imag.std()] == pytest.approx([0.02, 0.02], rel=0.05)


def test_every_mnl_move_is_one_of_the_fifteen_alternatives(moves):
    steps = moves[moves["model"] == MNL]
    ratio = (steps["move"] / steps["move_before"]).to_numpy()
    assert set(np.abs(ratio).round(4)) == {0.6, 1.0, 1.4}
    assert set(np.degrees(np.angle(ratio)).round(3)) == {-52.5, -12.5, 0, 12.5, 52.5}


def test_walkers_switch_at_the_set_rate_and_spend_equal_time_in_each_regime(moves):
    inside = moves[moves["inside_before"].astype(bool)]
    switched = (inside["model"] != inside["model_before"]).mean()
    assert switched == pytest.approx(1 - np.exp(-0.5 / 7.5), rel=0.12)
    assert np.bincount(inside["model"]) / len(inside) == pytest.approx([1 / 3] * 3, abs=0.07)


def test_walkers_are_mostly_in_view(moves):
    assert moves["seen"].mean() > 0.8
