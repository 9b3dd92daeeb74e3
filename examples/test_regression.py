"""A regression test to copy into your tracker's own tests. Run it with `pytest`."""

from pathlib import Path

import pytest

from pedtwin.eval import run


@pytest.mark.parametrize("seed", [100, 101])
def test_the_tracker_still_follows_people_through_the_gates(
    seed: int, monkeypatch: pytest.MonkeyPatch
) -> None:
    monkeypatch.syspath_prepend(Path(__file__).parent)  # Not needed for an installed tracker.
    result = run(
        "gates",
        tracker="head_tracker:HeadTracker",
        seed=seed,
        duration=4,
        overrides={"sensor.depth": "modelled", "camera.scale": 0.5},
    )
    # The same seed gives the same figures, so a bound can stand close to today's value.
    assert result.metrics["idf1"] > 0.85
    assert result.metrics["position_rmse"] < 0.13
