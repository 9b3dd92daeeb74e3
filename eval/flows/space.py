"""Speed and crowding in the measured area, through time and on grids.

`points` are the rows in that area: frame, x, y, vx, vy and speed. PedPy's own density needs a
convex area and every frame number; this is the same classic density without those conditions.
"""

import numpy as np
import pandas as pd
import shapely
from numpy.typing import ArrayLike

SPEED_CELL, SPACE_CELL = 0.5, 2.0
"""Metres."""
LEVELS = "ABCDEF"
FRUIN_LIMITS = np.array([35, 25, 15, 10, 5]) * 0.3048**2
"""The least m² a person of walkway levels A to E."""
_SMALLEST_CELL = 2.0
"""m² of floor. One person in a smaller scrap of a cell would pass for a crush."""


def level_of_service(area_per_person: ArrayLike) -> np.ndarray:
    worse = (np.asarray(area_per_person)[..., None] < FRUIN_LIMITS).sum(axis=-1)
    return np.asarray(np.array(list(LEVELS))[worse])


def through_time(points: pd.DataFrame, floor_area: float, fps: float) -> pd.DataFrame:
    """A row for each frame with anybody in the area."""
    table = points.groupby("frame")["speed"].agg(people="size", speed="mean").reset_index()
    table.insert(1, "time", table["frame"] / fps)
    space = floor_area / table["people"]
    return table.assign(density=1 / space, area_per_person=space, level=level_of_service(space))


def speed_map(points: pd.DataFrame) -> pd.DataFrame:
    """A row for each cell that anybody walked in, by its centre."""
    cells = _in_cells(points.dropna(), SPEED_CELL).groupby(["x", "y"])
    means = cells[["speed", "vx", "vy"]].mean()
    return means.assign(samples=cells.size()).reset_index()


def space_map(points: pd.DataFrame, floor: shapely.Geometry, frames: int) -> pd.DataFrame:
    """A row for each cell that anybody stood in: its mean crowding, and its worst."""
    counts = _in_cells(points, SPACE_CELL).groupby(["x", "y", "frame"]).size()
    cells = counts.groupby(level=["x", "y"]).agg(["sum", "max"]).reset_index()
    x, y, half = cells["x"].to_numpy(), cells["y"].to_numpy(), SPACE_CELL / 2
    squares = shapely.box(x - half, y - half, x + half, y + half)
    areas = shapely.area(shapely.intersection(squares, floor))
    mean, least = areas * frames / cells["sum"], areas / cells["max"]
    table = cells[["x", "y"]].assign(
        floor_area=areas,
        area_per_person=mean,
        level=level_of_service(mean),
        least_area_per_person=least,
        worst_level=level_of_service(least),
    )
    return table[areas >= _SMALLEST_CELL].reset_index(drop=True)


def _in_cells(points: pd.DataFrame, size: float) -> pd.DataFrame:
    return points.assign(**{name: (np.floor(points[name] / size) + 0.5) * size for name in "xy"})
