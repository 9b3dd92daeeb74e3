import numpy as np
import pytest

from pedtwin.core.settings import apply_overrides, validate
from pedtwin.sim.crowd.state import CrowdState, Walker
from pedtwin.sim.scenario import Scenario


@pytest.fixture(scope="session")
def hall():
    """Make a bare floor under the published camera at a quarter size, with dotted keys set."""

    def make(overrides=None):
        data = {
            "duration": 1,
            "site": {"floor": [[-30, -30], [30, -30], [30, 50], [-30, 50]]},
            "camera": {"scale": 0.25},
        }
        return validate(Scenario, apply_overrides(data, overrides or {}), source="hall")

    return make


@pytest.fixture(scope="session")
def people_at():
    """Make a crowd's state from places. Ids count from `first`; other keywords go to Walker."""

    def make(*places, heading=0.0, speed=0.0, walked=0.0, first=1, height=1.7, **walker):
        count = len(places)
        return CrowdState(
            frame=0,
            time=0.0,
            walkers=tuple(
                Walker(id=first + k, height=height, radius=0.2, **walker) for k in range(count)
            ),
            position=np.array(places, float).reshape(-1, 2),
            velocity=np.tile([speed * np.cos(heading), speed * np.sin(heading)], (count, 1)),
            heading=np.full(count, heading),
            walked=np.full(count, walked),
            model=np.full(count, -1),
        )

    return make
