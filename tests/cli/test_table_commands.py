import json

import pytest

WALK = "frame,id,x,y\n" + "".join(f"{n},1,{n / 5},1\n" for n in range(20))


def test_score_prints_json_for_an_empty_tracker_file(pedtwin, tmp_path):
    (tmp_path / "true.csv").write_text(WALK)
    (tmp_path / "none.txt").write_text("")
    metrics = json.loads(pedtwin("score", "true.csv", "none.txt", "--json").stdout)
    assert (metrics["mota"], metrics["misses"], metrics["position_rmse"]) == (0, 20, None)


def test_convert_asks_for_a_rate_that_it_cannot_know(pedtwin, tmp_path):
    (tmp_path / "walk.csv").write_text(WALK)
    done = pedtwin("convert", "walk.csv", "walk.txt", "--to", "pedpy")
    assert done.returncode == 2 and "walk.csv" in done.stderr and "--fps" in done.stderr


def test_convert_says_which_rate_a_csv_will_need(pedtwin, tmp_path):
    (tmp_path / "walk.csv").write_text(WALK)
    assert "--fps 15 " in pedtwin("convert", "walk.csv", "again.csv", "--fps", 15).stdout
    assert "--fps" not in pedtwin("convert", "walk.csv", "walk.sqlite", "--fps", 15).stdout


@pytest.mark.slow
def test_a_runs_files_give_its_own_figures_and_its_flows(pedtwin, tmp_path):
    small = "--set", "camera.scale=0.25", "--set", "score.max_distance=0.3", "--depth", "exact"
    pedtwin("run", "gates", "--duration", 8, "--tracker", "kalman", "--out", "run", *small)
    own = json.loads((tmp_path / "run" / "metrics.json").read_text())
    files = "run/truth.csv", "run/tracks.csv"
    for options, null in (((), "gate_success_rate"), (("--site", "run"), "success_rate")):
        again = json.loads(pedtwin("score", *files, "--json", *options).stdout)
        known = {key: value for key, value in again.items() if value is not None}
        assert known == {key: own[key] for key in known}
        assert "box_hota" in known and null not in known
    assert "gate_success_rate" in known
    assert pedtwin("flows", files[1], "--truth", files[0], "--out", "flows").returncode == 0
    flows = json.loads((tmp_path / "flows" / "flows.json").read_text())
    assert flows["true_density"] == pytest.approx(own["density"])
