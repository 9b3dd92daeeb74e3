"""The empty scene's colour: a running Gaussian for each pixel, after Pfinder."""

from dataclasses import replace

import numpy as np

from pedtwin.core.camera import Calibration
from pedtwin.core.frame import Frame
from pedtwin.core.jit import fast_kernel
from pedtwin.tracker.published.observation.patch import Patch
from pedtwin.tracker.published.settings import BackgroundSettings
from pedtwin.tracker.vision.pixels import kernel_view, lens_matrix, world_point

_VARIANCE, _WEIGHT = 3, 4


class Background:
    """Models every `stride`-th pixel of every `stride`-th row. It needs no empty frames."""

    def __init__(self, calibration: Calibration, settings: BackgroundSettings, stride: int) -> None:
        self._settings, self._stride = settings, stride
        self._lens = lens_matrix(calibration)
        shape = (-(-calibration.height // stride), -(-calibration.width // stride))
        self._cells = np.zeros((*shape, 5), dtype=np.float32)
        """Mean r, g and b, their variance, and the weight of the frames behind them."""

    def learn(self, frame: Frame, seconds: float) -> None:
        """Take in a frame that came `seconds` after the last."""
        settings = self._settings
        _learn(
            kernel_view(frame.colour, np.uint8),
            kernel_view(frame.depth, np.float32),
            self._stride,
            self._lens,
            (settings.gate**2, settings.least_sigma**2, settings.standing),
            settings.foreground_weight,
            max(settings.memory / seconds, 1.0),
            self._cells,
        )

    def behind(self, patch: Patch) -> Patch:
        """The patch in the background's colours, less the pixels whose background is unknown."""
        column, row = (patch.pixel // self._stride).T
        cells = self._cells[row, column]
        known = cells[:, _WEIGHT] >= 1
        rgb = np.rint(cells[known, :3]).astype(np.uint8)
        return replace(patch, xyz=patch.xyz[known], rgb=rgb, pixel=patch.pixel[known])


@fast_kernel
def _learn(
    colour: np.ndarray,
    depth: np.ndarray,
    stride: int,
    lens: np.ndarray,
    limits: tuple[float, float, float],
    foreground_weight: float,
    memory: float,
    cells: np.ndarray,
) -> None:
    """mean += rate · (colour − mean), and so the variance, at rate = weight / the weight so far."""
    squared_gate, least_variance, standing = limits
    for row in range(cells.shape[0]):
        for column in range(cells.shape[1]):
            v, u = row * stride, column * stride
            red = colour[v, u, 0] - cells[row, column, 0]
            green = colour[v, u, 1] - cells[row, column, 1]
            blue = colour[v, u, 2] - cells[row, column, 2]
            variance, seen = cells[row, column, _VARIANCE], cells[row, column, _WEIGHT]
            squared = (red * red + green * green + blue * blue) / 3
            stands = depth[v, u] > 0.0 and world_point(lens, u, v, depth[v, u])[2] > standing
            differs = seen >= 1.0 and squared > squared_gate * (variance + least_variance)
            weight = foreground_weight if stands or differs else 1.0
            if seen < 1.0 and not stands:
                seen = 0.0  # Its first sight of the floor replaces whoever stood there.
            total = min(seen + weight, memory)
            rate = weight / total
            cells[row, column, 0] += rate * red
            cells[row, column, 1] += rate * green
            cells[row, column, 2] += rate * blue
            cells[row, column, _VARIANCE] = (1.0 - rate) * (variance + rate * squared)
            cells[row, column, _WEIGHT] = total
