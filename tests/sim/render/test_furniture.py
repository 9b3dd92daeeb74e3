import numpy as np
import pytest
import shapely
import trimesh
from trimesh.visual.material import PBRMaterial

from pedtwin.core.errors import InputError
from pedtwin.sim.crowd.simulation import simulate_crowd
from pedtwin.sim.render import furniture
from pedtwin.sim.render.furniture import furniture_footprint
from pedtwin.sim.render.renderers import make_renderer
from pedtwin.sim.render.stage import Stage

PIXEL = 0.1
"""Metres of floor that a row of the small test image covers."""


def kiosk(path, size=(2, 1, 1.2)):
    box = trimesh.creation.box(size)
    box.visual.vertex_colors = (200, 20, 20, 255)
    box.export(path)
    return {"mesh": str(path), "at": [0, 16], "lift": 0.6}


def bounds_above_floor(scenario):
    stage = Stage(scenario)
    points = stage.left.points(stage.station_depth(stage.left))
    raised = points[points[:, 2] > 0.01]
    return np.array([*raised[:, :2].min(axis=0), *raised.max(axis=0)])


@pytest.mark.parametrize("suffix", ["stl", "obj", "ply", "off", "glb", "STL"])
def test_a_mesh_in_any_common_format_stands_where_it_is_put(hall, tmp_path, suffix):
    scenario = hall({"render.furniture": [kiosk(tmp_path / f"kiosk.{suffix}")]})
    assert bounds_above_floor(scenario) == pytest.approx([-1, 15.5, 1, 16.5, 1.2], abs=PIXEL)


@pytest.mark.parametrize("encoding", ["shift_jis", "utf-16", "utf-8-sig"])
def test_an_obj_file_is_read_whatever_its_encoding(hall, tmp_path, encoding):
    text = "v 0 0 1\r\n# ベンチ\r\nv 2 0 1\r\nv 0 2 1\r\nf 1 2 3\r\n"
    (path := tmp_path / "ベンチ.obj").write_bytes(text.encode(encoding))
    footprint = furniture_footprint(hall({"render.furniture": [{"mesh": str(path)}]}))
    assert footprint.bounds == pytest.approx((0, 0, 2, 2), abs=PIXEL)


def test_a_mesh_in_millimetres_with_y_up_is_scaled_raised_and_turned(hall, tmp_path):
    piece = kiosk(tmp_path / "kiosk.stl", (2000, 1200, 1000))
    scenario = hall({"render.furniture": [piece | {"scale": 0.001, "up": "y", "turn": 90}]})
    assert bounds_above_floor(scenario) == pytest.approx([-0.5, 15, 0.5, 17, 1.2], abs=PIXEL)
    footprint = furniture_footprint(scenario)
    assert footprint.covers(shapely.box(-0.5, 15, 0.5, 17))
    assert footprint.area < 2.6


@pytest.mark.parametrize(("setting", "strongest"), [({}, 0), ({"colour": [20, 20, 200]}, 2)])
def test_furniture_has_its_own_colour_unless_one_is_set(
    hall, people_at, tmp_path, setting, strongest
):
    scenario = hall({"render.furniture": [kiosk(tmp_path / "kiosk.ply") | setting]})
    column, row, _ = scenario.calibration.project([0, 16, 1.2]).astype(int)
    colour = make_renderer(scenario).render(people_at(), right=False).left.colour[row, column]
    assert colour[strongest] > 3 * np.median(colour)


def test_each_part_of_a_scene_keeps_its_place_and_material(hall, people_at, tmp_path):
    scene = trimesh.Scene()
    for x, colour in ((-1, [200, 20, 20, 255]), (1, [20, 200, 20, 255])):
        box, paint = trimesh.creation.box(), PBRMaterial(baseColorFactor=colour)
        box.visual = trimesh.visual.TextureVisuals(material=paint)
        scene.add_geometry(box, transform=trimesh.transformations.translation_matrix([x, 16, 0.5]))
    scene.export(tmp_path / "two.glb")
    scenario = hall({"render.furniture": [{"mesh": str(tmp_path / "two.glb")}]})
    columns, rows, _ = scenario.calibration.project([[-1, 16, 1], [1, 16, 1]]).astype(int).T
    colour = make_renderer(scenario).render(people_at(), right=False).left.colour
    assert (colour[rows, columns] > 100).tolist() == [[True, False, False], [False, True, False]]


@pytest.mark.parametrize(
    ("setting", "blocked"), [({}, True), ({"blocks": False}, False), ({"lift": 3}, False)]
)
def test_people_walk_round_furniture_that_is_in_their_way(hall, tmp_path, setting, blocked):
    overrides = {
        "site.floor": [[-5, 12], [5, 12], [5, 20], [-5, 20]],
        "render.furniture": [kiosk(tmp_path / "kiosk.stl") | setting],
        "crowd": {"people": [{"path": [[-4, 16], [4, 16]]}], "warm_up": 0},
        "duration": 10,
    }
    path = np.concatenate([state.position for state in simulate_crowd(hall(overrides))])
    assert path[-1, 0] > 3
    assert shapely.LineString(path).intersects(shapely.box(-1, 15.5, 1, 16.5)) != blocked


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("notes.txt", b"a bench", "reads no meshes from '.txt'"),
        ("empty.stl", b"", "holds no triangles|cannot be read"),
        ("broken.glb", b"glTF\x02\0\0\0\xff", "cannot be read as a mesh"),
        ("points.obj", b"v 0 0 0\nv 1 0 0\nv 0 1 0\n", "holds no triangles"),
        ("nan.obj", b"v 0 0 nan\nv 1 0 0\nv 0 1 0\nf 1 2 3\n", "not a finite number"),
        ("lost.off", b"OFF\n3 1 0\n0 0 0\n1 0 0\n0 1 0\n3 0 1 9\n", "cannot be read"),
        ("mm.obj", b"v 0 0 0\nv 1800 0 0\nv 0 400 0\nf 1 2 3\n", "1800 m across.*'scale'"),
    ],
)
def test_a_bad_mesh_is_refused_with_its_key_and_file(hall, tmp_path, name, content, message):
    (tmp_path / name).write_bytes(content)
    scenario = hall({"render.furniture": [{"mesh": str(tmp_path / name)}]})
    with pytest.raises(InputError, match=rf"render\.furniture\.0: .*{name}: .*({message})"):
        Stage(scenario)


@pytest.mark.parametrize(("limit", "value"), [("MAX_FACES", 20), ("MAX_MESH_BYTES", 100)])
def test_furniture_past_a_limit_is_refused(hall, tmp_path, monkeypatch, limit, value):
    monkeypatch.setattr(furniture, limit, value)
    with pytest.raises(InputError, match="over the limit"):
        Stage(hall({"render.furniture": [kiosk(tmp_path / "kiosk.stl")] * 2}))


def test_a_missing_mesh_is_refused_when_the_scenario_is_read(hall):
    with pytest.raises(InputError, match=r"render\.furniture\.0\.mesh: no file 'bench.stl'"):
        hall({"render.furniture": [{"mesh": "bench.stl"}]})
