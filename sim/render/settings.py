"""The `[render]` table."""

from typing import Literal

from pedtwin.core.settings import Settings


class RenderSettings(Settings):
    """How the station looks, and what draws it."""

    renderer: Literal["raster", "pyrender"] = "raster"
    """`raster` needs no GL; `pyrender` draws the same scene through EGL."""
