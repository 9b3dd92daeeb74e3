"""How well a body at a floor position explains the frame, given everybody else."""

import math

import numpy as np

from pedtwin.core.jit import fast_kernel, kernel
from pedtwin.tracker.robust.body import (
    BAND,
    COLUMN,
    COVER,
    DEPTH,
    MOST_SAMPLES,
    NOISE,
    ROW,
    WEIGHT,
    Pose,
    front_surface,
)
from pedtwin.tracker.robust.scene import Lens, Pixels

MATCH_ODDS = 10.0
"""How much likelier a pixel at the surface's depth is with the body there than without."""
THROUGH_ODDS = 0.05
"""The same for a pixel that sees through the body. Not 0: the matcher makes outliers."""
LATTICE = 0.03
"""Metres. The ratio is worked out at the corners of the cells that hold particles, and
interpolated, so that more particles cost little."""
_SIDE = 128


@kernel
def weigh_positions(
    lens: Lens,
    pixels: Pixels,
    pose: Pose,
    odds: np.ndarray,
    hidden_odds: float,
    positions: np.ndarray,
    out: np.ndarray,
) -> None:
    """Fill `out` with the log-likelihood ratio of a body at each of `positions`, near `pose`."""
    samples = np.empty((2 * MOST_SAMPLES, 7), np.float32)
    samples = samples[: front_surface(lens, pose, samples)]
    cells = np.full((_SIDE, _SIDE), np.nan, np.float32)
    for k in range(len(positions)):
        across, along = (positions[k, 0] - pose.x) / LATTICE, (positions[k, 1] - pose.y) / LATTICE
        out[k] = 0.0
        for i in range(math.floor(across), math.floor(across) + 2):
            for j in range(math.floor(along), math.floor(along) + 2):
                tabled = max(abs(i), abs(j)) < _SIDE // 2
                value = cells[i, j] if tabled else np.float32(np.nan)
                if math.isnan(value):
                    dx, dy = i * LATTICE, j * LATTICE
                    value = np.float32(_log_ratio(lens, pixels, samples, odds, hidden_odds, dx, dy))
                    if tabled:
                        cells[i, j] = value
                out[k] += value * (1 - abs(across - i)) * (1 - abs(along - j))


@fast_kernel
def _log_ratio(
    lens: Lens,
    pixels: Pixels,
    samples: np.ndarray,
    odds: np.ndarray,
    hidden_odds: float,
    dx: float,
    dy: float,
) -> float:
    """Σ weight · log(1 − cover + cover · ratio) over the surface moved by (dx, dy).

    ratio = match / (1 + MATCH_ODDS · claimed) + hidden, where match peaks at the surface's depth
    and hidden falls from `hidden_odds` well in front of the surface to THROUGH_ODDS behind it.
    """
    r = lens.rotation
    sideways = lens.focal * (r[0, 0] * dx + r[0, 1] * dy)
    downward = lens.focal * (r[1, 0] * dx + r[1, 1] * dy)
    farther = r[2, 0] * dx + r[2, 1] * dy
    rows, columns = pixels.depth.shape
    total = 0.0
    for s in range(len(samples)):
        expected = samples[s, DEPTH] + farther
        inverse = 1.0 / max(expected, 0.05)
        u = lens.cx + ((samples[s, COLUMN] - lens.cx) * samples[s, DEPTH] + sideways) * inverse
        v = lens.cy + ((samples[s, ROW] - lens.cy) * samples[s, DEPTH] + downward) * inverse
        if not (-0.5 < u < columns - 0.5 and -0.5 < v < rows - 0.5):
            continue
        row, column = np.uint32(v + 0.5), np.uint32(u + 0.5)
        if pixels.depth[row, column] == 0.0:
            continue
        error = (pixels.depth[row, column] - expected) / samples[s, NOISE]
        near = 1.0 / (1.0 + error * error / 4)
        near *= near
        in_front = min(max(0.25 - error / 4, 0.0), 1.0)
        ratio = THROUGH_ODDS + in_front * (hidden_odds - THROUGH_ODDS)
        if pixels.free[row, column]:
            colour = odds[np.uint32(samples[s, BAND]), pixels.colour[row, column]]
            ratio += MATCH_ODDS * near * colour / (1.0 + MATCH_ODDS * pixels.claimed[row, column])
        else:
            ratio += 0.75 * near
        total += samples[s, WEIGHT] * math.log(np.float32(1.0 + samples[s, COVER] * (ratio - 1.0)))
    return total
