"""An observation model. From this folder:

pedtwin twin observation --model body_colour:BodyColour --model range-2
"""

import numpy as np

from pedtwin.tracker import Patch


class BodyColour:
    """A body is likely if it holds many points, of the mean colour that it had a frame ago."""

    def likelihood(self, now: Patch, before: Patch) -> np.ndarray:
        count, colour = contents(now)
        _, earlier = contents(before)
        change = np.linalg.norm(colour - earlier[now.parent], axis=1)
        return (count / max(count.max(), 1)) ** 4 * np.exp(-0.5 * (change / 15) ** 2)


def contents(patch: Patch) -> tuple[np.ndarray, np.ndarray]:
    """How many points each body holds, and their mean colour."""
    held = patch.inside()
    count = held.sum(axis=1)
    return count, held @ patch.rgb.astype(float) / np.maximum(count, 1)[:, None]
