import numpy as np
import pytest
import shapely

from pedtwin.core.errors import InputError
from pedtwin.tracker.vision.floor import entry_band, observed_floor
from pedtwin.tracker.vision.plan_view import PlanView, strongest_apart


def view(studio, stride=1, cell=0.05, floor=None):
    floor = floor or studio.site.measured
    options = {"cell": cell, "heights": (0.1, 2.0), "structure_margin": 0.1, "stride": stride}
    return PlanView(studio.calibration, studio.site, floor, **options)


def test_the_maps_equal_a_histogram_of_the_points(studio):
    plan, depth = view(studio), studio.frame([(0.5, 0.3), (-1, -0.7)]).depth
    points = studio.calibration.points(depth)
    points = points[points[:, 2] > 0.1]
    edges = [np.r_[axis - 0.025, axis[-1] + 0.025] for axis in (plan.y, plan.x)]
    squared = ((points - studio.calibration.position) ** 2).sum(axis=1)
    maps = plan.maps(depth)
    assert np.allclose(maps.occupancy, np.histogram2d(*points.T[1::-1], edges, weights=squared)[0])
    assert maps.top.max() == pytest.approx(points[:, 2].max())


def test_skipping_pixels_keeps_the_total_occupancy(studio):
    depth = studio.frame([(0.5, 0.3), (-1, -0.7)]).depth
    whole, thinned = (view(studio, stride).maps(depth).occupancy.sum() for stride in (1, 2))
    assert thinned == pytest.approx(whole, rel=0.05)


def test_structure_is_left_out_up_to_its_height(make_studio):
    studio = make_studio(pillars=[{"at": (0, 0), "radius": 0.25, "height": 1.0}])
    maps = view(studio).maps(studio.frame([(0, 0)]).depth)
    assert maps.top[maps.occupancy > 0].min() > 1.1


@pytest.mark.parametrize("depth", [0, np.nan, np.inf, -1])
def test_pixels_without_depth_add_nothing(studio, depth):
    assert not view(studio).maps(np.full((200, 320), depth, np.float32)).occupancy.any()


def test_a_grid_too_large_is_refused(studio):
    with pytest.raises(InputError, match="smaller area or a larger cell"):
        view(studio, cell=0.02, floor=shapely.box(0, 0, 100, 100))


def test_a_place_is_dropped_only_for_one_that_was_kept():
    places = np.array([(0, 0), (0.4, 0), (0.8, 0), (3, 0.0)])
    assert strongest_apart(places, 0.5, np.array([(3, 0.3)])) == [0, 2]


def test_the_observed_floor_is_the_area_grown_as_far_as_the_camera_sees(studio):
    assert observed_floor(studio.calibration, studio.site, 0.5).equals(shapely.box(-3, -2, 3, 2))
    wide = observed_floor(studio.calibration, studio.site, 20)
    assert wide.area == pytest.approx(studio.calibration.footprint(1.0).area)


def test_the_band_lies_along_open_edges_and_round_entrances(make_studio):
    walls = [{"line": [(-9, y), (9, y)]} for y in (-2, 2)]
    door = {"name": "stairs", "polygon": [(0, 1), (0.2, 1), (0.2, 1.9), (0, 1.9)]}
    site = make_studio(walls=walls, entrances=[door]).site
    band = entry_band(shapely.box(-3, -2, 3, 2), site, 0.5)
    x, y = np.transpose([(-2.7, 0), (2.7, 0), (0.5, 1.2), (0, -1.8), (0, 0)])
    assert shapely.contains_xy(band, x, y).tolist() == [True, True, True, False, False]


def test_the_band_never_fills_a_small_floor(studio):
    assert not entry_band(shapely.box(0, 0, 1, 1), studio.site, 1.0).contains(
        shapely.Point(0.5, 0.5)
    )
