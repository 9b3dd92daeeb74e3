import numpy as np
import pytest
from scipy import stats

from pedtwin.tracker.published.noise import NoiseBank

BANK = NoiseBank(np.random.default_rng(0))


def test_a_particles_draws_over_time_are_independent_standard_normals():
    random = np.random.default_rng(1)
    draws = np.array([BANK.draw(random, (100, 10, 2))[3, 7] for _ in range(5000)])
    assert stats.kstest(draws.ravel(), "norm").pvalue > 0.01
    series = [draws[1:, 0], draws[1:, 1], draws[:-1, 0]]
    assert np.corrcoef(series) == pytest.approx(np.eye(3), abs=0.05)


def test_a_draw_larger_than_the_bank_repeats_nothing():
    values = BANK.draw(np.random.default_rng(1), (2000, 100, 4))
    assert len(np.unique(values)) == 800_000
