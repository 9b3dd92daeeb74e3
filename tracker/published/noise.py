"""Normal draws in bulk. A person takes about 8,000 a frame, and making them is slow."""

import math
from collections.abc import Callable

import numpy as np

Normal = Callable[[tuple[int, ...]], np.ndarray]
"""Gives standard normal draws of a shape."""

_SIZE = 2**19
_MOST_SHARE = 1 / 32
"""A larger draw is made afresh: it would overlap others too often."""


class NoiseBank:
    """Standard normal numbers made once. Each draw is a stretch of them from a random place."""

    def __init__(self, random: np.random.Generator) -> None:
        values = random.standard_normal(_SIZE)
        # Any mean that the bank had would push every particle the same way, frame after frame.
        self._values = (values - values.mean()) / values.std()

    def draw(self, random: np.random.Generator, shape: tuple[int, ...]) -> np.ndarray:
        """Shared with other draws: do not write to it."""
        count = math.prod(shape)
        if count > _MOST_SHARE * _SIZE:
            return random.standard_normal(shape)
        first = int(random.random() * (_SIZE - count))
        return self._values[first : first + count].reshape(shape)
