"""`scan`: a scanner in a scenario, the paths recovered from it, and their scores."""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from pedtwin.core.output import write_json
from pedtwin.core.progress import Progress
from pedtwin.core.scan import Scan
from pedtwin.core.settings import Settings, apply_overrides, validate
from pedtwin.core.tables import write_csv
from pedtwin.core.tracks import TrackTable
from pedtwin.eval.running.commands import results_folder, write_resolved_scenario
from pedtwin.eval.scan.scoring import in_view, owners, score_paths
from pedtwin.sim.loading import read_scenario
from pedtwin.sim.scanner.occlusions import record
from pedtwin.sim.scanner.placing import place_scanner
from pedtwin.sim.scanner.settings import ScannerSettings
from pedtwin.sim.scanner.walks import crowd_walks
from pedtwin.sim.scenario import Scenario
from pedtwin.tracker.scan.estimation import path_tracks, recover_paths
from pedtwin.tracker.scan.settings import PathSettings

SCAN_FORMAT = 1


class ScanCommandSettings(Settings):
    """What `pedtwin scan` can be told, besides the scenario's own keys."""

    scanner: ScannerSettings = ScannerSettings()
    paths: PathSettings = PathSettings()


@dataclass(frozen=True, eq=False, kw_only=True)
class ScanResult:
    """What `scan_scenario` found. Each part is also a file of the command."""

    occlusions: pd.DataFrame
    paths: pd.DataFrame
    """With `person`: the walker whom each path follows, or 0 for a false one."""
    tracks: TrackTable
    truth: TrackTable
    metrics: dict[str, Any]


def scan_scenario(
    scenario: str | Path | Scenario,
    *,
    out: str | Path | None = None,
    overrides: Mapping[str, Any] | None = None,
    progress: Progress | None = None,
) -> ScanResult:
    """Scan a scenario's crowd, and recover straight paths from the occlusion times alone.

    Dotted keys of `overrides` under `scanner` and `paths` set those; the rest set the scenario.
    """
    given = dict(overrides or {})
    ours = [key for key in given if key.split(".")[0] in ScanCommandSettings.model_fields]
    data = apply_overrides({}, {key: given.pop(key) for key in ours})
    settings = validate(ScanCommandSettings, data, source="settings")
    world = read_scenario(scenario, given)
    folder = None if out is None else results_folder(out, world)
    scan, truth = scan_crowd(world, settings.scanner, progress)
    result = recover_and_score(scan, truth, settings.paths, world.score.max_distance)
    if folder is not None:
        from pedtwin.eval.scan.page import write_scan_page

        write_csv(folder / "occlusions.csv", result.occlusions.round(6))
        write_csv(folder / "paths.csv", result.paths.round(4))
        write_csv(folder / "tracks.csv", result.tracks.data.round(4))
        write_csv(folder / "truth.csv", result.truth.data.round(4))
        write_resolved_scenario(folder, world)
        write_json(folder / "metrics.json", {"format": SCAN_FORMAT, **result.metrics})
        write_scan_page(folder / "report.html", world, scan, result)
    return result


def scan_crowd(
    scenario: Scenario, scanner: ScannerSettings, progress: Progress | None = None
) -> tuple[Scan, TrackTable]:
    """The scan, and the truth behind it."""
    x, y, _ = scenario.calibration.position
    fan = place_scanner(scenario.plan, scanner, near=(x, y))
    walks = crowd_walks(scenario, taller_than=scanner.height, progress=progress)
    duration = (scenario.frames - 1) / scenario.camera.fps
    return record(walks, fan, scanner, duration=duration, seed=scenario.seed), in_view(walks, fan)


def recover_and_score(
    scan: Scan, truth: TrackTable, settings: PathSettings, max_distance: float
) -> ScanResult:
    paths = recover_paths(scan, settings)
    tracks = path_tracks(paths, truth.fps or 1.0)
    owned = owners(truth, tracks, max_distance)
    paths["person"] = owned.set_index("id")["person"].reindex(paths["id"], fill_value=0).to_numpy()
    metrics = {"occlusions": len(scan.occlusions)}
    metrics |= score_paths(truth, tracks, owned, len(paths), max_distance)
    return ScanResult(
        occlusions=scan.occlusions, paths=paths, tracks=tracks, truth=truth, metrics=metrics
    )
