"""Kernels that turn triangles into pixels.

A vertex is p = (column·z, row·z, z), with z its depth. The edge facing corner a has the function
e_a(column, row) = (p_c × p_b)·(column, row, 1), and e_a / |p_a·(p_b × p_c)| is a's barycentric
weight over the depth. That holds for corners behind the camera too, so nothing needs clipping.
Arithmetic is strict, so that two triangles agree exactly on the edge between them.
"""

import math

import numpy as np

from pedtwin.core.camera import MAX_RANGE
from pedtwin.core.jit import kernel, lean_kernel

NEAR = 0.1
"""Metres. Nothing nearer is drawn."""
RUN = 16

Triple = tuple[float, float, float]
Edges = tuple[Triple, Triple, Triple]
Window = tuple[float, float, float, float]
"""Least and greatest column, then least and greatest row."""


@kernel
def project(vertices: np.ndarray, camera: np.ndarray) -> np.ndarray:
    """World points (n, 3) through a 3 × 4 camera matrix to (column·z, row·z, z)."""
    points = np.empty_like(vertices)
    for index in range(len(vertices)):
        x, y, z = _row(vertices, index)
        for axis in range(3):
            points[index, axis] = (
                camera[axis, 0] * x + camera[axis, 1] * y + camera[axis, 2] * z + camera[axis, 3]
            )
    return points


@lean_kernel
def _row(table: np.ndarray, index: int) -> Triple:
    return table[index, 0], table[index, 1], table[index, 2]


@kernel
def _cross(p: Triple, q: Triple) -> Triple:
    return p[1] * q[2] - p[2] * q[1], p[2] * q[0] - p[0] * q[2], p[0] * q[1] - p[1] * q[0]


@lean_kernel
def _set_up(a: Triple, b: Triple, c: Triple, window: Window) -> tuple[Edges, float, int, int]:
    """A face's edge functions, their scale, and its range of rows: empty if it looks away."""
    edges = _cross(c, b), _cross(a, c), _cross(b, a)
    volume = a[0] * edges[0][0] + a[1] * edges[0][1] + a[2] * edges[0][2]
    if volume <= 0 or max(a[2], b[2], c[2]) < NEAR:
        return edges, volume, 0, 0
    top, bottom = window[2], window[3]
    if min(a[2], b[2], c[2]) >= NEAR:
        rows = a[1] / a[2], b[1] / b[2], c[1] / c[2]
        top, bottom = max(top, min(rows) - 1e-6), min(bottom, max(rows) + 1e-6)
    return edges, volume, math.ceil(top), math.floor(bottom) + 1


@lean_kernel
def _span(edges: Edges, row: int, window: Window) -> tuple[int, int]:
    """The range of a row's columns where no edge function is negative."""
    left, right = window[0], window[1]
    left, right = _narrowed(edges[0], row, left, right)
    left, right = _narrowed(edges[1], row, left, right)
    left, right = _narrowed(edges[2], row, left, right)
    if left > right:
        return 0, 0
    return math.ceil(left), math.floor(right) + 1


@lean_kernel
def _narrowed(edge: Triple, row: int, left: float, right: float) -> tuple[float, float]:
    """With no branches: the slopes of small faces are too mixed for the processor to guess."""
    slope, rest = edge[0], edge[1] * row + edge[2]
    crossing = -rest / slope
    left, right = (
        max(left, crossing if slope > 0 else left),
        min(right, crossing if slope < 0 else right),
    )
    return left, -math.inf if (slope == 0) & (rest < 0) else right


