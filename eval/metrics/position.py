"""How far matched tracks are from their people, and whether they know it."""

import math

import numpy as np

from pedtwin.core.tracks import COVARIANCE_COLUMNS
from pedtwin.eval.metrics.matching import FLOOR
from pedtwin.eval.metrics.pairs import Side
from pedtwin.eval.metrics.rates import Metrics, mean, ratio

_CHI_SQUARE_90 = -2 * math.log(0.1)
_ROWS_AT_ONCE = 2**16


def position_errors(
    truth: Side, tracks: Side, rows: np.ndarray, partners: np.ndarray
) -> tuple[Metrics, np.ndarray]:
    """The metrics, and the distance of each match. Matches of boxes alone have neither."""
    distances = np.empty(len(rows))
    covered = stated = 0
    for start in range(0, len(rows), _ROWS_AT_ONCE):
        part = slice(start, start + _ROWS_AT_ONCE)
        dx, dy = (tracks.shapes(FLOOR, partners[part]) - truth.shapes(FLOOR, rows[part])).T
        distances[part] = np.hypot(dx, dy)
        var_x, cov_xy, var_y = tracks.shapes(COVARIANCE_COLUMNS, partners[part]).T
        determinant = var_x * var_y - cov_xy**2
        scaled = var_y * dx**2 - 2 * cov_xy * dx * dy + var_x * dy**2
        inside = (var_x > 0) & (determinant > 0) & (scaled <= _CHI_SQUARE_90 * determinant)
        known = np.isfinite(scaled)
        covered += int((known & (inside | (distances[part] == 0))).sum())
        stated += int(known.sum())
    measured = distances[:0] if np.isnan(distances).any() else distances
    square = mean(measured**2)
    return {
        "position_rmse": None if square is None else math.sqrt(square),
        "position_error": mean(measured),
        "coverage_90": ratio(covered, stated),
    }, distances
