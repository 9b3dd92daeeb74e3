"""Choosing a renderer."""

from typing import Protocol

from pedtwin.sim.crowd.state import CrowdState
from pedtwin.sim.render.raster import RasterRenderer
from pedtwin.sim.render.stage import Stage
from pedtwin.sim.render.view import StereoViews
from pedtwin.sim.scenario import Scenario


class Renderer(Protocol):
    """Use one from a single thread, from making it to closing it."""

    def render(self, state: CrowdState, *, right: bool = True) -> StereoViews:
        """The views of one instant, in arrays that are the caller's to keep."""

    def close(self) -> None: ...


def make_renderer(scenario: Scenario, *, stage: Stage | None = None) -> Renderer:
    """The renderer that the scenario names, on a stage of its own unless one is given."""
    stage = stage or Stage(scenario)
    if scenario.render.renderer == "pyrender":
        from pedtwin.sim.render.gl import PyrenderRenderer

        return PyrenderRenderer(stage)
    return RasterRenderer(stage)
