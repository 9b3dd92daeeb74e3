"""Histograms of the points inside each body, and how alike two of them are.

Histograms are (channels, bins, bodies): the inner loops run over bodies, and so vectorise.
"""

import math

import numpy as np

from pedtwin.core.jit import fast_kernel
from pedtwin.tracker.published.observation.patch import Patch

_ZERO, _ONE = np.float32(0), np.float32(1)


def colour_histograms(patch: Patch, bins: int, *, weighted: bool = False) -> np.ndarray:
    """Of r, g and b. `weighted` counts a point by the Epanechnikov kernel, 1 − (d / d̂)²."""
    counts = np.zeros((3, bins, len(patch.bodies)), dtype=np.float32)
    shares = np.empty(len(patch.bodies), dtype=np.float32)
    _count_colours(patch.xyz, patch.rgb, patch._lanes, weighted, shares, counts)
    return counts


def likeness(now: np.ndarray, before: np.ndarray, parent: np.ndarray) -> np.ndarray:
    """(channels, n) Bhattacharyya coefficients of each body with its parent; 0 if one is empty."""
    coefficients = np.zeros((len(now), now.shape[2]), dtype=np.float32)
    parent = parent.astype(np.uint64)
    if len(parent) != now.shape[2] or parent.max() >= before.shape[2]:
        raise ValueError("each body needs a parent among the previous patch's bodies")
    scratch = np.empty((3, max(now.shape[2], before.shape[2])), dtype=np.float32)
    _bhattacharyya(now, before, parent, scratch, coefficients)
    return coefficients


@fast_kernel
def _count_colours(
    xyz: np.ndarray,
    rgb: np.ndarray,
    lanes: np.ndarray,
    weighted: bool,
    shares: np.ndarray,
    counts: np.ndarray,
) -> None:
    """Add each point to its three bins of every body that holds it."""
    (left, right), (near, far) = _span(lanes[0], lanes[3]), _span(lanes[1], lanes[4])
    low, high = _span(lanes[2], lanes[5])
    for point in range(len(xyz)):
        x, y, z = xyz[point, 0], xyz[point, 1], xyz[point, 2]
        if not (low < z < high and near < y < far and left < x < right):
            continue
        holders = _ZERO
        for i in range(len(shares)):
            a = (x - lanes[0, i]) * lanes[3, i]
            b = (y - lanes[1, i]) * lanes[4, i]
            c = (z - lanes[2, i]) * lanes[5, i]
            room = _ONE - (a * a + b * b + c * c)
            share = (room if weighted else _ONE) if room > _ZERO else _ZERO
            shares[i] = share
            holders += share
        if holders > _ZERO:
            for channel in range(3):
                row = counts[channel, rgb[point, channel] * counts.shape[1] // 256]
                for i in range(len(shares)):
                    row[i] += shares[i]


@fast_kernel
def _span(centres: np.ndarray, inverse_radii: np.ndarray) -> tuple[float, float]:
    """How far the bodies reach along one axis. Most of a patch is floor beyond that."""
    low, high = math.inf, -math.inf
    for i in range(len(centres)):
        radius = _ONE / inverse_radii[i]
        low, high = min(low, centres[i] - radius), max(high, centres[i] + radius)
    return low, high


@fast_kernel
def _bhattacharyya(
    now: np.ndarray, before: np.ndarray, parent: np.ndarray, scratch: np.ndarray, out: np.ndarray
) -> None:
    """ρ = Σ √(h[m] · h'[m]) over the bins m, with both histograms scaled to sum to 1."""
    total, total_before, remembered = scratch[0], scratch[1], scratch[2]
    for channel in range(len(now)):
        rho = out[channel]
        for i in range(len(total)):
            total[i] = total_before[i] = _ZERO
        for m in range(now.shape[1]):
            counts, counts_before, filled = now[channel, m], before[channel, m], _ZERO
            for i in range(len(counts)):
                total[i] += counts[i]
            for i in range(len(counts_before)):
                total_before[i] += counts_before[i]
                filled += counts_before[i]
            if filled > _ZERO and len(counts_before) == 1:
                for i in range(len(counts)):
                    rho[i] += math.sqrt(counts[i] * filled)
            elif filled > _ZERO:
                for i in range(len(counts)):
                    remembered[i] = counts_before[parent[i]]
                for i in range(len(counts)):
                    rho[i] += math.sqrt(counts[i] * remembered[i])
        for i in range(len(rho)):
            both = total[i] * total_before[parent[i]]
            rho[i] = min(rho[i] / math.sqrt(both), _ONE) if both > _ZERO else _ZERO
