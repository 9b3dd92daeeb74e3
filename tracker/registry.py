"""From a tracker's name to a new instance of it."""

import inspect
from importlib.metadata import entry_points
from typing import Any

from pedtwin.core.errors import InputError, RunError, suggest
from pedtwin.core.plugins import describe, load_class
from pedtwin.tracker.protocol import Tracker
from pedtwin.tracker.settings import TrackerSettings

PUBLISHED = ("random-walk", "constant-velocity", "mnl", "adaptive")
BUNDLED = (*PUBLISHED, "kalman", "robust")
ENTRY_POINT_GROUP = "pedtwin.trackers"


def make_tracker(settings: TrackerSettings, *, seed: int) -> Tracker:
    """A new tracker. `seed` is the scenario's, which `settings.seed` replaces if set."""
    seed = seed if settings.seed is None else settings.seed
    if settings.name in PUBLISHED:
        from pedtwin.tracker.published.tracker import PublishedTracker

        return PublishedTracker(settings.published, system=settings.name, seed=seed)
    if settings.name == "kalman":
        from pedtwin.tracker.kalman.tracker import KalmanTracker

        return KalmanTracker(settings.kalman)
    if settings.name == "robust":
        from pedtwin.tracker.robust.tracker import RobustTracker

        return RobustTracker(settings.robust, seed=seed)
    return _make_own(settings, seed)


def class_reference(name: str) -> str | None:
    """The `module:Class` that a name stands for; None for a bundled tracker."""
    if name in BUNDLED:
        return None
    if ":" in name:
        return name
    installed = {point.name: point.value for point in entry_points(group=ENTRY_POINT_GROUP)}
    if name not in installed:
        remedy = suggest(name, [*BUNDLED, *installed])
        raise InputError(f"tracker.name: no tracker '{name}'; {remedy}, or module:Class")
    return installed[name]


def _make_own(settings: TrackerSettings, seed: int) -> Tracker:
    factory = load_class(str(class_reference(settings.name)))
    arguments = _arguments(factory, settings, seed)
    try:
        tracker: Tracker = factory(**arguments)
    except (Exception, SystemExit) as error:
        raise RunError(f"{settings.name}: its constructor raised {describe(error)}") from error
    for method in ("start(calibration, site)", "update(frame)"):
        if not callable(getattr(tracker, method.partition("(")[0], None)):
            raise InputError(f"{settings.name}: is no tracker; give it a method {method}")
    return tracker


def _arguments(factory: Any, settings: TrackerSettings, seed: int) -> dict[str, Any]:
    try:
        signature = inspect.signature(factory)
    except ValueError:  # A compiled class may state none.
        return settings.options
    arguments: dict[str, Any] = {"seed": seed} if "seed" in signature.parameters else {}
    arguments |= settings.options
    try:
        signature.bind(**arguments)
    except TypeError as error:
        raise InputError(f"{settings.name}: {error}; check [tracker.options]") from error
    return arguments
