"""Rates that may be undefined."""

import numpy as np

Metrics = dict[str, float | int | None]


def ratio(part: float, whole: float) -> float | None:
    return float(part / whole) if whole else None


def mean(values: np.ndarray) -> float | None:
    return ratio(values.sum(), len(values))
