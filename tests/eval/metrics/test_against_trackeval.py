"""TrackEval is the oracle: its own loader reads the files that we write, and scores them."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import linear_sum_assignment

from pedtwin.core import TrackTable, convert, write_tracks
from pedtwin.eval import score
from pedtwin.eval.metrics import pairs
from pedtwin.eval.metrics.assignment import heaviest_matching

trackeval = pytest.importorskip("trackeval")

FIELDS = {
    "mota": "MOTA",
    "motp": "MOTP",
    "recall": "CLR_Re",
    "precision": "CLR_Pr",
    "matches": "CLR_TP",
    "false_positives": "CLR_FP",
    "misses": "CLR_FN",
    "id_switches": "IDSW",
    "fragmentations": "Frag",
    "mostly_tracked": "MT",
    "mostly_lost": "ML",
    "idf1": "IDF1",
    "id_recall": "IDR",
    "id_precision": "IDP",
    "hota": "HOTA",
    "deta": "DetA",
    "assa": "AssA",
}
QUIET = {"PRINT_CONFIG": False}


def oracle(data):
    found = {}
    for family in (trackeval.metrics.CLEAR, trackeval.metrics.Identity, trackeval.metrics.HOTA):
        found |= family(dict(QUIET)).eval_sequence(data)
    return {ours: np.mean(found[theirs]) for ours, theirs in FIELDS.items()}


def oracle_on_files(folder, frames, benchmark="MOT17"):
    settings = {
        "GT_FOLDER": str(folder),
        "GT_LOC_FORMAT": "{gt_folder}/gt.txt",
        "TRACKERS_FOLDER": str(folder.parent),
        "TRACKERS_TO_EVAL": [folder.name],
        "TRACKER_SUB_FOLDER": "",
        "SKIP_SPLIT_FOL": True,
        "SEQ_INFO": {"found": frames},
        "BENCHMARK": benchmark,
    }
    dataset = trackeval.datasets.MotChallenge2DBox(settings | QUIET)
    raw = dataset.get_raw_seq_data(folder.name, "found")
    return oracle(dataset.get_preprocessed_seq_data(raw, "pedestrian"))


def oracle_on_the_floor(truth, tracks, frames):
    data = {"num_timesteps": frames}
    for side, table in (("gt", truth), ("tracker", tracks)):
        codes, ids = pd.factorize(table["id"])
        data[f"{side}_ids"] = [codes[table["frame"] == frame] for frame in range(frames)]
        data |= {f"num_{side}_ids": len(ids), f"num_{side}_dets": len(table)}
    similarity = trackeval.datasets.MotChallenge2DBox._calculate_euclidean_similarity
    sides = [(table["frame"].to_numpy(), table[["x", "y"]].to_numpy()) for table in (truth, tracks)]
    data["similarity_scores"] = [
        similarity(*(places[numbers == frame] for numbers, places in sides), zero_distance=1.0)
        for frame in range(frames)
    ]
    return oracle(data)


def generated(seed, frames=30, people=12):
    """A tight crowd, and tracks with noise, gaps, swaps, strays and wholly empty frames."""
    random = np.random.default_rng(seed)
    places, labels = random.uniform(0, 3, (people, 2)), np.arange(people + 4)
    true, found = [], []
    for frame in range(frames):
        places += random.normal(0, 0.1, places.shape)
        swapped = random.choice(len(labels), 2, replace=False)
        labels[swapped] = labels[swapped[::-1]] if random.random() < 0.3 else labels[swapped]
        seen = np.vstack(
            [places + random.normal(0, 0.2, places.shape), random.uniform(0, 3, (4, 2))]
        )
        for rows, ids, points in ((true, range(people), places), (found, labels, seen)):
            kept = (random.random(len(points)) < 0.85) & (random.random() < 0.9)
            rows += [(frame, ids[n] + 1, *points[n]) for n in np.flatnonzero(kept)]
    tables = (
        pd.DataFrame(sorted(rows), columns=["frame", "id", "x", "y"]) for rows in (true, found)
    )
    return [
        table.assign(
            box_left=(40 * table["x"]).round(3),
            box_top=(40 * table["y"]).round(3),
            box_width=random.uniform(35, 45, len(table)).round(3),
            box_height=90.0,
        )
        for table in tables
    ]


def ours(metrics, prefix=""):
    return pytest.approx({key: metrics[prefix + key] for key in FIELDS}, abs=1e-9)


@given(st.integers(0, 10**6))
def test_the_sparse_matching_weighs_as_much_as_scipys(seed):
    random = np.random.default_rng(seed)
    shape = tuple(random.integers(1, 40, 2))
    weights = random.integers(1, 6, shape) * (random.random(shape) < random.random())
    rows, columns = np.nonzero(weights)
    chosen = heaviest_matching(rows, columns, weights[rows, columns], shape)
    assert len(set(rows[chosen])) == len(set(columns[chosen])) == len(chosen)
    best = weights[linear_sum_assignment(weights, maximize=True)].sum()
    assert weights[rows[chosen], columns[chosen]].sum() == best


@pytest.mark.parametrize("seed", range(8))
def test_generated_scenes_score_as_in_trackeval_on_the_floor(seed, monkeypatch):
    monkeypatch.setattr(pairs, "_ROWS_A_STRETCH", 25 + 100 * seed)
    truth, tracks = generated(seed)
    metrics = score(TrackTable(truth), TrackTable(tracks)).metrics
    assert oracle_on_the_floor(truth, tracks, 30) == ours(metrics)


@pytest.mark.parametrize("seed", range(10, 15))
def test_trackeval_loads_our_files_and_ignores_the_same_distractors(seed, tmp_path):
    truth, tracks = generated(seed)
    truth["counted"] = np.select([truth["x"] < 0.7, truth["id"] == 1], [0, -1], 1)
    for name, table in (("gt", truth), ("found", tracks)):
        write_tracks(TrackTable(table), tmp_path / f"{name}.csv")
        convert(tmp_path / f"{name}.csv", tmp_path / f"{name}.txt", to="mot")
    expected = oracle_on_files(tmp_path, 30)
    assert expected == ours(score(tmp_path / "gt.csv", tmp_path / "found.csv").metrics, "box_")
    assert expected == ours(score(tmp_path / "gt.txt", tmp_path / "found.txt").metrics)


@pytest.mark.parametrize(("others", "switches"), [(True, 1), (False, 0)])
def test_a_nearer_track_after_a_missed_frame_switches_as_in_trackeval(others, switches):
    truth = pd.DataFrame({"frame": [0, 1, 2], "id": 1, "x": 0.0, "y": 0.0})
    rows = [(0, 1, 0.3, 0), *[(1, 9, 50, 0)] * others, (2, 1, 0.3, 0), (2, 2, 0.1, 0)]
    tracks = pd.DataFrame(rows, columns=list(truth))
    metrics = score(TrackTable(truth), TrackTable(tracks)).metrics
    assert metrics["id_switches"] == switches
    assert oracle_on_the_floor(truth, tracks, 3) == ours(metrics)


def test_tud_campus_scores_as_in_trackeval(data, tmp_path):
    folder = data / "mot" / "TUD-Campus"
    metrics = score(folder / "gt.txt", folder / "test.txt").metrics
    published = {"mota": 0.526462, "idf1": 0.557659, "hota": 0.391397, "id_switches": 7}
    assert {key: metrics[key] for key in published} == pytest.approx(published, abs=1e-6)
    convert(folder / "gt.txt", tmp_path / "gt.txt", to="mot")
    convert(folder / "test.txt", tmp_path / "found.txt", to="mot")
    assert oracle_on_files(tmp_path, 71, "MOT15") == ours(metrics)
