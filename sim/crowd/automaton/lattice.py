"""A site as a graph of cells on which a body fits."""

import numpy as np
import shapely
from scipy.spatial import KDTree

from pedtwin.core.automaton.grid import Grid
from pedtwin.core.errors import InputError
from pedtwin.core.site import Gate
from pedtwin.sim.scenario import Scenario

LARGEST_RADIUS = 0.175
"""Metres. Bodies this slim can pass each other diagonally on cells of 0.5 m."""
MOST_CELLS = 200_000
_STANDING_ROOM = 0.245
"""Metres from a cell's centre to any wall: just under half of the narrowest gate."""
# In cells: how far a centre may shift, how near two may come, and how long a move may be.
_SHIFT, _NEAREST, _REACH = 0.55, 0.7, 1.6


class Lattice:
    """A square grid whose cells shift away from walls, so that any lane holds a file of them.

    Link k leads from cell `start[k]` to cell `end[k]`, and stands in column `slot[k]` of
    `neighbours`. Gate g has passages 2g (in) and 2g + 1 (out).
    """

    def __init__(self, scenario: Scenario) -> None:
        site, self.cell = scenario.site, scenario.crowd.floor_field.cell
        grid = Grid.covering(np.reshape(site.walkable.bounds, (2, 2)), self.cell)
        if grid.size > MOST_CELLS:
            raise InputError(
                f"{scenario.name}: site.floor: {grid.size} cells are over the limit of "
                f"{MOST_CELLS}; raise crowd.floor_field.cell, or use the walking model"
            )
        roomy = site.walkable.buffer(-_STANDING_ROOM, quad_segs=4)
        clear = site.walkable.buffer(-LARGEST_RADIUS - 1e-3)
        shapely.prepare([roomy, clear, site.walkable])
        wanted = np.vstack([*(_file_through(gate, self.cell) for gate in site.gates), grid.centres])
        points = _centres(wanted, roomy, self.cell)
        detours = _snapped(_cut_corners(points, clear, site.walkable, self.cell), roomy)
        self.points = np.vstack([points, detours])
        start, end = _links(self.points, clear, self.cell)
        self.lane = np.full(len(self.points), -1)
        """The gate that each cell is in, or −1."""
        entry, allowed = np.full(len(start), -1), np.ones(len(start), bool)
        for number, gate in enumerate(site.gates):
            (x, y), offset = gate.axis, self.points - gate.at
            along, across = offset @ (x, y), offset @ (-y, x)
            half = max(gate.length / 2, _REACH * self.cell / 2)
            inside = (np.abs(along) <= half) & (np.abs(across) <= gate.width / 2)
            self.lane[inside] = number
            enters = inside[end] & ~inside[start]
            entry[enters] = 2 * number + (along[start[enters]] > 0)
            forward = (along[end] - along[start]) * {"in": 1, "out": -1, "both": 0}[gate.way]
            allowed &= ~((inside[start] | inside[end]) & (forward < -1e-9))
        self.start, self.end, self.entry = start[allowed], end[allowed], entry[allowed]
        """`entry` is the passage that each link enters, or −1."""
        mouth = np.full(len(self.points), -1)
        mouth[self.start[self.entry >= 0]] = self.entry[self.entry >= 0]
        self.approach = np.where(self.lane[self.start] < 0, mouth[self.end], -1)
        """The passage whose mouth each link leads to from the open floor, or −1."""
        self.length = np.hypot(*(self.points[self.end] - self.points[self.start]).T)
        self.slot = 1 + np.arange(len(self.start)) - np.searchsorted(self.start, self.start)
        self.neighbours = np.full((len(self.points), self.slot.max(initial=0) + 1), -1)
        self.neighbours[:, 0] = np.arange(len(self.points))
        self.neighbours[self.start, self.slot] = self.end

    def cells_on(self, patch: shapely.Geometry) -> np.ndarray:
        return np.flatnonzero(shapely.contains_xy(patch.buffer(self.cell / 2), *self.points.T))


def _file_through(gate: Gate, cell: float) -> np.ndarray:
    """Points along a gate's axis, from before it to beyond it."""
    half = gate.length / 2 + cell / 2
    along = np.linspace(-half, half, round(2 * half / cell) + 1)
    return np.asarray(gate.at + along[:, None] * gate.axis)


def _snapped(points: np.ndarray, roomy: shapely.Geometry) -> np.ndarray:
    snapped, outside = points.copy(), ~shapely.contains_xy(roomy, *points.T)
    lines = shapely.shortest_line(roomy, shapely.points(points[outside]))
    snapped[outside] = shapely.get_coordinates(lines)[::2]
    return snapped


def _centres(wanted: np.ndarray, roomy: shapely.Geometry, cell: float) -> np.ndarray:
    """Of two points too near each other, the one that shifted less or came first is kept."""
    if roomy.is_empty:
        return wanted[:0]
    points = _snapped(wanted, roomy)
    shift = np.hypot(*(points - wanted).T)
    order = np.argsort(shift, kind="stable")
    points = points[order[shift[order] <= _SHIFT * cell]]
    kept = np.ones(len(points), bool)
    for first, second in sorted(KDTree(points).query_pairs(_NEAREST * cell)):
        kept[second] &= not kept[first]
    return np.asarray(points[kept])


def _cut_corners(
    points: np.ndarray, clear: shapely.Geometry, floor: shapely.Geometry, cell: float
) -> np.ndarray:
    """The middles of moves that would brush a wall, where no two moves lead round it."""
    around: list[set[int]] = [{number} for number in range(len(points))]
    for start, end in _links(points, clear, cell).T.tolist():
        around[start].add(end)
    pairs = _links(points, floor, cell).T.tolist()
    cut = [(a, b) for a, b in pairs if a < b and around[a].isdisjoint(around[b])]
    return np.asarray(points[np.array(cut, dtype=np.int64).reshape(-1, 2)].mean(axis=1))


def _links(points: np.ndarray, clear: shapely.Geometry, cell: float) -> np.ndarray:
    """(2, links): both ways between near cells with no wall between them, sorted."""
    pairs = KDTree(points).query_pairs(_REACH * cell, output_type="ndarray")
    pairs = pairs[shapely.covers(clear, shapely.linestrings(points[pairs]))]
    return np.unique(np.vstack([pairs, pairs[:, ::-1]]), axis=0).T
