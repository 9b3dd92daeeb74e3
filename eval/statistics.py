"""Confidence intervals over seeds."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike


class Interval(NamedTuple):
    """A mean and its bounds. The bounds are NaN with fewer than two values."""

    mean: float
    low: float
    high: float
    n: int


def mean_interval(values: ArrayLike, *, confidence: float = 0.95) -> Interval:
    """Student's t interval for the mean, leaving out values that are None or NaN."""
    from scipy.special import stdtrit

    sample = np.asarray(values, dtype=float)
    sample = sample[np.isfinite(sample)]
    mean = float(sample.mean()) if len(sample) else math.nan
    if len(sample) < 2:
        return Interval(mean, math.nan, math.nan, len(sample))
    standard_error = sample.std(ddof=1) / math.sqrt(len(sample))
    half = float(stdtrit(len(sample) - 1, (1 + confidence) / 2) * standard_error)
    return Interval(mean, mean - half, mean + half, len(sample))


def paired_interval(
    values: ArrayLike, reference: ArrayLike, *, confidence: float = 0.95
) -> Interval:
    """The interval for `values` − `reference`, paired seed by seed."""
    difference = np.asarray(values, dtype=float) - np.asarray(reference, dtype=float)
    return mean_interval(difference, confidence=confidence)
