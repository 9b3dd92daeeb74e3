import numpy as np
import pytest
import shapely

from pedtwin.core.tracks import BOX_COLUMNS, TRUTH_COLUMNS
from pedtwin.sim.render.raster import person_mask
from pedtwin.sim.render.stage import Stage
from pedtwin.sim.truth import truth_rows

AREA = shapely.box(-3, 12, 3, 20)


@pytest.fixture(scope="module")
def stage(hall):
    return Stage(hall({"camera.scale": 0.5}))


def observe(stage, state):
    mask = person_mask(stage, state)
    return truth_rows(stage, state, mask, AREA), mask


def box(truth, row=0):
    return np.array([truth[column][row] for column in BOX_COLUMNS])


def test_someone_in_the_open_is_wholly_visible_and_their_box_fits_their_pixels(stage, people_at):
    truth, mask = observe(stage, people_at((1.23456, 16), speed=1.3))
    rows, columns = np.nonzero(mask)
    left, top, width, height = box(truth)
    pixel_edges = [columns.min(), rows.min(), columns.max() + 1, rows.max() + 1]
    assert tuple(truth) == TRUTH_COLUMNS
    assert [truth[key][0] for key in ("x", "visible", "counted", "model")] == [1.2346, 1, 1, ""]
    assert [left, top, left + width, top + height] == pytest.approx(pixel_edges, abs=1.2)


def test_the_visible_share_of_a_hidden_person_is_their_pixels_over_those_when_alone(
    stage, people_at
):
    alone, whole = observe(stage, people_at((0, 16.6)))
    truth, mask = observe(stage, people_at((0, 16.6), (0.1, 16)))
    assert truth["visible"].tolist() == [round((mask == 1).sum() / (whole == 1).sum(), 4), 1]
    assert 0.1 < truth["visible"][0] < 0.9
    assert np.array_equal(box(truth), box(alone))


def test_the_image_edge_cuts_the_visible_share_but_not_the_box(stage, hall, people_at):
    state = people_at((-7.1, 16.5))
    truth, mask = observe(stage, state)
    wider = Stage(hall({"camera.scale": 0.5, "camera.resolution": [1480, 960]}))
    uncut, whole = observe(wider, state)
    assert 0.1 < truth["visible"][0] < 0.9
    assert truth["visible"][0] == pytest.approx(mask.sum() / whole.sum(), abs=1e-4)
    assert box(truth)[0] < 0
    assert box(truth) == pytest.approx(box(uncut) - [50, 0, 0, 0], abs=0.011)


def test_someone_behind_a_wall_is_invisible_but_counted_and_boxed(hall, people_at):
    walled = Stage(hall({"site.walls": [{"line": [[-2, 15.5], [2, 15.5]], "height": 4}]}))
    truth, mask = observe(walled, people_at((0, 16)))
    assert not mask.any()
    assert (truth["visible"][0], truth["counted"][0]) == (0, 1)
    assert np.isfinite(box(truth)).all()


def test_people_outside_the_image_have_a_row_but_no_box(stage, people_at):
    truth, _ = observe(stage, people_at((-8, 16), (0, -20), (4, 16)))
    assert truth["visible"].tolist() == [0, 0, 1]
    assert truth["counted"].tolist() == [0, 0, 0]
    assert np.isnan(truth["box_left"]).tolist() == [True, True, False]


def test_an_empty_floor_gives_empty_columns_of_the_usual_kinds(stage, people_at):
    empty, usual = observe(stage, people_at())[0], observe(stage, people_at((0, 16)))[0]
    assert all(len(empty[key]) == 0 for key in TRUTH_COLUMNS)
    assert all(empty[key].dtype.kind == usual[key].dtype.kind for key in TRUTH_COLUMNS)
