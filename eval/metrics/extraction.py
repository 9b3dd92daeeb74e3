"""Starting tracks: people who get none in time, and tracks that are nobody's own."""

import numpy as np
import pandas as pd
import shapely

from pedtwin.core.site import Site
from pedtwin.eval.flows.routes import UNKNOWN, stated_names
from pedtwin.eval.metrics.lives import Lives, changes
from pedtwin.eval.metrics.pairs import Side

ALLOWANCE = 2.0
"""Metres that a person may go without their own track: the depth of the extraction band."""


def astray_rows(lives: Lives) -> np.ndarray:
    """Where a person is past the allowance from where they began, or were last held."""
    astray = np.zeros(len(lives.rows), dtype=bool)
    loose = np.flatnonzero(~lives.held)
    here, anchor = lives.rows[loose], lives.rows[lives.latest(lives.held)[loose]]
    x, y = lives.truth.column("x"), lives.truth.column("y")
    astray[loose] = (x[here] - x[anchor]) ** 2 + (y[here] - y[anchor]) ** 2 > ALLOWANCE**2
    return astray


def missed_places(lives: Lives, astray: np.ndarray) -> np.ndarray:
    """For each missed person, the place in `lives` that shows it."""
    deciding = lives.first_where(astray | lives.held)
    undecided = np.ones(len(lives.own), dtype=bool)
    undecided[lives.person[deciding]] = False
    never = np.flatnonzero(lives.first & undecided[lives.person])
    return np.sort(np.concatenate([deciding[astray[deciding]], never]))


def false_rows(lives: Lives, ignored: np.ndarray) -> np.ndarray:
    """For each false track, its first scored row."""
    codes, count = lives.tracks.codes, len(lives.tracks.ids)
    false = 2 * np.bincount(codes[ignored], minlength=count) < np.bincount(codes, minlength=count)
    false[lives.own[lives.own >= 0]] = False
    rows = np.flatnonzero(false[codes] & ~ignored)
    return rows[np.unique(codes[rows], return_index=True)[1]]


def first_people(lives: Lives, tracks: np.ndarray) -> np.ndarray:
    """The person whom each of these tracks first matches, or -1."""
    meetings = np.flatnonzero((lives.first | changes(lives.track)) & (lives.track >= 0))
    meetings = meetings[np.argsort(lives.rows[meetings])]
    met, firsts = np.unique(lives.track[meetings], return_index=True)
    people = np.full(len(lives.tracks.ids), -1, dtype=np.int32)
    people[met] = lives.person[meetings[firsts]]
    return people[tracks]


def origins(lives: Lives, site: Site | None) -> np.ndarray:
    """By person: the truth's origin, or else the entrance nearest to where they are first seen."""
    truth, rows = lives.truth, lives.rows[lives.first]
    names = stated_names(truth.data, "origin", rows, nearest_entrances(truth, rows, site))
    by_person = np.full(len(truth.ids), UNKNOWN, dtype=object)
    by_person[truth.codes[rows]] = names
    return by_person


def nearest_entrances(side: Side, rows: np.ndarray, site: Site | None) -> np.ndarray:
    names = np.full(len(rows), UNKNOWN, dtype=object)
    if site is not None and site.entrances:
        places = side.shapes(("x", "y"), rows)
        known = np.isfinite(places).all(axis=1)
        points = shapely.points(places[known])
        distances = [shapely.distance(entrance.outline, points) for entrance in site.entrances]
        names[known] = np.array([e.name for e in site.entrances], object)[np.argmin(distances, 0)]
    return names


def entrance_table(people: np.ndarray, missed: np.ndarray, false: np.ndarray) -> pd.DataFrame:
    """Counts by entrance, from the entrance's name for each person, miss and false track."""
    groups = {"people": people, "missed": missed, "false": false}
    counts = {key: pd.Series(names, dtype=object).value_counts() for key, names in groups.items()}
    table = pd.DataFrame(counts).fillna(0).astype(int).sort_index()
    table.insert(1, "right", table["people"] - table["missed"])
    return table.rename_axis("entrance").reset_index()
