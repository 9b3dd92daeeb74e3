from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
import shapely
from scipy.spatial import KDTree

from pedtwin.core.settings import validate
from pedtwin.sim.crowd.simulation import simulate_crowd
from pedtwin.sim.scenario import Scenario


def box(left, bottom, right, top):
    return [(left, bottom), (right, bottom), (right, top), (left, top)]


def hall(crowd, *, duration=30, seed=0, **site):
    """A 6 × 14 m hall with entrances `south` and `north`, and whatever `site` adds."""
    entrances = [
        {"name": "south", "polygon": box(-3, -7, 3, -5.5)},
        {"name": "north", "polygon": box(-3, 5.5, 3, 7)},
    ]
    data = {
        "seed": seed,
        "duration": duration,
        "site": {"floor": box(-3, -7, 3, 7), "entrances": entrances, **site},
        "crowd": {"warm_up": 0, **crowd},
        "camera": {"aim": (0, 0)},
    }
    return validate(Scenario, data, source="hall")


def gate_line(*gates):
    """Site keys for gates across the middle of the hall, fenced on both sides."""
    middles = 0.9 * (np.arange(len(gates)) - (len(gates) - 1) / 2)
    edge = middles[-1] + 0.4
    return {
        "gates": [
            {"name": "ABCDE"[k], "at": (x, 0), **gate}
            for k, (x, gate) in enumerate(zip(middles, gates, strict=True))
        ],
        "walls": [{"line": [(side * edge, 0), (side * 3, 0)]} for side in (-1, 1)],
    }


def table(states):
    """One row for each person in each frame."""
    rows = [
        (state.frame, state.time, walker.id, *position, *velocity, model, walker)
        for state in states
        for walker, position, velocity, model in zip(
            state.walkers, state.position, state.velocity, state.model, strict=True
        )
    ]
    columns = ["frame", "time", "id", "x", "y", "vx", "vy", "model", "walker"]
    frame = pd.DataFrame(rows, columns=columns)
    return frame.assign(speed=np.hypot(frame["vx"].astype(float), frame["vy"].astype(float)))


def crossings(rows):
    """The rows in which someone has just crossed y = 0."""
    return rows[rows["y"] * rows.groupby("id")["y"].shift() < 0]


def check_bodies(scenario, states):
    """Nobody is in a wall or in another body, and nobody jumps."""
    rows = table(states)
    radii = np.array([walker.radius for walker in rows["walker"]])
    points = shapely.points(rows[["x", "y"]].to_numpy(float))
    walkable = scenario.site.walkable
    assert shapely.contains_xy(walkable, rows["x"], rows["y"]).all()
    assert (shapely.distance(walkable.boundary, points) >= radii - 1e-3).all()
    for state in (state for state in states if len(state.walkers) > 1):
        first, second = KDTree(state.position).query_pairs(0.4, output_type="ndarray").T
        radii = np.array([walker.radius for walker in state.walkers])
        apart = np.hypot(*(state.position[first] - state.position[second]).T)
        assert (apart >= radii[first] + radii[second] - 1e-6).all()
    steps = rows.groupby("id")[["frame", "x", "y"]].diff().dropna()
    assert (steps["frame"] == 1).all()
    assert (np.hypot(steps["x"], steps["y"]) * scenario.camera.fps <= 3.2 + 1e-6).all()


@pytest.fixture(scope="session")
def kit():
    """Builders of small scenes, and ways to look at them."""
    return SimpleNamespace(
        box=box,
        hall=hall,
        gate_line=gate_line,
        table=table,
        run=lambda scenario: table(simulate_crowd(scenario)),
        crossings=crossings,
        check_bodies=check_bodies,
    )
