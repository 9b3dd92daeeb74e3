"""The published tracker on sampled points, beside the same on every pixel.

Both run `adaptive` with 1000 particles on the same frames of `gates`. Every pixel is slow, so it
gets the first frames alone, and the ratio is taken over those. Times are CPU time in the tracker.
benchmarks/figures/published.py compares the two success rates.
"""

import time

import numpy as np

from pedtwin.eval.running.scenario import load_scenario
from pedtwin.sim.film import film
from pedtwin.tracker.published.settings import ObservationSettings, PublishedSettings
from pedtwin.tracker.published.tracker import PublishedTracker

SECONDS, SHARED_FRAMES = 45.0, 40
WARM_UP = 3
"""Frames that are not timed: they load the kernels, and extract everybody at once."""


def main() -> None:
    scenario = load_scenario("gates", {"seed": 100, "duration": SECONDS})
    variants = {
        "every pixel": PublishedSettings(observation=ObservationSettings(points=0)),
        "sampled": PublishedSettings(),
    }
    trackers = {
        name: PublishedTracker(settings, system="adaptive", seed=scenario.seed)
        for name, settings in variants.items()
    }
    for tracker in trackers.values():
        tracker.start(scenario.calibration, scenario.plan)
    times: dict[str, list[float]] = {name: [] for name in trackers}
    for shot in film(scenario):
        for name in trackers if shot.index < SHARED_FRAMES else ["sampled"]:
            start = time.thread_time()
            trackers[name].update(shot.frame)
            times[name].append(time.thread_time() - start)

    every, sampled = (np.mean(times[name][WARM_UP:SHARED_FRAMES]) for name in trackers)
    whole = np.mean(times["sampled"][WARM_UP:])
    rows = {
        f"every pixel, {SHARED_FRAMES} frames": every,
        f"sampled, {SHARED_FRAMES} frames": sampled,
        f"sampled, {scenario.frames} frames": whole,
    }
    for label, seconds in rows.items():
        print(f"{label:26}{1e3 * seconds:8.1f} ms a frame{1 / seconds:7.1f} fps")
    print(f"ratio on the same frames  {every / sampled:8.1f}×")


if __name__ == "__main__":
    main()
