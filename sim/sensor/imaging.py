"""One camera's picture: exposure, lens and noise, in a single pass over the pixels."""

import numpy as np

from pedtwin.core.jit import fast_kernel
from pedtwin.sim.sensor.lens import WEIGHT_STEPS, Lens
from pedtwin.sim.sensor.settings import SensorSettings

GAMMA = 2.2
"""Levels go as light^(1/GAMMA), under which photon noise is about the same at every level."""

_BANK = 2**19
"""Normal draws made once. Each row of each picture reads them from a place of its own."""


def light_at(settings: SensorSettings, time: float, phase: float) -> float:
    """The light on the scene, with the lamps `phase` of the way through a cycle of flicker."""
    begun = sorted((c for c in settings.light_changes if c.at <= time), key=lambda c: c.at)
    flicker = 1 + settings.flicker * float(np.sin(2 * np.pi * phase))
    return settings.light * (begun[-1].factor if begun else 1.0) * flicker


class Imager:
    def __init__(self, lens: Lens, noise: float, random: np.random.Generator) -> None:
        self._lens, self._blind = lens, np.flatnonzero(lens.blind.repeat(3))
        self._bank = np.float32(noise) * random.standard_normal(_BANK, np.float32)

    def picture(self, ideal: np.ndarray, light: float, random: np.random.Generator) -> np.ndarray:
        """The rectified RGB picture that the camera gives of an ideal one."""
        rows = np.ascontiguousarray(ideal).reshape(len(ideal), -1)
        starts = random.integers(_BANK - rows.shape[1], size=len(rows))
        out, gain = np.empty_like(rows), np.float32(light ** (1 / GAMMA))
        _expose(rows, self._lens.across, self._lens.down, gain, self._bank, starts, out)
        out.reshape(-1)[self._blind] = 0
        return out.reshape(ideal.shape)


@fast_kernel
def _expose(
    ideal: np.ndarray,
    across: np.ndarray,
    down: np.ndarray,
    gain: np.float32,
    bank: np.ndarray,
    starts: np.ndarray,
    out: np.ndarray,
) -> None:
    """out = gain · blurred ideal + noise, in levels; rows hold the three channels interleaved.

    Rectifying averages noise too, by √((1 − 2w)(1 − 2v)) ≈ 1 − w − v for blur weights w and v.
    """
    height, width = ideal.shape
    step, one, half = np.float32(1 / WEIGHT_STEPS), np.float32(1), np.float32(0.5)
    line = np.empty(width + 6, np.float32)
    before, middle, after = line[:width], line[3:], line[6:]
    for y in range(height):
        above, here, below = ideal[max(y - 1, 0)], ideal[y], ideal[min(y + 1, height - 1)]
        ws, vs, noise, row = across[y], down[y], bank[starts[y] :], out[y]
        for x in range(width):
            level = np.float32(here[x])
            bend = np.float32(above[x]) + np.float32(below[x]) - level - level
            middle[x] = level + np.float32(vs[x]) * step * bend
        for x in range(3):
            line[x], line[width + 3 + x] = line[x + 3], line[width + x]
        for x in range(width):
            w, v = np.float32(ws[x]) * step, np.float32(vs[x]) * step
            level = middle[x] + w * (before[x] + after[x] - middle[x] - middle[x])
            level = gain * level + (one - w - v) * noise[x] + half
            row[x] = np.int32(min(max(level, np.float32(0)), np.float32(255)))
