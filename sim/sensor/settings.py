"""The `[sensor]` table."""

from typing import Literal

from pedtwin.core.settings import Settings


class SensorSettings(Settings):
    """Where depth comes from, and the camera's faults."""

    depth: Literal["matched", "modelled", "exact"] = "matched"
    """Real stereo matching, true depth with modelled errors, or true depth."""
