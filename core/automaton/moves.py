"""One step of the automaton, on any graph of cells.

`neighbours[c]` lists c itself and then the cells that it leads to, with −1 for none.
"""

import math

import numpy as np

from pedtwin.core.jit import kernel


def workspace(cells: int) -> np.ndarray:
    """What `choose_moves` works in, and leaves ready for its next call."""
    return np.zeros((4, max(cells, 64)))


@kernel
def move_probabilities(
    around: np.ndarray,
    log_distance: np.ndarray,
    a: float,
    b: float,
    weights: tuple[float, float],
    dynamic: np.ndarray,
    occupied: np.ndarray,
    out: np.ndarray,
) -> None:
    """out[k] ∝ exp(β_s·a·d^b + β_d·DF) at cell around[k], or 0 if another walker is there."""
    top, total = -math.inf, 0.0
    for k in range(len(around)):
        cell = around[k]
        out[k] = -math.inf
        if cell >= 0 and (k == 0 or occupied[cell] == 0.0):
            out[k] = weights[0] * a * math.exp(b * log_distance[cell]) + weights[1] * dynamic[cell]
            top = max(top, out[k])
    for k in range(len(around)):
        out[k] = math.exp(out[k] - top)
        total += out[k]
    for k in range(len(around)):
        out[k] /= total


@kernel
def choose_moves(
    cells: np.ndarray,
    labels: np.ndarray,
    a: np.ndarray,
    b: np.ndarray,
    neighbours: np.ndarray,
    log_distances: np.ndarray,
    weights: tuple[float, float],
    dynamic: np.ndarray,
    uniforms: np.ndarray,
    work: np.ndarray,
    targets: np.ndarray,
) -> None:
    """Fill `targets` with everyone's next cell. `a`, `b` and `uniforms` (n, 2) go by walker.

    Rivals for a cell win it in proportion to their probabilities of choosing it. Losers stay.
    """
    occupied, claims, winners, chances = work[0], work[1], work[2], work[3]
    for i in range(len(cells)):
        occupied[cells[i]] = 1.0
    for i in range(len(cells)):
        around, field = neighbours[cells[i]], log_distances[labels[i]]
        move_probabilities(around, field, a[i], b[i], weights, dynamic, occupied, chances)
        chosen, left = 0, uniforms[i, 0]
        for k in range(len(around)):
            if chances[k] > 0.0 and left >= 0.0:
                chosen, left = k, left - chances[k]
        target = targets[i] = around[chosen]
        # Replacing the holder with probability p/Σp leaves each rival a share p of the total.
        claims[target] += chances[chosen]
        if uniforms[i, 1] * claims[target] <= chances[chosen]:
            winners[target] = i
    for i in range(len(cells)):
        occupied[cells[i]] = claims[targets[i]] = 0.0
        if winners[targets[i]] != i:
            targets[i] = cells[i]
