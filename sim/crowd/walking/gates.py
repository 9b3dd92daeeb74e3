"""Choosing a gate, queueing at it and passing it."""

import math

import numpy as np

from pedtwin.core.jit import kernel
from pedtwin.sim.crowd.walking.fields import clip, sample, unit
from pedtwin.sim.crowd.walking.records import FAR, TICK, Record

MOUTH = 0.45
"""Metres before a lane at which routes to it end, and the head of its queue stands."""
NEXT_IN_LINE, STAND_BACK = 0.85, 1.15
"""Metres from the mouth at which the others stop, and at which all do to let someone out."""
ASKING_DISTANCE = 1.3
"""Metres from the mouth within which the head of the queue may be admitted."""
LANE_PACE = 0.75
"""Share of the preferred speed that people keep in a lane."""
TURN_SECONDS = 5.0
"""How long someone waits at a two-way gate before the other side has to let them through."""
QUEUE_BINS, QUEUE_BIN = 24, 0.5
"""Queues are counted by distance from the mouth, in bins of this many metres."""

# The costs of a gate, in seconds, beside the time to walk there and onward.
QUEUE_WEIGHT = 0.6
ONCOMING_COST = 1.5
TASTE_SCALE = 0.3
CHANGE_COST = 0.7
CLOSED_COST = 1000.0


@kernel
def choose_passage(
    w: Record,
    direct: float,
    passages: np.ndarray,
    queues: np.ndarray,
    onward: np.ndarray,
    fields: np.ndarray,
    cell: float,
) -> None:
    """Take the quickest way: `direct` metres with no gate, or a passage.

    A passage costs the walk, the service of those nearer to it, those coming the other way and a
    Gumbel-distributed personal taste, which makes the choice a logit.
    """
    best, chosen = direct / w.preferred if direct < FAR else math.inf, -1
    for p in range(len(passages)):
        passage = passages[p]
        if passage.field < 0 or onward[p, w.goal] >= FAR:
            continue
        distance = sample(fields, passage.field, cell, w.x, w.y)[0]
        if distance >= FAR / 2:
            continue
        ahead = queues[p, min(int(distance / QUEUE_BIN), QUEUE_BINS - 1)]
        oncoming = queues[p ^ 1, QUEUE_BINS // 3] + passages[p ^ 1].inside
        liking = w.taste * 7919.0 * math.sqrt(p + 2.0)
        cost = (distance + onward[p, w.goal]) / w.preferred
        cost += QUEUE_WEIGHT * ahead * passage.interval + ONCOMING_COST * oncoming
        cost += TASTE_SCALE * math.log(-math.log(0.01 + 0.98 * (liking - math.floor(liking))))
        cost += CLOSED_COST * passage.closed + CHANGE_COST * (p != w.passage)
        if cost < best:
            best, chosen = cost, p
    w.passage = chosen


@kernel
def lane_position(w: Record, passage: Record) -> tuple[float, float]:
    """Metres before the lane's mouth, and to the left of the strip in which a body fits."""
    dx, dy = w.x - passage.x, w.y - passage.y
    left = dy * passage.axis_x - dx * passage.axis_y
    before = -dx * passage.axis_x - dy * passage.axis_y
    return before, left - clip(left, -passage.slack, passage.slack)


@kernel
def approach(w: Record, passage: Record, oncoming: int, distance: float, is_head: bool) -> None:
    """Line up with the lane, `distance` metres of route away, and stop short of it."""
    before, left = lane_position(w, passage)
    straight = math.sqrt(before * before + left * left)
    is_in_front = before > 0.0 and (w.in_sight or distance < 0.8)
    w.to_gate = straight if is_in_front else distance + MOUTH
    if is_in_front:
        ahead = before - min(0.4 * before + 0.25 * abs(left), 1.5)
        _aim(w, passage, ahead, -left)
    stand_off = MOUTH if is_head else NEXT_IN_LINE
    if oncoming > 0 or passage.closed:
        stand_off = STAND_BACK
    w.limit = max(w.to_gate - stand_off, 0.0) / 0.5


@kernel
def pass_through(w: Record, passage: Record) -> None:
    """Walk down the lane at a steady pace, and be done with the gate once clear of it."""
    before, left = lane_position(w, passage)
    _aim(w, passage, max(before + 0.5 - 2.0 * abs(left), 0.05) if before > 0.0 else 0.8, -left)
    w.to_gate = math.sqrt(before * before + left * left) if before > 0.0 else before
    w.limit = LANE_PACE * w.preferred
    if before < -passage.length - w.radius - 0.05:
        w.admitted, w.passage, w.in_sight = 0, -1, 0


@kernel
def _aim(w: Record, passage: Record, ahead: float, left: float) -> None:
    w.route_x, w.route_y = unit(
        ahead * passage.axis_x - left * passage.axis_y,
        ahead * passage.axis_y + left * passage.axis_x,
    )


@kernel
def count_queues(walkers: np.ndarray, passages: np.ndarray, queues: np.ndarray) -> None:
    """Find each queue's head, and fill queues[p, b] with the people nearer to p than bin b."""
    for p in range(len(passages)):
        passage = passages[p]
        passage.head, passage.inside = -1, 0
        passage.head_distance, passage.last_distance = FAR, -FAR
        for b in range(QUEUE_BINS):
            queues[p, b] = 0
    for i in range(len(walkers)):
        w = walkers[i]
        if w.passage < 0:
            continue
        passage = passages[w.passage]
        if w.admitted:
            passage.inside += 1
            passage.last_distance = max(passage.last_distance, w.to_gate)
            continue
        if w.to_gate < passage.head_distance:
            passage.head, passage.head_distance = i, w.to_gate
        b = int(max(w.to_gate - MOUTH, 0.0) / QUEUE_BIN) + 1
        if b < QUEUE_BINS:
            queues[w.passage, b] += 1
    for p in range(len(passages)):
        for b in range(1, QUEUE_BINS):
            queues[p, b] += queues[p, b - 1]


@kernel
def admit(walkers: np.ndarray, passages: np.ndarray, time: float) -> None:
    """Let in the head of each queue, if the gate is open, ready, and not in use the other way."""
    for p in range(len(passages)):
        passage, opposite = passages[p], passages[p ^ 1]
        if passage.closed or passage.head_distance > ASKING_DISTANCE:
            passage.asked_at = FAR
            continue
        passage.asked_at = min(passage.asked_at, time)
        patience = TURN_SECONDS if passage.inside else 0.0
        must_yield = opposite.asked_at < min(passage.asked_at, time - patience)
        is_crowded = passage.last_distance > passage.head_distance - 0.3
        if time < passage.free_at or opposite.inside or must_yield or is_crowded:
            continue
        walkers[passage.head].admitted = 1
        passage.inside += 1
        passage.asked_at = FAR
        # Counting from when it was due keeps the rate exact, whatever the tick.
        due = passage.free_at if time - passage.free_at < TICK else time
        passage.free_at = opposite.free_at = due + passage.interval
