"""Running, scoring, experiments, flows and reports."""

from pedtwin.core.exports import lazy_exports

_PUBLIC = {
    "load_scenario": "running.scenario",
    "run": "running.commands",
    "simulate": "running.commands",
}
__all__ = list(_PUBLIC)
__getattr__ = lazy_exports(__name__, _PUBLIC)
