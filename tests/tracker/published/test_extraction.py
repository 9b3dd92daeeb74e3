from dataclasses import replace

import numpy as np
import pytest
from scipy.stats import norm

from pedtwin.tracker.published.background import Background
from pedtwin.tracker.published.extraction import Extractor, newcomer_weights, person_chance
from pedtwin.tracker.published.observation.patch import Sampler
from pedtwin.tracker.published.settings import BackgroundSettings, ExtractionSettings

BODY, NOBODY = np.array([[0, 0, 0.85, 0.5, 0.5, 1.75]]), np.zeros((0, 2))


def test_the_chance_of_a_person_follows_its_formula():
    chance = person_chance(
        np.array([7500, 8500, 1e5]), np.array([1.5, 1.5, 1.0]), ExtractionSettings()
    )
    assert chance == pytest.approx([0.5, norm.cdf(1), np.exp(-0.5)])


def test_candidates_come_from_the_band_alone_and_keep_clear_of_tracked_people(studio):
    extractor = Extractor(studio.calibration, studio.site, ExtractionSettings(), sampled=True)
    frame = studio.frame([(-3, 0), (0, 0), (3, 0)])

    def found(taken, anywhere):
        return sorted(round(c.x) for c in extractor.candidates(frame, taken, anywhere=anywhere))

    assert found(NOBODY, False) == [-3, 3]
    assert found(NOBODY, True) == [-3, 0, 3]
    assert found(np.array([(3.0, 0.0)]), False) == [-3]


def test_luggage_is_no_candidate(studio):
    extractor = Extractor(studio.calibration, studio.site, ExtractionSettings(), sampled=True)
    assert not extractor.candidates(
        studio.frame([(0, 0)], size=(0.5, 0.5, 0.55)), NOBODY, anywhere=True
    )


def learn(studio, frames):
    background = Background(studio.calibration, BackgroundSettings(), 1)
    for frame in frames:
        background.learn(frame, 1 / 7.5)
    return background, Sampler(studio.calibration, 0).patch(frames[-1], BODY)


def test_the_background_is_learnt_from_behind_somebody_who_was_there_first(studio):
    there, gone = studio.frame([(0, 0)]), studio.frame([])
    background, patch = learn(studio, [there] * 5)
    assert background.behind(patch).inside().sum() < 0.15 * patch.inside().sum()
    background, patch = learn(studio, [there] * 5 + [gone] * 20 + [there])
    feet_aside = background.behind(patch).rgb[patch.xyz[:, 2] > 0.3]
    assert feet_aside.min() >= 198


def test_the_background_averages_noise_and_follows_a_change_of_light(studio):
    empty, random = studio.frame([]), np.random.default_rng(0)
    noisy = [
        replace(empty, colour=random.integers(194, 207, empty.colour.shape, np.uint8))
        for _ in range(25)
    ]
    background, patch = learn(studio, noisy)
    assert background.behind(patch).rgb.std() == pytest.approx(patch.rgb.std() / 5, rel=0.2)
    background, patch = learn(studio, noisy + [replace(empty, colour=empty.colour - 60)] * 300)
    assert background.behind(patch).rgb.astype(int) == pytest.approx(140, abs=4)


def test_a_newcomer_weighs_more_than_furniture_that_looks_the_same(studio):
    there, gone = studio.frame([(0, 0)]), studio.frame([])
    newcomer, furniture = (
        newcomer_weights(*learn(studio, [past] * 25 + [there])[::-1], 256, 1.0)[0]
        for past in (gone, there)
    )
    assert newcomer > 0.6
    assert furniture < 0.01
