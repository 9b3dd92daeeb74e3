"""Users' own meshes: reading them, and the floor that they take up."""

import io
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import cv2
import numpy as np
import shapely
import trimesh

from pedtwin.core.errors import InputError
from pedtwin.core.site import Site, Wall
from pedtwin.core.text import read_text
from pedtwin.sim.render.mesh import Mesh, lit_solid
from pedtwin.sim.render.settings import Furniture
from pedtwin.sim.render.textures import METAL
from pedtwin.sim.scenario import Scenario

MAX_MESH_BYTES = 32 * 2**20
MAX_FACES = 100_000
"""Of all the furniture together."""
MAX_MESH_SIDE = 100.0
MIN_MESH_SIDE = 0.01

_WOOD = (150, 110, 72)
_IN_THE_WAY = (0.05, 1.9)
"""Heights in metres. People step on what is lower, and pass under what is higher."""
_CELL = 0.04


class Piece(NamedTuple):
    triangles: np.ndarray
    """(m, 3, 3) in the world."""
    colours: np.ndarray
    """(m, 3) RGB."""
    blocks: bool


def furniture_meshes(scenario: Scenario) -> Iterator[Mesh]:
    """Faces are drawn from both sides, since files are often open or wound inside out."""
    for piece in _pieces(scenario):
        both_sides = np.concatenate([piece.triangles, piece.triangles[:, ::-1]])
        yield lit_solid(both_sides, np.tile(piece.colours, (2, 1)), METAL)


def furniture_footprint(scenario: Scenario) -> shapely.Geometry:
    """The floor that furniture keeps people from."""
    return shapely.union_all([_footprint(p.triangles) for p in _pieces(scenario) if p.blocks])


def with_furniture_as_walls(scenario: Scenario) -> Scenario:
    """The scenario as walkers find it. Trackers get the site plan without the furniture."""
    footprint = furniture_footprint(scenario)
    if footprint.is_empty:
        return scenario
    site = scenario.site
    if scenario.plan.measured.intersection(site.walkable).difference(footprint).area < 0.1:
        raise InputError(
            f"{scenario.name}: render.furniture: covers the whole measured area; "
            "check its 'scale' and 'up', or set blocks = false"
        )
    walls = (*site.walls, Wall(polygon=footprint.wkt))
    furnished = Site.model_validate({**site.model_dump(), "walls": walls})
    return scenario.model_copy(update={"site": furnished})


def _pieces(scenario: Scenario) -> Iterator[Piece]:
    faces = 0
    for index, furniture in enumerate(scenario.render.furniture):
        place = f"{scenario.name}: render.furniture.{index}: {furniture.mesh}"
        parts = _read(Path(furniture.mesh), place)
        if (faces := faces + sum(len(shape.faces) for shape, _ in parts)) > MAX_FACES:
            raise InputError(
                f"{place}: brings the furniture to {faces} triangles, over the limit of "
                f"{MAX_FACES}; simplify the mesh"
            )
        moved = [shape.triangles @ pose[:3, :3].T + pose[:3, 3] for shape, pose in parts]
        triangles = _placed(np.concatenate(moved), furniture)
        side = np.ptp(triangles, axis=(0, 1)).max()
        if not MIN_MESH_SIDE <= side <= MAX_MESH_SIDE:
            raise InputError(
                f"{place}: is {side:.4g} m across, outside {MIN_MESH_SIDE:g} to {MAX_MESH_SIDE:g} "
                "m; set 'scale' to the metres in one unit of the file (0.001 for millimetres)"
            )
        colours = [
            np.broadcast_to(furniture.colour or _own_colours(shape), shape.faces.shape)
            for shape, _ in parts
        ]
        yield Piece(triangles, np.concatenate(colours), furniture.blocks)


