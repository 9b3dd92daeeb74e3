"""Reading the route fields. Field 0 is the clearance from walls."""

import math

import numpy as np

from pedtwin.core.jit import kernel


@kernel
def sample(
    fields: np.ndarray, field: int, cell: float, x: float, y: float
) -> tuple[float, float, float]:
    """A field's bilinear value at a point, and the unit vector down its slope."""
    u, v = x / cell, y / cell
    column, row = int(u), int(v)
    u, v = u - column, v - row
    a, b = float(fields[field, row, column]), float(fields[field, row, column + 1])
    c, d = float(fields[field, row + 1, column]), float(fields[field, row + 1, column + 1])
    down_x, down_y = (a - b) * (1 - v) + (c - d) * v, (a - c) * (1 - u) + (b - d) * u
    size = math.sqrt(down_x * down_x + down_y * down_y) + 1e-12
    return a + (c - a) * v - down_x * u, down_x / size, down_y / size


@kernel
def is_clear(
    fields: np.ndarray, cell: float, x: float, y: float, dx: float, dy: float, margin: float
) -> bool:
    """Whether the line from (x, y) by (dx, dy) keeps `margin` from walls, by sphere tracing."""
    length = math.sqrt(dx * dx + dy * dy) + 1e-12
    along = min(cell, length)
    while True:
        share = along / length
        room = fields[0, int((y + dy * share) / cell + 0.5), int((x + dx * share) / cell + 0.5)]
        if room < margin or along >= length:
            return bool(room >= margin)
        along = min(along + max(room - margin, cell), length)


@kernel
def unit(x: float, y: float) -> tuple[float, float]:
    size = math.sqrt(x * x + y * y) + 1e-12
    return x / size, y / size


@kernel
def clip(value: float, low: float, high: float) -> float:
    return min(max(value, low), high)


@kernel
def wrap(angle: float) -> float:
    """The same angle in [−π, π)."""
    return angle - 2 * math.pi * math.floor(angle / (2 * math.pi) + 0.5)
