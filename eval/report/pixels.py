"""The video's work on whole images.

OpenCV would share each of these among its own threads, which then spin while they wait for a core.
"""

import numpy as np
from numpy import int32, uint64

from pedtwin.core.jit import kernel


def taps(size: int, count: int) -> np.ndarray:
    """(3, count): for each new pixel, the two old ones round it, and the second's 128ths."""
    place = ((np.arange(count) + 0.5) * size / count - 0.5).clip(0, size - 1)
    first = np.floor(place)
    return np.array([first, np.ceil(place), np.rint(128 * (place - first))], np.uint32)


@kernel
def resize(image: np.ndarray, rows: np.ndarray, columns: np.ndarray, out: np.ndarray) -> None:
    """Bilinear, by `taps`, into the top left of `out`. Rows hold the three channels interleaved."""
    line = np.empty(image.shape[1], np.uint16)
    for y in range(rows.shape[1]):
        upper, lower, down = image[rows[0, y]], image[rows[1, y]], np.uint16(rows[2, y])
        for x in range(len(line)):
            line[x] = upper[x] * np.uint16(128 - down) + lower[x] * down
        row = out[y]
        for x in range(columns.shape[1]):
            left, right, across = 3 * columns[0, x], 3 * columns[1, x], int32(columns[2, x])
            for channel in range(3):
                mixed = line[uint64(left + channel)] * (128 - across)
                mixed += line[uint64(right + channel)] * across
                row[3 * x + channel] = (mixed + 2**13) >> 14


@kernel
def paint(levels: np.ndarray, palette: np.ndarray, out: np.ndarray) -> None:
    for y in range(levels.shape[0]):
        for x in range(levels.shape[1]):
            for channel in range(3):
                out[y, x, channel] = palette[levels[y, x], channel]


def to_yuv420(picture: np.ndarray) -> np.ndarray:
    """An RGB picture's three planes in one array, in BT.601's limited range."""
    height, width, _ = picture.shape
    planes = np.empty((3 * height // 2, width), np.uint8)
    blue, red = planes[height:].reshape(2, height // 2, width // 2)
    _split(picture.reshape(height, -1), planes[:height], blue, red)
    return planes


@kernel
def _split(picture: np.ndarray, luma: np.ndarray, blue: np.ndarray, red: np.ndarray) -> None:
    for y in range(len(luma)):
        row, out = picture[y], luma[y]
        for x in range(len(out)):
            weighed = 66 * row[3 * x] + 129 * row[3 * x + 1] + 25 * row[3 * x + 2]
            out[x] = np.uint16(weighed + 128 + (16 << 8)) >> 8
    for y in range(len(blue)):
        row, blues, reds = picture[2 * y], blue[y], red[y]
        for x in range(len(blues)):
            r, g, b = int32(row[6 * x]), int32(row[6 * x + 1]), int32(row[6 * x + 2])
            blues[x] = np.uint16(112 * b - 38 * r - 74 * g + 128 + (128 << 8)) >> 8
            reds[x] = np.uint16(112 * r - 94 * g - 18 * b + 128 + (128 << 8)) >> 8
