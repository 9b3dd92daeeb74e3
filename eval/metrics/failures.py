"""Where tracking went wrong: a list of events, and a row for each person."""

import numpy as np
import pandas as pd

from pedtwin.eval.metrics.lives import Lives, changes, ids_of

SHORTEST_LOSS = 3
"""Frames in a row with no match. A shorter flicker is not listed."""


def list_failures(
    lives: Lives,
    switched: np.ndarray,
    missed: np.ndarray,
    false: np.ndarray,
    false_people: np.ndarray,
) -> pd.DataFrame:
    """In order of time, with codes for ids. `missed` are places in `lives`; `false`, track rows."""
    lost, swapped = _losses(lives), np.flatnonzero(switched[lives.rows])
    places = np.concatenate([lost, swapped, missed])
    kinds = np.array(["lost", "swapped", "missed", "false"], dtype=object)
    tracks = [lives.track[lost - 1], lives.track[swapped], np.full(len(missed), -1)]
    table = pd.DataFrame(
        {
            "kind": kinds.repeat([len(lost), len(swapped), len(missed), len(false)]),
            "frame": np.append(lives.truth.frames[lives.rows[places]], lives.tracks.frames[false]),
            "person": np.append(lives.person[places], false_people),
            "track": np.concatenate([*tracks, lives.tracks.codes[false]]),
        }
    )
    return table.sort_values("frame", kind="stable", ignore_index=True)


def _losses(lives: Lives) -> np.ndarray:
    """Where a person who had a match begins a run of frames without one."""
    bounds = np.append(np.flatnonzero(lives.first | changes(lives.track < 0)), len(lives.rows))
    starts = bounds[:-1][np.diff(bounds) >= SHORTEST_LOSS]
    return np.asarray(starts[(lives.track[starts] < 0) & ~lives.first[starts]])


def named(failures: pd.DataFrame, lives: Lives) -> pd.DataFrame:
    """The list with ids in place of codes."""
    return failures.assign(
        person=ids_of(lives.truth, failures["person"].to_numpy()),
        track=ids_of(lives.tracks, failures["track"].to_numpy()),
    )


def list_people(lives: Lives, failures: pd.DataFrame, origins: np.ndarray) -> pd.DataFrame:
    people, count = lives.person[lives.first], len(lives.truth.ids)
    frames = np.bincount(lives.person, minlength=count)[people]
    swapped = failures.loc[failures["kind"] == "swapped", "person"].to_numpy()
    first_failure = failures[failures["kind"] != "false"].groupby("person")["frame"].min()
    table = pd.DataFrame(
        {
            "person": lives.truth.ids[people],
            "origin": origins[people],
            "track": ids_of(lives.tracks, lives.own[people]),
            "frames": frames,
            "tracked": np.bincount(lives.person[lives.held], minlength=count)[people] / frames,
            "switches": np.bincount(swapped, minlength=count)[people],
            "first_failure": first_failure.astype("Int64").reindex(people).array,
        }
    )
    return table.sort_values("person", ignore_index=True)
