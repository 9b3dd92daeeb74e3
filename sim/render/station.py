"""The fixed solids of a station: walls, pillars, gates and stairs."""

from collections.abc import Iterator

import numpy as np
import shapely
import trimesh
from shapely import affinity

from pedtwin.core.shapes import geometry, polygons
from pedtwin.core.site import Entrance, Gate, Site
from pedtwin.sim.render.mesh import Mesh, lit_solid
from pedtwin.sim.render.textures import METAL, PANELS

Colour = tuple[int, int, int]

_WALL, _PILLAR, _SKIRTING = (206, 202, 192), (198, 200, 204), (84, 86, 92)
_FENCE, _STEEL, _LID = (132, 156, 168), (176, 180, 186), (58, 66, 80)
_READER, _GO, _STOP = (70, 140, 215), (60, 190, 110), (215, 60, 50)
_STEP, _NOSING = (150, 148, 144), (200, 176, 84)
_FENCE_HEIGHT = 1.4
"""Lower walls look like glazed fences."""
_TREAD, _RISER, _STEPS = 0.3, 0.165, 14


def station_solids(site: Site) -> Iterator[Mesh]:
    """Obstacles keep exactly the outline and the height that the site plan gives them."""
    for wall in site.walls:
        if wall.height < _FENCE_HEIGHT:
            yield from _banded(wall.outline, wall.height, _FENCE, _STEEL)
        else:
            yield from _banded(wall.outline, wall.height, _WALL, (150, 150, 152))
    for pillar in site.pillars:
        yield from _banded(pillar.outline, pillar.height, _PILLAR, _STEEL)
    for gate in site.gates:
        yield from _gate(gate)
    for entrance in site.entrances:
        if entrance.kind == "stairs":
            yield from _stairs(entrance, geometry(site.floor))


def paving(site: Site) -> shapely.Geometry:
    """Yellow tactile strips: before each flight of stairs, and at both ends of each gate."""
    strips = []
    for entrance in site.entrances:
        if entrance.kind == "stairs":
            foot, outward = _foot_of_stairs(entrance, geometry(site.floor))
            strips.append(_swept(foot, outward, -0.75, -0.3))
    for gate in site.gates:
        across = np.array([-gate.axis[1], gate.axis[0]]) * gate.width / 2
        line = np.array([gate.at - across, gate.at + across])
        for end in (-1, 1):
            near, far = end * (gate.length / 2 + 0.3), end * (gate.length / 2 + 0.6)
            strips.append(_swept(line, np.array(gate.axis), near, far))
    return shapely.union_all(strips)


def prisms(
    outline: shapely.Geometry, low: float, high: float, colour: Colour, texture: int = METAL
) -> Iterator[Mesh]:
    for polygon in polygons(outline):
        yield lit_solid(_prism(polygon, low, high), colour, texture)


def _prism(polygon: shapely.Polygon, low: float, high: float) -> np.ndarray:
    """Triangles of the sides and the top. Every prism stands on something, so needs no bottom."""
    triangles = [at_height(flat_triangles(polygon), high)]
    for ring in shapely.get_rings(shapely.orient_polygons(polygon)):
        corners = shapely.get_coordinates(ring)
        foot, head = at_height(corners, low), at_height(corners, high)
        triangles.append(np.stack([foot[:-1], foot[1:], head[1:]], axis=1))
        triangles.append(np.stack([foot[:-1], head[1:], head[:-1]], axis=1))
    return np.concatenate(triangles)


def at_height(flat: np.ndarray, z: float) -> np.ndarray:
    """Floor points (..., 2) to (..., 3)."""
    return np.concatenate([flat, np.full((*flat.shape[:-1], 1), z)], axis=-1)


def flat_triangles(polygon: shapely.Polygon) -> np.ndarray:
    """(m, 3, 2) anticlockwise triangles that fill a polygon."""
    corners, faces = trimesh.creation.triangulate_polygon(polygon, engine="earcut")
    flat = np.array(corners[faces])
    clockwise = np.linalg.det(flat[:, 1:] - flat[:, :1]) < 0
    flat[clockwise] = flat[clockwise, ::-1]
    return flat


def _banded(outline: shapely.Geometry, height: float, body: Colour, cap: Colour) -> Iterator[Mesh]:
    skirting, rail = min(0.12, 0.2 * height), height - min(0.06, 0.2 * height)
    yield from prisms(outline, 0, skirting, _SKIRTING)
    yield from prisms(outline, skirting, rail, body, PANELS)
    yield from prisms(outline, rail, height, cap)


def _gate(gate: Gate) -> Iterator[Mesh]:
    """Steel cabinets. The one on a passer's right has the card reader and a lamp for the way."""
    for end, cabinet, way in zip((-1, 1), gate.cabinets, ("in", "out"), strict=True):
        yield from _banded(cabinet, gate.height, _STEEL, _LID)
        lamp = _GO if gate.way in (way, "both") else _STOP
        for along, scale, colour in ((0.41, 0.09, lamp), (0.24, 0.14, _READER)):
            top = affinity.rotate(cabinet, -gate.direction, origin="centroid")
            top = affinity.rotate(affinity.scale(top, scale, 0.6), gate.direction, "centroid")
            top = affinity.translate(top, *np.multiply(gate.axis, end * along * gate.length))
            yield from prisms(top, gate.height, gate.height + 0.005, colour)


def _foot_of_stairs(entrance: Entrance, floor: shapely.Geometry) -> tuple[np.ndarray, np.ndarray]:
    """The side of the patch with the least floor behind it, and its outward normal."""
    box = shapely.orient_polygons(entrance.outline.minimum_rotated_rectangle)
    corners = np.array(box.exterior.coords)
    sides: list[tuple[float, float, int, np.ndarray, np.ndarray]] = []
    for line in np.stack([corners[:-1], corners[1:]], axis=1):
        length = float(np.linalg.norm(along := line[1] - line[0]))
        outward = np.array([along[1], -along[0]]) / length
        behind = _swept(line, outward, 0, _STEPS * _TREAD).intersection(floor).area / length
        sides.append((round(behind, 3), -length, len(sides), line, outward))
    return min(sides)[3:]


def _swept(line: np.ndarray, direction: np.ndarray, start: float, end: float) -> shapely.Polygon:
    return shapely.Polygon([*(line + start * direction), *(line[::-1] + end * direction)])


def _stairs(entrance: Entrance, floor: shapely.Geometry) -> Iterator[Mesh]:
    """The patch is the landing. The flight rises behind it, wherever nobody can walk."""
    foot, outward = _foot_of_stairs(entrance, floor)
    along = (foot[1] - foot[0]) / np.linalg.norm(foot[1] - foot[0])
    for step in range(_STEPS):
        front, top = step * _TREAD, (step + 1) * _RISER
        tread = _swept(foot, outward, front, front + _TREAD).difference(floor)
        yield from prisms(tread, 0, top, _STEP)
        nosing = _swept(foot, outward, front, front + 0.06).difference(floor)
        yield from prisms(nosing, top, top + 0.015, _NOSING)
        for side in (foot[0] - [[0.2], [0]] * along, foot[1] + [[0], [0.2]] * along):
            parapet = _swept(side, outward, front, front + _TREAD).difference(floor)
            yield from prisms(parapet, 0, top + 0.9, _WALL)
