"""The estimators. They get frames, calibration and the site plan, and nothing else."""

from pedtwin.core.exports import lazy_exports

_PUBLIC = {
    "Patch": "published.observation.patch",
    "Tracker": "protocol",
}
__all__ = list(_PUBLIC)
__getattr__ = lazy_exports(__name__, _PUBLIC)
