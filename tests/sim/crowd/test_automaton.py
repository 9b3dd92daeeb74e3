import numpy as np
import pandas as pd
import pytest
import shapely
from scipy.spatial.distance import pdist

from pedtwin.core.errors import InputError
from pedtwin.sim.crowd.simulation import simulate_crowd
from pedtwin.sim.loading import read_scenario


def hopping(name, **overrides):
    scenario = read_scenario(name, {"crowd.model": "floor-field", **overrides})
    return scenario, list(simulate_crowd(scenario))


def table(states):
    rows = [
        (state.time, walker.id, *place)
        for state in states
        for walker, place in zip(state.walkers, state.position, strict=True)
    ]
    return pd.DataFrame(rows, columns=["time", "id", "x", "y"])


def passes(scenario, states):
    """Each crossing of the gate line, with its gate and whether it leads in."""
    rows = table(states)
    rows["way"] = (rows["y"] > 16.5).astype(int).groupby(rows["id"]).diff()
    rows = rows[rows["way"].abs() == 1]
    gates = scenario.site.gates
    return rows.assign(gate=[min(gates, key=lambda g: abs(g.at[0] - x)).name for x in rows["x"]])


@pytest.fixture(scope="module")
def gates():
    return hopping("gates", **{"camera.fps": 12.5})


def assert_solid(scenario, states):
    walls = scenario.site.walkable.boundary
    for state in states:
        radii = np.array([walker.radius for walker in state.walkers])
        contact = np.add.outer(radii, radii)[np.triu_indices(len(radii), 1)]
        assert (pdist(state.position) >= contact - 1e-9).all()
    rows = table(states).drop_duplicates(["x", "y"])
    assert shapely.contains_xy(scenario.site.walkable, rows["x"], rows["y"]).all()
    widest = max(walker.radius for state in states for walker in state.walkers)
    assert shapely.distance(walls, shapely.points(rows[["x", "y"]])).min() >= widest


def test_bodies_touch_neither_walls_nor_each_other(gates):
    assert_solid(*gates)


def test_the_demand_gets_through_and_obeys_one_way_gates(gates):
    crossings = passes(*gates)
    assert 110 < len(crossings) < 160
    assert set(crossings.query("gate == 'A'")["way"]) == {1}
    assert (crossings.query("gate == 'E'")["way"] == -1).all()
    assert (crossings["way"] == -1).sum() >= 10


def test_people_go_round_to_the_only_gate_that_leads_their_way():
    inward = {f"site.gates.{name}.way": "in" for name in "BCD"}
    crossings = passes(*hopping("gates", duration=40, **inward))
    assert set(crossings.query("way == -1")["gate"]) == {"E"}
    assert "E" not in set(crossings.query("way == 1")["gate"])


def test_a_gate_keeps_to_its_rate_and_its_closing_times():
    changes = {"site.gates.A.per_minute": 10, "site.gates.B.closed": [[0, 25]]}
    crossings = passes(*hopping("gates", duration=45, **changes))
    assert 5 <= (crossings["gate"] == "A").sum() <= 9
    assert crossings.query("gate == 'B'")["time"].min() > 25


@pytest.mark.parametrize("shift", [0.0, 0.1, 0.2, 0.3, 0.4])
def test_a_narrow_door_is_open_wherever_the_grid_falls(shift):
    site = {
        "floor": [[-3, 12], [3, 12], [3, 20], [-3, 20]],
        "walls": [
            {"line": [[-3, 16 + shift], [shift - 0.27, 16 + shift]], "thickness": 0.8},
            {"line": [[shift + 0.27, 16 + shift], [3, 16 + shift]], "thickness": 0.8},
        ],
        "entrances": [
            {"name": "a", "polygon": [[-3, 12], [3, 12], [3, 13], [-3, 13]]},
            {"name": "b", "polygon": [[-3, 19], [3, 19], [3, 20], [-3, 20]]},
        ],
    }
    flows = [{"origin": "a", "per_minute": 30, "to": {"b": 1}}]
    changes = {"crowd.flows": flows, "crowd.warm_up": 0}
    scenario, states = hopping("plaza", site=site, duration=20, **changes)
    assert table(states).query("y > 18")["id"].nunique() >= 3
    assert_solid(scenario, states)


def test_the_cameras_rate_does_not_change_what_people_do():
    slow, fast = (hopping("plaza", duration=4, **{"camera.fps": fps})[1] for fps in (5, 10))
    assert slow[-1].position == pytest.approx(fast[-2].position)
    assert [walker.id for walker in slow[0].walkers] == list(range(1, len(slow[0].walkers) + 1))


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"crowd.density": 1}, "only flows and trains"),
        ({"crowd.flows.0.origin": "nroth"}, "did you mean 'north'"),
        ({f"site.gates.{name}.way": "out" for name in "ABCD"}, "cannot be reached"),
    ],
)
def test_a_world_that_cannot_work_is_refused_at_once(changes, words):
    with pytest.raises(InputError, match=words):
        simulate_crowd(read_scenario("gates", {"crowd.model": "floor-field", **changes}))