def _read(path: Path, place: str) -> list[tuple[trimesh.Trimesh, np.ndarray]]:
    """The file's meshes with their poses. They stay apart, since joining them loses colours."""
    remedy = "export it again as STL, OBJ, PLY or GLB"
    if path.suffix[1:].lower() not in trimesh.exchange.load.mesh_formats():
        raise InputError(f"{place}: trimesh reads no meshes from '{path.suffix}' files; {remedy}")
    if path.stat().st_size > MAX_MESH_BYTES:
        raise InputError(f"{place}: is over the limit of {MAX_MESH_BYTES >> 20} MB; simplify it")
    try:
        scene = _load(path)
        placed = (scene.graph[node] for node in scene.graph.nodes_geometry)
        parts = [(scene.geometry[name], pose) for pose, name in placed]
        parts = [(shape, pose) for shape, pose in parts if len(getattr(shape, "faces", ()))]
        finite = all(np.isfinite(shape.triangles).all() for shape, _ in parts)
    except Exception as error:  # Each of trimesh's parsers fails in its own way.
        raise InputError(f"{place}: cannot be read as a mesh ({error!s:.80}); {remedy}") from error
    if not parts:
        raise InputError(f"{place}: holds no triangles; {remedy}")
    if not finite:
        raise InputError(f"{place}: has a vertex that is not a finite number; {remedy}")
    return parts


def _load(path: Path) -> trimesh.Scene:
    kind = path.suffix[1:].lower()
    if kind not in ("obj", "off"):
        return trimesh.load_scene(path, process=False)
    # Names and comments come in any encoding, and trimesh alone reads only UTF-8.
    text = io.BytesIO(read_text(path, max_bytes=MAX_MESH_BYTES).encode())
    beside = trimesh.resolvers.FilePathResolver(str(path))
    return trimesh.load_scene(text, file_type=kind, resolver=beside, process=False)


def _own_colours(shape: trimesh.Trimesh) -> np.ndarray:
    """A colour for each face. A texture is read at the vertices only."""
    visual = shape.visual
    if isinstance(visual, trimesh.visual.TextureVisuals):
        colours = np.asarray(visual.to_color().vertex_colors)
        if colours.shape == (len(shape.vertices), 4):
            return np.asarray(colours[shape.faces].mean(axis=1)[:, :3])
        return np.asarray(visual.material.main_color[:3])
    if isinstance(visual, trimesh.visual.ColorVisuals) and visual.defined:
        return np.asarray(visual.face_colors[:, :3])
    return np.array(_WOOD)


def _placed(triangles: np.ndarray, furniture: Furniture) -> np.ndarray:
    x, y, z = np.moveaxis(np.asarray(triangles) * furniture.scale, -1, 0)
    if furniture.up == "y":
        y, z = -z, y
    flat = (x + 1j * y) * np.exp(1j * np.radians(furniture.turn)) + complex(*furniture.at)
    return np.stack([flat.real, flat.imag, z + furniture.lift], axis=-1)


def _footprint(triangles: np.ndarray) -> shapely.Geometry:
    """Painted on a grid, which is far quicker than a union of triangles and keeps upright ones."""
    heights = triangles[..., 2]
    low, high = _IN_THE_WAY
    flat = triangles[(heights.max(axis=1) > low) & (heights.min(axis=1) < high), :, :2]
    if len(flat) == 0:
        return shapely.Polygon()
    corner = flat.min(axis=(0, 1)) - _CELL
    cells = np.rint((flat - corner) / _CELL).astype(np.int32)
    covered = np.zeros(cells.max(axis=(0, 1))[::-1] + 2, np.uint8)
    for triangle in cells:
        cv2.fillConvexPoly(covered, triangle, (1,))
    rows, columns = np.nonzero(np.diff(covered, axis=1))
    runs = shapely.box(columns[::2] + 0.5, rows[::2] - 0.5, columns[1::2] + 0.5, rows[::2] + 0.5)
    outline = shapely.union_all(runs).buffer(0.75, join_style="mitre").simplify(0.75)
    return shapely.transform(outline, lambda points: points * _CELL + corner)
