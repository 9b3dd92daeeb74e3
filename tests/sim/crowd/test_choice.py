import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pedtwin.sim.crowd.walking import choice
from pedtwin.sim.crowd.walking.layout import Layout

FLOW = {"origin": "south", "to": {"north": 1}, "per_minute": 20}


def test_the_extra_terms_are_the_documented_squares():
    utilities = np.zeros(15)
    choice.add_route_term(np.radians(12.5), 10.0, utilities)
    choice.add_preferred_speed_term(1.0, 30.0, utilities)
    by_turn = -10 * np.radians([40, 0, 12.5, 25, 65]) ** 2
    assert utilities.reshape(3, 5) == pytest.approx(by_turn + np.array([[-4.8], [0], [-4.8]]))


def test_a_wall_on_the_left_rules_out_the_long_steps_to_the_left(kit):
    layout, utilities = Layout(kit.hall({})), np.zeros(15)
    x, y = np.array([-2.4, 0.0]) - layout.grid.corner
    choice.rule_out_walls(x, y, 1.2, np.pi / 2, layout.fields, layout.grid.cell, utilities)
    # Turning 52.5° left covers 0.89, 0.63 and 0.38 m of the 0.6 m to the wall.
    assert np.flatnonzero(np.isinf(utilities)).tolist() == [0, 5]


@given(st.integers(0, 14), st.floats(-3, 3), st.floats(0.1, 3))
def test_the_step_taken_would_be_classed_as_the_alternative_chosen(chosen, wanted, factor):
    turn, ratio = choice.settle_in_cell(chosen, wanted, factor)
    low, high = [(20, 90), (5, 20), (-5, 5), (-20, -5), (-90, -20)][chosen % 5]
    slowest, fastest = [(1.2, 2), (0.8, 1.2), (0, 0.8)][chosen // 5]
    assert low - 1e-9 <= np.degrees(turn) <= high + 1e-9
    assert slowest <= ratio <= fastest


def test_the_parameters_of_a_file_drive_the_walkers(kit, tmp_path):
    path = tmp_path / "mnl.toml"
    path.write_text("[parameters]\nbeta_dir = -1.0\n")

    def wander(**crowd):
        return kit.run(kit.hall({"flows": [FLOW], **crowd})).groupby("id")["vx"].diff().abs().mean()

    assert wander(mnl=str(path)) == wander(mnl={"beta_dir": -1.0}) < 0.7 * wander()
