"""Running, scoring, experiments, flows and reports."""

from pedtwin.core.exports import lazy_exports

_PUBLIC = {
    "analyse_flows": "flows.files",
    "score": "metrics.files",
    "check": "experiments.check.command",
    "copy_bundled": "library.catalogue",
    "list_bundled": "library.catalogue",
    "preview": "library.preview",
    "fit_floor_field": "floor_field.fitting",
    "fit_mnl": "fit.mnl",
    "fit_online": "fit.online",
    "link_detections": "link.linking",
    "load_scenario": "running.scenario",
    "render": "recording.rendering",
    "run": "running.commands",
    "scan_scenario": "scan.scanning",
    "simulate": "running.commands",
    "sweep": "experiments.sweep.command",
    "track_camera": "recording.cameras",
    "track_recording": "recording.tracking",
    "run_twin": "twin.command",
}
__all__ = list(_PUBLIC)
__getattr__ = lazy_exports(__name__, _PUBLIC)
