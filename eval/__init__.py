"""Running, scoring, experiments, flows and reports."""

from pedtwin.core.exports import lazy_exports

_PUBLIC = {
    "RunResult": "running.commands",
    "analyse_flows": "flows.files",
    "check": "experiments.check.command",
    "copy_bundled": "library.catalogue",
    "fit_floor_field": "floor_field.fitting",
    "fit_mnl": "fit.mnl",
    "fit_online": "fit.online",
    "link_detections": "link.linking",
    "list_bundled": "library.catalogue",
    "load_scenario": "running.scenario",
    "preview": "library.preview",
    "render": "recording.rendering",
    "run": "running.commands",
    "run_twin": "twin.command",
    "scan_scenario": "scan.scanning",
    "score": "metrics.files",
    "simulate": "running.commands",
    "sweep": "experiments.sweep.command",
    "track_camera": "recording.cameras",
    "track_recording": "recording.tracking",
}
__all__ = list(_PUBLIC)
__getattr__ = lazy_exports(__name__, _PUBLIC)
