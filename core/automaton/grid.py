"""An open rectangle of square cells."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

MOVES = np.array([(0, 0), (1, 0), (0, 1), (-1, 0), (0, -1), (1, 1), (-1, 1), (-1, -1), (1, -1)])
"""In columns and rows, shortest first."""


def logarithm(distance: np.ndarray) -> np.ndarray:
    """ln d, kept finite, so that exp(b·ln d) is d^b on the destination and out of its reach."""
    return np.ascontiguousarray(np.log(np.clip(distance, 1e-300, 1e6)))


@dataclass(frozen=True, eq=False)
class Grid:
    """Cell number row·columns + column is centred on corner + cell·(column, row)."""

    corner: np.ndarray
    cell: float
    columns: int
    rows: int

    @classmethod
    def covering(cls, points: np.ndarray, cell: float) -> "Grid":
        corner = points.min(axis=0)
        columns, rows = np.rint((points.max(axis=0) - corner) / cell) + 1
        return cls(corner, cell, int(columns), int(rows))

    @property
    def size(self) -> int:
        return self.columns * self.rows

    @cached_property
    def places(self) -> np.ndarray:
        """(cells, 2): column and row."""
        return np.column_stack(np.divmod(np.arange(self.size), self.columns)[::-1])

    @cached_property
    def centres(self) -> np.ndarray:
        return np.asarray(self.corner + self.cell * self.places)

    @cached_property
    def neighbours(self) -> np.ndarray:
        """(cells, 9): where each of MOVES leads; −1 off the grid."""
        column, row = np.moveaxis(self.places[:, None] + MOVES, -1, 0)
        inside = (column >= 0) & (column < self.columns) & (row >= 0) & (row < self.rows)
        return np.ascontiguousarray(np.where(inside, row * self.columns + column, -1))

    def index(self, points: np.ndarray) -> np.ndarray:
        column, row = np.rint((points - self.corner) / self.cell).astype(np.int64).T
        return np.asarray(row * self.columns + column)

    def log_distances(self, destinations: np.ndarray) -> np.ndarray:
        """(destinations, cells): ln of the straight distance, counted in cells."""
        return logarithm(np.linalg.norm(self.centres - destinations[:, None], axis=2) / self.cell)
