import numpy as np
import pandas as pd
import pytest

from pedtwin.core.automaton.grid import Grid
from pedtwin.tracker.floor_field.belief import drifted, resampled
from pedtwin.tracker.floor_field.estimation import estimate_fields
from pedtwin.tracker.floor_field.published import PublishedFilter
from pedtwin.tracker.floor_field.settings import FloorFieldFitSettings

ENDS = np.array([(0.0, 0.0), (12.0, 3.0)])


def test_a_particles_listed_trail_is_the_automatons_dynamic_field():
    settings = FloorFieldFitSettings(particles=1, half_life=2)
    grid, ids = Grid(np.zeros(2), 0.5, 4, 4), np.arange(5)
    estimator = PublishedFilter(grid, ENDS, settings, np.random.default_rng(0))
    dynamic, seen = np.zeros(grid.size), np.full(5, 5)
    before = grid.index(estimator.update(ids, seen).positions)
    for _ in range(30):
        after = grid.index(estimator.update(ids, seen).positions)
        assert len(set(after)) == 5
        settings.lay_trail(dynamic, before, after)
        cells, values = estimator._trails[0].T
        assert np.bincount(cells.astype(int), values, grid.size) == pytest.approx(dynamic)
        before = after


@pytest.mark.parametrize("method", ["published", "anchored"])
def test_opposite_walkers_get_their_destinations_even_after_an_empty_spell(method):
    rows = [(k, 1, 1 + k / 2, 3.0) for k in range(15)]
    rows += [(20 + k, 2, 11 - k / 2, 0.0) for k in range(15)]
    observed = pd.DataFrame(rows, columns=["frame", "id", "x", "y"])
    settings = FloorFieldFitSettings(method=method, particles=500)
    estimate = estimate_fields(observed, ENDS, settings, seed=0)
    assert estimate.walkers.groupby("id")["destination"].last().tolist() == [2, 1]
    assert len(estimate.posteriors) == 35 * 4
    assert estimate.posteriors[["low", "high"]].stack().between(0, 2).all()


def test_drift_keeps_the_uniform_prior():
    random = np.random.default_rng(0)
    moved = drifted(random.uniform(0, 2, 40_000), 0.5, random)
    assert np.histogram(moved, 4, (0, 2))[0] == pytest.approx(10_000, rel=0.03)


def test_resampling_survives_weights_that_underflow():
    parents = resampled(np.log([3.0, 1e-9, 1.0, 1e-9]) - 1e5, np.random.default_rng(0))
    assert parents.tolist() == [0, 0, 0, 2]
