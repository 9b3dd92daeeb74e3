"""Kernels that colour the pixels which triangles have won, each pixel once."""

import math

import numpy as np

from pedtwin.core.jit import fast_kernel, lean_kernel
from pedtwin.sim.render.triangles import RUN

_CLEAR = 0.1
"""Metres of depth between neighbours that make an outline."""


@fast_kernel
def _texel(texels: np.ndarray, start: int, width: int, height: int, u: float, v: float) -> float:
    """The bilinear sample, 0 to 255, of one mipmap level that repeats at u, v = 1."""
    x, y = u * width - 0.5, v * height - 0.5
    column, row = math.floor(x), math.floor(y)
    across, down = x - column, y - row
    left, right = column & (width - 1), (column + 1) & (width - 1)
    upper, lower = start + (row & (height - 1)) * width, start + ((row + 1) & (height - 1)) * width
    above = texels[np.uint64(upper + left)] * (1 - across)
    above += texels[np.uint64(upper + right)] * across
    below = texels[np.uint64(lower + left)] * (1 - across)
    below += texels[np.uint64(lower + right)] * across
    return float(above + (below - above) * down)


@fast_kernel
def _plane(planes: np.ndarray, face: int, first: int, column: float, row: float) -> float:
    return float(
        planes[face, first] * column + planes[face, first + 1] * row + planes[face, first + 2]
    )


@fast_kernel
def shade(
    planes: np.ndarray,
    texture: np.ndarray,
    texels: np.ndarray,
    levels: np.ndarray,
    texels_per_pixel: float,
    touched: np.ndarray,
    nearest: np.ndarray,
    depth: np.ndarray,
    colour: np.ndarray,
) -> None:
    """colour = tint · texel, from the finest mipmap with at most `texels_per_pixel` in a pixel."""
    for row in range(touched.shape[0]):
        for run in range(touched.shape[1]):
            if not touched[row, run]:
                continue
            for column in range(run * RUN, min((run + 1) * RUN, depth.shape[1])):
                face = nearest[row, column] - 1
                if face < 0:
                    continue
                x, y, z = np.float64(column), np.float64(row), np.float64(depth[row, column])
                image, level = texture[face], 0
                count = planes[face, 15] * z * z * z * levels[image, 0, 1] * levels[image, 0, 2]
                while count > texels_per_pixel and level < levels.shape[1] - 1:
                    count, level = count * 0.25, level + 1
                u, v = z * _plane(planes, face, 9, x, y), z * _plane(planes, face, 12, x, y)
                start, width = levels[image, level, 0], levels[image, level, 1]
                grey = z * _texel(texels, start, width, levels[image, level, 2], u, v)
                for channel in range(3):
                    value = int(grey * _plane(planes, face, 3 * channel, x, y) + 0.5)
                    colour[row, column, channel] = min(max(value, 0), 255)


@lean_kernel
def soften_outlines(
    touched: np.ndarray, nearest: np.ndarray, depth: np.ndarray, colour: np.ndarray
) -> None:
    """Where a drawn pixel stands clear of a neighbour, each takes a fifth of the other's colour,
    as the pixels on a real outline are part figure and part ground."""
    height, width = depth.shape
    for row in range(1, height - 1):
        for run in range(touched.shape[1]):
            if not touched[row, run]:
                continue
            for column in range(max(run * RUN, 1), min((run + 1) * RUN, width - 1)):
                if not nearest[row, column]:
                    continue
                behind = depth[row, column] + _CLEAR
                beside = max(depth[row, column - 1], depth[row, column + 1])
                if max(beside, max(depth[row - 1, column], depth[row + 1, column])) <= behind:
                    continue
                for down, across in ((0, -1), (0, 1), (-1, 0), (1, 0)):
                    if depth[row + down, column + across] > behind:
                        for channel in range(3):
                            own = np.int64(colour[row, column, channel])
                            other = np.int64(colour[row + down, column + across, channel])
                            shift = (other - own + 2) // 5
                            colour[row, column, channel] = own + shift
                            colour[row + down, column + across, channel] = other - shift


@lean_kernel
def name_pixels(person: np.ndarray, touched: np.ndarray, nearest: np.ndarray) -> None:
    """Replace each 1 + face index in `nearest` by the id of the face's person."""
    for row in range(touched.shape[0]):
        for run in range(touched.shape[1]):
            if touched[row, run]:
                for column in range(run * RUN, min((run + 1) * RUN, nearest.shape[1])):
                    if nearest[row, column]:
                        nearest[row, column] = person[nearest[row, column] - 1]
