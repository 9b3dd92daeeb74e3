"""The step choice, every 2/3 s: the published MNL utilities and the simulator's extra terms."""

import math

import numpy as np

from pedtwin.core import mnl
from pedtwin.core.frame import MNL
from pedtwin.core.jit import kernel
from pedtwin.sim.crowd.walking.cells import cell_span
from pedtwin.sim.crowd.walking.fields import clip, is_clear, wrap
from pedtwin.sim.crowd.walking.records import Record

# The limits by which an observed step is classed: each alternative stands for such a cell.
TURN_LIMITS = np.radians([85.0, 20.0, 5.0, -5.0, -20.0, -85.0])
SPEED_LIMITS = np.array([1.6, 1.2, 0.8, 0.4])
STEP_OFF = 0.8
"""Whoever is held below this share of their preferred speed chooses as if walking at it."""
PACE_WANDER = 0.08
"""The wished speed varies by up to this share from step to step, as it does in real tracks."""
PIVOT_ANGLE = math.radians(60)
"""Whoever faces farther than this from their route turns to it before choosing."""
GROUP_ROWS = 12
"""The members of a group enter together, so they are within this many rows of each other."""


@kernel
def choose_steps(
    walkers: np.ndarray,
    bodies: np.ndarray,
    starts: np.ndarray,
    columns: int,
    fields: np.ndarray,
    cell: float,
    parameters: np.ndarray,
    weights: tuple[float, float],
    phase: int,
    uniforms: np.ndarray,
    others: np.ndarray,
    features: np.ndarray,
    utilities: np.ndarray,
) -> None:
    """Draw an alternative for those whose turn it is. The last three arrays are scratch space."""
    for i in range(len(walkers)):
        w = walkers[i]
        if w.regime != MNL or w.admitted:
            w.deviation, w.pace = 0.0, w.preferred
            continue
        if w.phase != phase:
            continue
        route = math.atan2(w.route_y, w.route_x)
        aside, preferred = _keep_with_group(walkers, i)
        speed = max(math.sqrt(w.vx * w.vx + w.vy * w.vy), STEP_OFF * preferred)
        heading = math.atan2(w.course_y, w.course_x)
        if abs(wrap(route - heading)) > PIVOT_ANGLE:
            heading = route
        wanted = wrap(route + aside - heading)
        count = _gather(w, speed, bodies, starts, columns, others)
        mnl.step_features(w.x, w.y, speed, heading, others[:count], count, features)
        mnl.step_utilities(features, parameters, utilities)
        add_route_term(wanted, weights[0], utilities)
        add_preferred_speed_term(speed / preferred, weights[1], utilities)
        if not rule_out_walls(w.x, w.y, speed, heading, fields, cell, utilities):
            w.deviation, w.pace = 0.0, preferred
            continue
        mnl.softmax(utilities)
        chosen = mnl.pick(utilities, uniforms[i, 0])
        wanted_speed = preferred * (1.0 + PACE_WANDER * (2.0 * uniforms[i, 1] - 1.0))
        turn, factor = settle_in_cell(chosen, wanted, wanted_speed / speed)
        w.deviation, w.pace = wrap(heading + turn - route), factor * speed


@kernel
def add_route_term(wanted: float, weight: float, utilities: np.ndarray) -> None:
    """V_i −= weight · (φ_i − wanted)², with angles in radians from the heading."""
    for i in range(mnl.ALTERNATIVES):
        utilities[i] -= weight * (mnl.TURNS[i % 5] - wanted) ** 2


@kernel
def add_preferred_speed_term(ratio: float, weight: float, utilities: np.ndarray) -> None:
    """V_i −= weight · (v_i/v_preferred − 1)², where `ratio` is v/v_preferred."""
    for i in range(mnl.ALTERNATIVES):
        utilities[i] -= weight * (mnl.SPEED_FACTORS[i // 5] * ratio - 1.0) ** 2


@kernel
def rule_out_walls(
    x: float,
    y: float,
    speed: float,
    heading: float,
    fields: np.ndarray,
    cell: float,
    utilities: np.ndarray,
) -> bool:
    """V_i = −∞ for a step that meets a wall. Say whether the likeliest direction is still open.

    Where it is not, as in a doorway, the walker has no real choice and keeps to the route.
    """
    best = 0
    for i in range(mnl.ALTERNATIVES):
        if utilities[i] > utilities[best]:
            best = i
    for turn in range(5):
        angle = heading + mnl.TURNS[turn]
        dx, dy = math.cos(angle), math.sin(angle)
        for gear in range(3):
            length = mnl.SPEED_FACTORS[gear] * speed * mnl.STEP_SECONDS
            if is_clear(fields, cell, x, y, dx * length, dy * length, 0.1):
                break
            utilities[5 * gear + turn] = -math.inf
    return bool(utilities[best] > -math.inf)


@kernel
def settle_in_cell(chosen: int, wanted: float, wanted_factor: float) -> tuple[float, float]:
    """The turn and speed factor in the chosen alternative's cell that are nearest the wish.

    The turn goes only half way to the wish from the cell's own angle, so paths keep a natural
    wander. Speed settles fully, since leaps of 40% are nothing like walking.
    """
    gear, turn = chosen // 5, chosen % 5
    angle = clip((mnl.TURNS[turn] + wanted) / 2, TURN_LIMITS[turn + 1], TURN_LIMITS[turn])
    return angle, clip(wanted_factor, SPEED_LIMITS[gear + 1], SPEED_LIMITS[gear])


@kernel
def _keep_with_group(walkers: np.ndarray, i: int) -> tuple[float, float]:
    """The angle off the route and the speed that bring a walker abreast of their companions."""
    w = walkers[i]
    dx, dy, count = 0.0, 0.0, 0
    if w.group:
        for k in range(max(i - GROUP_ROWS, 0), min(i + GROUP_ROWS + 1, len(walkers))):
            if k != i and walkers[k].group == w.group:
                dx, dy, count = dx + walkers[k].x - w.x, dy + walkers[k].y - w.y, count + 1
    if count == 0:
        return 0.0, w.preferred
    ahead = (dx * w.route_x + dy * w.route_y) / count
    left = (dy * w.route_x - dx * w.route_y) / count
    spacing = 0.3 + 0.3 * count
    aside = clip(0.4 * (left - math.copysign(spacing, left)), -0.3, 0.3) if w.in_sight else 0.0
    return aside, w.preferred * (1.0 + clip(0.2 * ahead, -0.3, 0.2))


@kernel
def _gather(
    w: Record, speed: float, bodies: np.ndarray, starts: np.ndarray, columns: int, out: np.ndarray
) -> int:
    """Copy x, y, vx, vy of everyone who may count in the utilities, and say how many."""
    reach = max(mnl.FLOW_RANGE_STEPS * speed * mnl.STEP_SECONDS, mnl.LEADER_RANGE)
    left, right = cell_span(w.x, reach, columns)
    bottom, top = cell_span(w.y, reach, (len(starts) - 1) // columns)
    count = 0
    for row in range(bottom, top):
        for k in range(starts[row * columns + left], starts[row * columns + right]):
            body = bodies[k]
            out[count, 0], out[count, 1] = body.x, body.y
            out[count, 2], out[count, 3] = body.vx, body.vy
            count += 1
    return count
