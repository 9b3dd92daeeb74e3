"""The sizes of people."""

import numpy as np

from pedtwin.sim.crowd.state import Walker

ADULT_RADIUS = (0.17, 0.19)
CHILD_RADIUS = 0.145


def draw_walker(rng: np.random.Generator, number: int, *, child: bool = False) -> Walker:
    """Someone of random height and girth."""
    if child:
        return Walker(id=number, height=rng.uniform(1.1, 1.45), radius=CHILD_RADIUS, child=True)
    height = min(max(rng.normal(1.68, 0.085), 1.48), 1.95)
    return Walker(id=number, height=height, radius=rng.uniform(*ADULT_RADIUS))