@kernel
def draw_depth(
    points: np.ndarray, faces: np.ndarray, depth: np.ndarray, nearest: np.ndarray
) -> np.ndarray:
    """Lower `depth` (metres, 0 for nothing) to the faces, and put 1 + their index in `nearest`.

    Returns which runs of RUN pixels in each row may have changed, so that others can be skipped.
    """
    window = 0.0, depth.shape[1] - 1.0, 0.0, depth.shape[0] - 1.0
    touched = np.zeros((depth.shape[0], (depth.shape[1] + RUN - 1) // RUN), np.uint8)
    for face in range(len(faces)):
        a, b, c = _corners(points, faces, face)
        edges, volume, top, bottom = _set_up(a, b, c, window)
        slope = edges[0][0] + edges[1][0] + edges[2][0]
        rise = edges[0][1] + edges[1][1] + edges[2][1]
        offset = edges[0][2] + edges[1][2] + edges[2][2]
        for row in range(top, bottom):
            left, right = _span(edges, row, window)
            for column in range(left, right):
                z = volume / (slope * column + rise * row + offset)
                if NEAR <= z <= MAX_RANGE and (z < depth[row, column] or depth[row, column] == 0):
                    depth[row, column] = z
                    nearest[row, column] = face + 1
                    touched[row, column // RUN] = 1
    return touched


@lean_kernel
def _corners(points: np.ndarray, faces: np.ndarray, face: int) -> Edges:
    return _row(points, faces[face, 0]), _row(points, faces[face, 1]), _row(points, faces[face, 2])


@kernel
def outlines(
    points: np.ndarray, faces: np.ndarray, spans: np.ndarray, width: int, height: int
) -> np.ndarray:
    """For each (first, end) span of faces, drawn alone: its Window, and its pixels in all and in
    the image. The plane that they are counted on reaches an image's size past every edge."""
    result = np.zeros((len(spans), 6))
    for index in range(len(spans)):
        own = faces[spans[index, 0] : spans[index, 1]]
        window = _bounds(points, own, (-1.0 * width, 2.0 * width, -1.0 * height, 2.0 * height))
        if window[0] > width - 1 or window[1] < 0 or window[2] > height - 1 or window[3] < 0:
            continue
        for side in range(4):
            result[index, side] = window[side]
        result[index, 4], result[index, 5] = _count_pixels(points, own, window, width, height)
    return result


@kernel
def _bounds(points: np.ndarray, faces: np.ndarray, limit: Window) -> Window:
    """The Window round the faces' corners, within `limit`."""
    left, right, top, bottom = math.inf, -math.inf, math.inf, -math.inf
    for face in range(len(faces)):
        for corner in range(3):
            x, y, z = _row(points, faces[face, corner])
            scale = 1 / max(z, 1e-9)
            left, right = min(left, x * scale), max(right, x * scale)
            top, bottom = min(top, y * scale), max(bottom, y * scale)
    return max(left, limit[0]), min(right, limit[1]), max(top, limit[2]), min(bottom, limit[3])


@kernel
def _count_pixels(
    points: np.ndarray, faces: np.ndarray, window: Window, width: int, height: int
) -> tuple[int, int]:
    """The pixels of `window` that any of the faces covers: all, and those in the image."""
    column0, row0 = math.floor(window[0]), math.floor(window[2])
    opened = np.zeros((int(window[3] - row0) + 1, int(window[1] - column0) + 2), np.int16)
    for face in range(len(faces)):
        a, b, c = _corners(points, faces, face)
        edges, _, top, bottom = _set_up(a, b, c, window)
        for row in range(top, bottom):
            left, right = _span(edges, row, window)
            if left < right:  # Marking its ends is cheaper than filling it.
                opened[row - row0, left - column0] += 1
                opened[row - row0, right - column0] -= 1
    whole = inside = 0
    for row in range(opened.shape[0]):
        spans = 0
        for column in range(opened.shape[1]):
            spans += opened[row, column]
            whole += spans > 0
            inside += (spans > 0) & (0 <= row + row0 < height) & (0 <= column + column0 < width)
    return whole, inside


@kernel
def attribute_planes(
    points: np.ndarray, faces: np.ndarray, tint: np.ndarray, uv: np.ndarray
) -> np.ndarray:
    """(m, 16): for r, g, b, u and v, the (a, b, c) of value = z·(a·column + b·row + c); and last
    the k of texture area in a pixel = k·z³. Unset for faces that look away."""
    planes = np.empty((len(faces), 16), np.float32)
    for face in range(len(faces)):
        a, b, c = _corners(points, faces, face)
        edges = _cross(c, b), _cross(a, c), _cross(b, a)
        scale = 1 / (a[0] * edges[0][0] + a[1] * edges[0][1] + a[2] * edges[0][2])
        if scale < 0:
            continue
        for value in range(5):
            if value < 3:
                at_a, at_b = tint[faces[face, 0], value], tint[faces[face, 1], value]
                at_c = tint[faces[face, 2], value]
            else:
                at_a, at_b = uv[face, 0, value - 3], uv[face, 1, value - 3]
                at_c = uv[face, 2, value - 3]
            for term in range(3):
                planes[face, 3 * value + term] = scale * (
                    at_a * edges[0][term] + at_b * edges[1][term] + at_c * edges[2][term]
                )
        du, dv = uv[face, 1, 0] - uv[face, 0, 0], uv[face, 1, 1] - uv[face, 0, 1]
        area = du * (uv[face, 2, 1] - uv[face, 0, 1]) - dv * (uv[face, 2, 0] - uv[face, 0, 0])
        planes[face, 15] = abs(area * scale)
    return planes
