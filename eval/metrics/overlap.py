"""Which true person each track covers in the image."""

import math

import numpy as np
from numpy.typing import ArrayLike

from pedtwin.core.body import body_ellipses
from pedtwin.core.camera import Calibration
from pedtwin.core.jit import kernel

_MOST_PEOPLE_UNDER_ONE = 1024


def most_overlapped(
    person_mask: np.ndarray,
    calibration: Calibration,
    x: ArrayLike,
    y: ArrayLike,
    height: ArrayLike,
    width: ArrayLike,
) -> np.ndarray:
    """For each body, the id with the most pixels inside its ellipse; 0 for nobody, or a tie."""
    centre, shape = body_ellipses(calibration, x, y, height, width)
    ellipses = np.column_stack([centre, shape[:, 0, 0], shape[:, 0, 1], shape[:, 1, 1]])
    # Always read-only, so that one compiled kernel serves every caller.
    mask = np.ascontiguousarray(person_mask, dtype=np.int32).view()
    mask.flags.writeable = False
    tally = np.empty((2, _MOST_PEOPLE_UNDER_ONE), dtype=np.int64)
    winners = np.zeros(len(ellipses), dtype=np.int64)
    _count_pixels(mask, np.ascontiguousarray(ellipses), tally, winners)
    return winners


@kernel
def _count_pixels(
    mask: np.ndarray, ellipses: np.ndarray, tally: np.ndarray, winners: np.ndarray
) -> None:
    """At dv rows from its centre, an ellipse of shape [[a, b], [b, c]] spans the columns
    u + dv·b/c ± √((a − b²/c)(1 − dv²/c)). `tally` is scratch for ids and their pixel counts.
    """
    rows, columns = float(mask.shape[0]), float(mask.shape[1])
    for body in range(len(ellipses)):
        u, v = ellipses[body, 0], ellipses[body, 1]
        a, b, c = ellipses[body, 2], ellipses[body, 3], ellipses[body, 4]
        if not c > 0:
            continue
        seen = slot = 0
        top = math.ceil(min(max(v - math.sqrt(c), 0.0), rows))
        for row in range(top, math.ceil(min(max(v + math.sqrt(c), 0.0), rows))):
            middle = u + (row - v) * b / c
            half = math.sqrt(max((a - b * b / c) * (1 - (row - v) * (row - v) / c), 0.0))
            left = math.ceil(min(max(middle - half, 0.0), columns))
            for column in range(left, math.ceil(min(max(middle + half, 0.0), columns))):
                person = mask[row, column]
                if person == 0:
                    continue
                if slot == seen or tally[0, slot] != person:
                    slot = 0
                    while slot < seen and tally[0, slot] != person:
                        slot += 1
                    if slot == tally.shape[1]:
                        continue
                    if slot == seen:
                        tally[0, slot], tally[1, slot] = person, 0
                        seen += 1
                tally[1, slot] += 1
        most = 0
        for slot in range(seen):
            if tally[1, slot] >= most:
                winners[body] = tally[0, slot] if tally[1, slot] > most else 0
                most = tally[1, slot]
