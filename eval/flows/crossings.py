"""Crossings of counting lines and of gates. The points are sorted by path and time."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from pedtwin.core.shapes import Point
from pedtwin.core.site import Gate

DEAD_BAND = 0.25
"""Metres either side of a line. Swaying within it is not crossing again."""


def line_crossings(
    x: np.ndarray, y: np.ndarray, first: np.ndarray, line: tuple[Point, Point]
) -> pd.DataFrame:
    """`row`, the first point past the line, and `forward`: to its left, seen from its first end."""
    found = _crossings(x, y, first, line)
    return found.loc[found["beyond"] <= 1e-9, ["row", "forward"]].reset_index(drop=True)


def gate_passages(
    x: np.ndarray, y: np.ndarray, first: np.ndarray, gates: Sequence[Gate]
) -> pd.DataFrame:
    """`row`, `gate` (an index) and `forward` (going in), in order of rows.

    A passage crosses the middle of a lane. One through a cabinet goes to the nearest lane.
    """
    parts = [pd.DataFrame({"row": 0, "forward": True, "beyond": 0.0, "gate": 0}, index=[])]
    for index, gate in enumerate(gates):
        across = np.array([gate.axis[1], -gate.axis[0]]) * gate.width / 2
        found = _crossings(x, y, first, (tuple(gate.at - across), tuple(gate.at + across)))
        parts.append(found[found["beyond"] <= gate.cabinet_width].assign(gate=index))
    nearest = pd.concat(parts).sort_values(["row", "beyond"]).drop_duplicates("row")
    return nearest[["row", "gate", "forward"]].reset_index(drop=True)


def _crossings(
    x: np.ndarray, y: np.ndarray, first: np.ndarray, line: tuple[Point, Point]
) -> pd.DataFrame:
    """Crossings of the endless line, with how many metres `beyond` the segment's ends each is."""
    (ax, ay), (bx, by) = line
    length = max(float(np.hypot(bx - ax, by - ay)), 1e-12)
    ux, uy = (bx - ax) / length, (by - ay) / length
    offset = (y - ay) * ux
    offset -= (x - ax) * uy
    left, clear = offset > 0, np.abs(offset) > DEAD_BAND
    # Someone who ends on the line itself has reached it, and so counts as over it.
    ends = np.roll(first, -1)
    marks = np.flatnonzero(first | ends | clear).astype(np.int32)
    sides = left[marks]
    landed = np.flatnonzero((np.abs(offset[marks]) < 1e-9) & ~first[marks])
    sides[landed] = ~sides[landed - 1]
    turned = np.flatnonzero((sides[1:] != sides[:-1]) & ~first[marks[1:]])
    start, end, forward = marks[turned], marks[turned + 1], sides[turned + 1]
    flips = np.append(np.flatnonzero(left[1:] != left[:-1]) + 1, len(left))
    rows = np.minimum(flips[flips.searchsorted(start, "right")], end)
    before, after = offset[rows - 1], offset[rows]
    share = np.divide(before, before - after, out=np.ones(len(rows)), where=before != after)
    along = sum(
        (values[rows - 1] + share * (values[rows] - values[rows - 1]) - origin) * unit
        for values, origin, unit in ((x, ax, ux), (y, ay, uy))
    )
    beyond = np.abs(along - length / 2) - length / 2
    return pd.DataFrame({"row": rows, "forward": forward, "beyond": beyond})
