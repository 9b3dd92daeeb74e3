"""The crowd of a scenario, whichever model moves it."""

from collections.abc import Callable, Iterator

from pedtwin.sim.crowd.automaton.frames import hop
from pedtwin.sim.crowd.regimes import switch_regimes
from pedtwin.sim.crowd.replay import replay
from pedtwin.sim.crowd.state import CrowdState
from pedtwin.sim.crowd.walking.frames import walk
from pedtwin.sim.scenario import Scenario

MODELS: dict[str, Callable[[Scenario], Iterator[CrowdState]]] = {
    "walking": walk,
    "regimes": switch_regimes,
    "floor-field": hop,
}
"""The values of `crowd.model`. Each checks its scenario when called, and then yields frames."""


def simulate_crowd(scenario: Scenario) -> Iterator[CrowdState]:
    """One state for each of the scenario's frames. A world that cannot work is refused at once."""
    if scenario.crowd.replay is not None:
        return replay(scenario)
    if scenario.render.furniture:
        from pedtwin.sim.render.furniture import with_furniture_as_walls  # Loads trimesh.

        scenario = with_furniture_as_walls(scenario)
    return MODELS[scenario.crowd.model](scenario)
