"""The system models' parameters, carried by each particle."""

import math

import numpy as np

from pedtwin.core.mnl import PARAMETER_NAMES, PUBLISHED_STANDARD_ERRORS
from pedtwin.tracker.published.settings import FilterSettings

PARAMETERS = ("random_walk_sigma", "constant_velocity_sigma", *PARAMETER_NAMES)
SIGMA_COLUMNS, MNL_COLUMNS = slice(0, 2), slice(2, None)


class ParameterWalk:
    """The prior and the random walk of PARAMETERS. A σ walks by ratios, and so stays positive."""

    def __init__(self, settings: FilterSettings, *, learn: bool) -> None:
        motion, learning = settings.motion, settings.learning
        mnl = motion.mnl.to_array()
        self._learn = learn
        self._start = np.r_[motion.random_walk_sigma, motion.constant_velocity_sigma, mnl]
        errors = learning.mnl_spread * PUBLISHED_STANDARD_ERRORS
        self._spread = np.r_[[learning.sigma_spread] * 2, errors]
        self._drift = np.r_[[learning.sigma_drift] * 2, learning.mnl_drift * np.abs(mnl)]

    def prior(self, count: int, random: np.random.Generator) -> np.ndarray:
        return self._moved(np.tile(self._start, (count, 1)), self._spread, random)

    def drift(
        self, parameters: np.ndarray, steps: float, random: np.random.Generator
    ) -> np.ndarray:
        return self._moved(parameters, self._drift * math.sqrt(steps), random)

    def _moved(
        self, values: np.ndarray, sigma: np.ndarray, random: np.random.Generator
    ) -> np.ndarray:
        if not self._learn:
            return values
        change = sigma * random.standard_normal(values.shape)
        moved = values + change
        moved[:, SIGMA_COLUMNS] = values[:, SIGMA_COLUMNS] * np.exp(change[:, SIGMA_COLUMNS])
        return np.asarray(moved)
