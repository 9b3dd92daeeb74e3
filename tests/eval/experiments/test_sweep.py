import math

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from pedtwin.core.errors import InputError
from pedtwin.core.settings import Settings
from pedtwin.core.streams import random_stream
from pedtwin.eval import sweep
from pedtwin.eval.experiments.files import load_scene
from pedtwin.eval.experiments.sweep import study
from pedtwin.eval.experiments.sweep.file import points, read_sweep
from pedtwin.eval.experiments.sweep.plots import plot_means
from pedtwin.eval.experiments.sweep.summary import Summary, first_below
from pedtwin.sim.loading import bundled_files

pytestmark = pytest.mark.usefixtures("lab", "installation")


class Load(Settings):
    load: float = 1.0
    gain: float = 0.0
    unused: int = 0


def falling_lines(settings, seed):
    """Scores that fall in straight lines, under a luck that both methods share."""
    if settings.load == 13:
        raise OverflowError("planted")
    luck, noise = random_stream(seed, "luck").normal(0, (0.05, 0.001))
    score = 1 + settings.gain + luck
    reached = {"reached": settings.load / 2}
    return {
        "steady": {"score": score - 0.1 * settings.load, **reached},
        "=$frail^$<b>": {"score": score - 0.2 * settings.load + noise, **reached},
    }


LINES = study.Study(settings=Load, run=falling_lines, metrics=("score",))


@pytest.fixture
def swept(lab, monkeypatch):
    monkeypatch.setitem(study.STUDIES, "lines", f"{__name__}:LINES")

    def swept(text, **options):
        (lab / "test.toml").write_text(text)
        return sweep("test.toml", workers=0, **options)

    return swept


def test_differences_are_paired_and_crossings_are_against_the_value_reached(swept, lab):
    runs = swept(
        """study = "lines"
        seeds = 8
        against = "reached"
        threshold = { metric = "score", score = 0.5 }
        vary.load = [1, 2, 4, 13]
        published = [{ load = 2, method = "steady", score = 0.777 }]""",
        out="out",
    )
    assert list(runs.columns) == ["load", "method", "seed", "score", "reached", "error"]
    assert runs.loc[runs["load"] == 13, "error"].str.contains("OverflowError: planted").all()
    scores = runs[runs["load"] == 2].pivot(index="seed", columns="method", values="score")
    expected = stats.ttest_rel(scores.iloc[:, 0], scores["steady"]).confidence_interval()
    [row] = (
        pd.read_csv(lab / "out/differences.csv")
        .query("axis == 'method' and load == 2")
        .itertuples()
    )
    assert (row.low, row.high) == pytest.approx(expected)
    assert (row.reference, row.method) == ("steady", "'=$frail^$<b>")

    steady, frail = pd.read_csv(lab / "out/crossings.csv").itertuples()
    assert steady.note == "never below"
    assert frail.crossing == pytest.approx(1 + (scores.iloc[:, 0].mean() - 0.5) / 0.4)
    assert frail.low < frail.crossing < frail.high
    page = (lab / "out/report.html").read_text()
    assert all(text in page for text in ("0.777", "planted", "&lt;b&gt;", "data:image/png"))


def test_axes_and_cases_multiply_and_the_command_line_pins_an_axis(swept):
    text = 'study = "lines"\nseeds = [7]\nvary.load = [1, 2]\ncases = { plain = {}, up.gain = 1 }'
    runs = swept(text).query("method == 'steady'")
    assert runs[["load", "case"]].to_numpy().tolist() == [
        [1, "plain"],
        [1, "up"],
        [2, "plain"],
        [2, "up"],
    ]
    assert np.diff(runs["score"]) == pytest.approx([1, -1.1, 1])
    pinned = swept(text, overrides={"load": 3}, seeds=[1, 2])
    assert (set(pinned["load"]), set(pinned["seed"])) == ({3}, {1, 2})


def test_a_reused_folder_loses_the_crossings_of_an_earlier_sweep(swept, lab):
    text = 'study = "lines"\nseeds = 2\nvary.load = [1, 9]\n'
    swept(f'{text}threshold = {{ metric = "score", score = 0.5 }}', out="out")
    assert (lab / "out/crossings.csv").exists()
    swept(text, out="out")
    assert not (lab / "out/crossings.csv").exists()


def test_an_axis_that_changes_nothing_is_named(swept, caplog):
    swept('study = "lines"\nseeds = 2\nvary = { load = [1, 13], gain = [0, 1] }')
    assert not caplog.messages
    swept('study = "lines"\nseeds = 2\nvary = { load = [1, 2], unused = [0, 1] }')
    [warning] = caplog.messages
    assert "every value of 'unused' gave the very same scores" in warning


def test_a_published_row_must_name_a_studys_own_axes_and_metrics(swept):
    with pytest.raises(InputError, match="did you mean 'method'"):
        swept('study = "lines"\nseeds = 1\npublished = [{ methd = "steady", score = 1 }]')


def test_trackers_on_the_command_line_replace_those_of_the_cases(lab):
    (lab / "test.toml").write_text('scenario = "walk.toml"\ncases.old.tracker.name = "mnl"')
    [point] = points(read_sweep("test.toml", trackers=["kalman"])[0])
    assert point.settings == {"tracker.name": "kalman"}


