"""Settings of the stereo matcher, for simulated and real cameras alike."""

from typing import Literal

from pydantic import Field

from pedtwin.core.settings import Settings


class MatchingSettings(Settings):
    """Semi-global block matching (OpenCV's SGBM)."""

    region: Literal["changed", "full"] = "changed"
    """`changed` matches only where the images have changed, which suits a fixed camera.
    `full` matches every pixel of every frame."""
    block: Literal[3, 5, 7, 9, 11] = 5
    """Side of the compared patches, in pixels."""
    uniqueness: int = Field(10, ge=0, le=90)
    """Percent by which the best match must beat the second best, or the pixel has no depth."""
    speckle: int = Field(100, ge=0, le=10_000)
    """Islands of disparity up to this many pixels are dropped as mismatches."""
    refresh: int = Field(60, ge=1, le=100_000)
    """With `changed`, the frames within which every pixel is matched again, changed or not."""
