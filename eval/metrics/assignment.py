"""The heaviest one-to-one matching of a sparse graph, in time that follows its edges.

Only nearby people and tracks share an edge, so a search ends within a few steps however large the
frame is. A dense solver would need the square of the crowd, or of the number of ids.
"""

from typing import NamedTuple

import numpy as np

from pedtwin.core.jit import kernel

_OWNER, _VISITOR, _VIA_EDGE, _VIA_ROW, _QUEUE = range(5)
_PRICE, _DISTANCE = range(2)


class Graph(NamedTuple):
    """Edges by row, and the state of a matching, in the order that `match_rows` takes them."""

    starts: np.ndarray
    columns: np.ndarray
    chosen: np.ndarray
    """For each row, its edge or -1."""
    links: np.ndarray
    costs: np.ndarray

    @classmethod
    def of(cls, rows: np.ndarray, columns: np.ndarray, shape: tuple[int, int]) -> "Graph":
        """Edge k joins rows[k], which never decrease, to columns[k]."""
        return cls(
            np.concatenate([[0], np.bincount(rows, minlength=shape[0]).cumsum()]),
            np.require(columns, np.int64, ["C", "W"]),
            np.full(shape[0], -1, dtype=np.int64),
            np.full((5, shape[1]), -1, dtype=np.int64),
            np.zeros((2, shape[1])),
        )


def heaviest_matching(
    rows: np.ndarray, columns: np.ndarray, weights: np.ndarray, shape: tuple[int, int]
) -> np.ndarray:
    """The indices of the chosen edges. `rows` never decrease."""
    graph = Graph.of(rows, columns, shape)
    match_rows(np.require(weights, float, ["C", "W"]), 0, shape[0], *graph)
    return np.asarray(graph.chosen[graph.chosen >= 0])


@kernel
def match_rows(
    weights: np.ndarray,
    first: int,
    end: int,
    starts: np.ndarray,
    columns: np.ndarray,
    chosen: np.ndarray,
    links: np.ndarray,
    costs: np.ndarray,
) -> None:
    """Add each row by its shortest augmenting path (Dijkstra over price − weight).

    A path ends at a free column, or at a row that gives its column up and stays unmatched.
    An edge of no weight is never chosen. The queue holds the settled columns, then the reached.
    """
    for source in range(first, end):
        settled = reached = 0
        row, base = source, 0.0
        last_row, last_column, shortest = source, -1, 0.0
        while True:
            for edge in range(starts[row], starts[row + 1]):
                column = columns[edge]
                distance = base + costs[_PRICE, column] - weights[edge]
                if weights[edge] <= 0 or distance >= shortest:
                    continue
                if links[_VISITOR, column] != source:
                    links[_VISITOR, column], links[_QUEUE, reached] = source, column
                    reached += 1
                elif distance >= costs[_DISTANCE, column] - 1e-12:
                    continue
                costs[_DISTANCE, column] = distance
                links[_VIA_EDGE, column], links[_VIA_ROW, column] = edge, row
                if links[_OWNER, column] < 0:
                    last_column, shortest = column, distance
            nearest, least = -1, shortest
            for place in range(settled, reached):
                if costs[_DISTANCE, links[_QUEUE, place]] < least:
                    nearest, least = place, costs[_DISTANCE, links[_QUEUE, place]]
            if nearest < 0:
                break
            column = links[_QUEUE, nearest]
            links[_QUEUE, nearest], links[_QUEUE, settled] = links[_QUEUE, settled], column
            settled += 1
            row = links[_OWNER, column]
            base = least + weights[chosen[row]] - costs[_PRICE, column]
            if base < shortest:
                last_row, last_column, shortest = row, -1, base
        for place in range(settled):
            column = links[_QUEUE, place]
            costs[_PRICE, column] += shortest - costs[_DISTANCE, column]
        if last_column < 0 and last_row != source:
            last_column, chosen[last_row] = columns[chosen[last_row]], -1
        while last_column >= 0:
            row = links[_VIA_ROW, last_column]
            released = columns[chosen[row]] if row != source else -1
            links[_OWNER, last_column], chosen[row] = row, links[_VIA_EDGE, last_column]
            last_column = released