@pytest.mark.slow
def test_any_setting_of_a_scenario_can_be_swept(swept):
    runs = swept(
        'scenario = "walk.toml"\nseeds = 1\n[vary]\ncamera.fps = [5, 10]\ntracker = ["mnl"]',
        trackers=["kalman"],
    )
    assert runs["tracker.name"].tolist() == ["kalman"] * 2
    assert runs["person_frames"].tolist() == [8, 16]


@pytest.mark.parametrize(
    ("y", "expected"),
    [([1, 0.9, 0.5], 2.25), ([0.7, 0.9, 0.5], 1), ([1, math.nan, 0.6], 2), ([1, 1, 0.8], math.nan)],
)
def test_a_crossing_is_the_first_on_the_line_through_the_points(y, expected):
    assert first_below([1, 2, 3], y, 0.8) == pytest.approx(expected, nan_ok=True)


def test_dots_have_no_empty_panel_and_no_numbers_on_top_of_each_other():
    runs = pd.DataFrame({"case": ["21 in 100 s, published", "b"], "seed": 0, "error": ""})
    runs = runs.assign(a=[-0.02, 0.17], b=[-0.004, 0.011], c=math.nan)
    figure = plot_means(Summary(runs, ["case"], ["a", "b", "c"]))
    figure.draw_without_rendering()
    assert [axes.get_xlabel() for axes in figure.axes] == ["a", "b"]
    for axes in figure.axes:
        boxes = [label.get_window_extent() for label in axes.get_xticklabels()]
        assert all(box.count_overlaps(boxes) == 1 for box in boxes)


def test_an_error_crosses_its_threshold_upward():
    runs = pd.DataFrame({"load": [1, 2], "seed": 0, "position_rmse": [0.1, 0.3], "error": ""})
    crossings = Summary(runs, ["load"], ["position_rmse"]).crossings("position_rmse", 0.15)
    assert crossings["crossing"].tolist() == pytest.approx([1.25])


@pytest.mark.slow
@pytest.mark.parametrize(
    ("vary", "runs", "failed"),
    [
        ("", 1, 0),
        ("vary.camera.aim = [[0, 16], [1, 16]]\nvary.tracker.robust.colour = [true, false]", 4, 0),
        ('vary.scenario = ["walk.toml", "behind-pillar"]\nset.crowd.people = []', 2, 0),
        (
            'vary.duration = [1, 2]\nset.tracker.options.fault = "dies"',
            2,
            2,
        ),
    ],
)
def test_a_page_is_written_for_any_kind_of_axis_or_outcome(swept, lab, vary, runs, failed):
    small = {"camera.scale": 0.2} | ({} if failed else {"tracker.name": "kalman", "duration": 1})
    table = swept(f'scenario = "walk.toml"\nseeds = 1\n{vary}', out="out", overrides=small)
    assert (len(table), (table["error"] != "").sum()) == (runs, failed)
    assert ("data:image/png" in (lab / "out/report.html").read_text()) == (not failed)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("vary.camera.hieght = [8]", r"test\.toml: .*nearest valid key is 'height'"),
        ("vary.camera.height = [8, 900]", "camera.height: should be less"),
        ("vary.camera.height = 8", "needs a list"),
        ("vary.camera.height = [8, 8.0]", "one value twice"),
        ("vary.duration = [1, 2]\ncases.long.duration = 9", "cases.long: 'duration' is in"),
        ("vary.duration = [1, 2]\npublished = [{ duraton = 1 }]", "did you mean 'duration'"),
        ('published = [{ idf1 = "90%" }]', "published.0: idf1 is '90%'; give a number"),
        ("set.camera.aim = [0, 9]\nvary.camera.at = [[0, 0], [1, 0]]", "vary: 'camera.at' would"),
        ("set.camera.aim = [0, 9]\ncases.left.camera.at = [1, 0]", "cases.left: 'camera.at' would"),
        ("vary.seed = [1, 2]", "list the seeds in 'seeds'"),
        ('vary.tracker = ["kalmann"]', "did you mean 'kalman'"),
        ("seeds = [1, 1]", "stands twice"),
        ("seeds = 10_000_000_000", "from 1 to 1000"),
        ('metrics = ["idf"]', "did you mean 'idf1'"),
        ("threshold.score = 0.8", "need an axis of numbers"),
        ("format = 2", "upgrade pedtwin"),
        ('study = "lines"', "either 'scenario'"),
        (f"seeds = 1000\nvary.duration = {list(range(1, 30))}", "29000 runs are over the limit"),
    ],
)
def test_a_wrong_file_is_refused_before_any_run(swept, lab, text, message):
    with pytest.raises(InputError, match=message):
        swept(f'scenario = "walk.toml"\n{text}', out="out")
    assert not (lab / "out").exists()


@pytest.mark.parametrize("name", bundled_files("sweep"))
def test_every_bundled_sweep_is_valid(name):
    file, path = read_sweep(name)
    assert file.description
    assert len(file.seeds) > 1
    for point in points(file) if file.study is None else ():
        load_scene(point.settings.pop("scenario", file.scenario), point.settings, path)


@pytest.mark.slow
def test_the_command_exits_1_on_a_failed_run_and_keeps_the_others(lab, pedtwin):
    text = 'scenario = "walk.toml"\nseeds = 1\nvary.tracker.options.fault = ["", "raises"]'
    (lab / "test.toml").write_text(text)
    done = pedtwin("sweep", "test.toml", "--out", "out")
    assert (done.returncode, "1 of the runs failed" in done.stderr) == (1, True)
    good, bad = pd.read_csv(lab / "out/results.csv").itertuples()
    assert (good.idf1, "KeyError" in bad.error) == (1, True)
