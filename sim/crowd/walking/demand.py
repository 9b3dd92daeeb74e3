"""When people are due, from where and to where."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from pedtwin.core.limits import MAX_DURATION
from pedtwin.sim.crowd.settings import CrowdSettings, Flow, Source, Train

BLOCK_SECONDS = 30.0
"""A flow brings its exact share of people in each such span, at uniformly random times."""
GROUP_SIZES, GROUP_SHARES = (2, 3, 4), (0.7, 0.22, 0.08)
MEAN_GROUP = float(np.dot(GROUP_SIZES, GROUP_SHARES))


class Party(NamedTuple):
    """One person, or a group that comes together."""

    time: float
    origin: str
    destination: str
    size: int


def schedule(
    source: Flow | Train, crowd: CrowdSettings, rng: np.random.Generator
) -> Iterator[Party]:
    """The parties of a flow or a train in order of time, drawn as they are needed."""
    spans = _flow_spans(source, crowd) if isinstance(source, Flow) else _train_spans(source, crowd)
    owed = -rng.random()
    for start, length, people in spans:
        owed += people * crowd.demand
        parties = []
        while owed > 0:
            party = draw_party(source, start + length * rng.random(), crowd, rng)
            parties.append(party._replace(size=min(party.size, math.ceil(owed))))
            owed -= parties[-1].size
        yield from sorted(party for party in parties if party.time >= -crowd.warm_up)


def draw_party(
    source: Source, time: float, crowd: CrowdSettings, rng: np.random.Generator
) -> Party:
    in_groups = crowd.mix.groups
    group_chance = in_groups / (in_groups + MEAN_GROUP * (1 - in_groups))
    size = GROUP_SIZES[pick(GROUP_SHARES, rng)] if rng.random() < group_chance else 1
    destination = list(source.to)[pick(tuple(source.to.values()), rng)]
    return Party(time, source.origin, destination, size)


def pick(weights: tuple[float, ...], rng: np.random.Generator) -> int:
    """An index, with probability in proportion to its weight."""
    totals = np.cumsum(weights)
    return int(np.searchsorted(totals, rng.random() * totals[-1], side="right"))


def _flow_spans(flow: Flow, crowd: CrowdSettings) -> Iterator[tuple[float, float, float]]:
    start = -crowd.warm_up if flow.start is None else flow.start
    end = MAX_DURATION + 1 if flow.end is None else flow.end
    while start < end:
        length = min(BLOCK_SECONDS, end - start)
        yield start, length, flow.per_minute * length / 60
        start += length


def _train_spans(train: Train, crowd: CrowdSettings) -> Iterator[tuple[float, float, float]]:
    if train.every is None:
        yield train.at, train.over, train.people
        return
    earlier = math.floor((train.at + train.over + crowd.warm_up) / train.every)
    for start in np.arange(train.at - earlier * train.every, MAX_DURATION + 1, train.every):
        yield float(start), train.over, train.people
