"""The multinomial-logit step model, shared by the crowd, the trackers and the estimator.

Alternative i (0 to 14) has speed SPEED_FACTORS[i // 5] · v and turn TURNS_DEGREES[i % 5].
A situation is first reduced to features, which hold no parameter; utilities follow from those.
"""

import math

import numpy as np

from pedtwin.core.jit import kernel, lean_kernel
from pedtwin.core.settings import Settings

STEP_SECONDS = 2 / 3
ALTERNATIVES = 15
SPEED_FACTORS = np.array([1.4, 1.0, 0.6])
TURNS_DEGREES = np.array([52.5, 12.5, 0.0, -12.5, -52.5])
TURNS = np.radians(TURNS_DEGREES)
_TURN_COS, _TURN_SIN = np.cos(TURNS), np.sin(TURNS)

REFERENCE_SPEED = 3.0
FLOW_RANGE_STEPS = 7.0
COLLISION_RANGE_STEPS = 5.25
COLLISION_SECONDS = 2.0
LEADER_RANGE = 2.0
SPEED_FLOOR = 0.1
"""m/s. Keeps v_i^λ finite for a walker who stands still, since λ is negative."""
_COS_VIEW = math.cos(math.radians(75))
_COS_LEADER = math.cos(math.radians(20))
_COS_SEEN = math.cos(math.radians(105))

# Layout of a feature vector. FLOW, AVOID, INTERACT and LEADER_ANGLE hold one value for each turn.
SPEED, FLOW, AVOID, INTERACT, LEADER_ANGLE = 0, 1, 6, 11, 16
LEADER_DISTANCE, SLOWER_COUNT, SLOWER_SPEEDS = 21, 22, 23
MAX_SLOWER = 13  # More bodies than fit in the 1.4 m² where leaders stand.
FEATURES = SLOWER_SPEEDS + MAX_SLOWER


class MnlParameters(Settings):
    """The 17 parameters, in the order that kernels take them. Defaults are the published ones."""

    beta_acc: float = -15.45
    lambda_acc: float = 1.50
    beta_accd: float = 2.79
    beta_dir: float = -0.02
    beta_flow: float = 1.72
    lambda_flow: float = 0.61
    beta_avoid: float = -0.31
    lambda_avoid_angle: float = 0.17
    lambda_avoid_v: float = -2.44
    beta_int: float = -0.42
    lambda_int_angle: float = 0.15
    lambda_int_v: float = -1.57
    beta_lv: float = -0.04
    lambda_l: float = 0.68
    lambda_lv: float = 0.73
    beta_ldv: float = -0.14
    lambda_ldv: float = -2.60

    def to_array(self) -> np.ndarray:
        return np.array(list(self.model_dump().values()))


PARAMETER_NAMES = tuple(MnlParameters.model_fields)
NULL_VALUES = np.array([float(name.startswith("lambda")) for name in PARAMETER_NAMES])
"""What a t value is taken against: 0 for a β, 1 for a λ."""
PUBLISHED_T_VALUES = np.array(
    [-12.84, 2.92, 8.01, -24.80, 8.97, -9.11, -6.04, -5.66, -13.76,
     -8.82, -8.33, -17.47, -1.13, -0.56, -1.30, -1.33, -4.57]
)  # fmt: skip
PUBLISHED_STANDARD_ERRORS = (MnlParameters().to_array() - NULL_VALUES) / PUBLISHED_T_VALUES


@lean_kernel
def step_features(
    x: float,
    y: float,
    speed: float,
    heading: float,
    others: np.ndarray,
    skip: int,
    out: np.ndarray,
) -> None:
    """Fill `out` (FEATURES,) for a walker among `others`, rows of x, y, vx, vy, less row `skip`.

    Metres, m/s and radians. Someone who stands still has no heading, and adds to no term.
    """
    out[:] = 0.0
    out[SPEED] = speed
    ahead_x, ahead_y = math.cos(heading), math.sin(heading)
    flow_range = FLOW_RANGE_STEPS * speed * STEP_SECONDS
    collision_range = COLLISION_RANGE_STEPS * speed * STEP_SECONDS
    reach = max(flow_range, LEADER_RANGE)
    for k in range(len(others)):
        dx, dy = others[k, 0] - x, others[k, 1] - y
        front = dx * ahead_x + dy * ahead_y
        if k == skip or front <= 0.0 or dx * dx + dy * dy > reach * reach:
            continue
        distance = math.sqrt(dx * dx + dy * dy)
        other_speed = math.sqrt(others[k, 2] ** 2 + others[k, 3] ** 2)
        if front <= _COS_VIEW * distance or other_speed < 1e-6:
            continue
        left = dy * ahead_x - dx * ahead_y
        cos = (others[k, 2] * ahead_x + others[k, 3] * ahead_y) / other_speed
        sin = (others[k, 3] * ahead_x - others[k, 2] * ahead_y) / other_speed
        if distance <= flow_range and cos > _COS_VIEW:
            for turn in range(5):
                out[FLOW + turn] += max(_TURN_COS[turn] * cos + _TURN_SIN[turn] * sin, 0.0)
        if distance <= collision_range and left * sin < 0.0:
            other_path = -left / sin
            lead = other_path / other_speed - (front + other_path * cos) / speed  # t_k − t_n
            if abs(lead) < COLLISION_SECONDS:
                # sgn θ·(θ − φ) = |θ| + |φ| stays below 255°, so its cosine decides > 105°.
                sees_us = cos * front + sin * left < _COS_SEEN * distance
                _add_collision(cos, sin, sees_us and lead > 0.0, out)
        if distance <= LEADER_RANGE and front > _COS_LEADER * distance and cos > _COS_LEADER:
            _add_leader(distance, math.degrees(math.atan2(sin, cos)), other_speed, out)


@kernel
def _add_collision(cos: float, sin: float, avoids: bool, out: np.ndarray) -> None:
    """Add p·g_s + (1 − p)·g_0, with p = sin²θ, for a neighbour of relative heading θ."""
    for turn in range(5):
        cos_delta = _TURN_COS[turn] * cos + _TURN_SIN[turn] * sin
        sin_delta = abs(_TURN_SIN[turn] * cos - _TURN_COS[turn] * sin)
        if avoids:
            wanted = cos_delta if cos > 0.0 else sin_delta
        else:
            wanted = sin_delta if cos > 0.0 else -cos_delta
        share = sin * sin
        term = share * max(wanted, 0.0) + (1.0 - share) * (1.0 + cos_delta) / 2
        out[(AVOID if avoids else INTERACT) + turn] += term


@kernel
def _add_leader(distance: float, heading_degrees: float, speed: float, out: np.ndarray) -> None:
    if out[LEADER_DISTANCE] == 0.0 or distance < out[LEADER_DISTANCE]:
        out[LEADER_DISTANCE] = distance
        for turn in range(5):
            out[LEADER_ANGLE + turn] = abs(TURNS_DEGREES[turn] - heading_degrees)
    count = int(out[SLOWER_COUNT])
    if speed < out[SPEED] and count < MAX_SLOWER:
        out[SLOWER_SPEEDS + count] = speed
        out[SLOWER_COUNT] = count + 1


@kernel
def _power(base: float, exponent: float) -> float:
    """base^exponent, and 0 for an empty set whatever the exponent."""
    return math.exp(exponent * math.log(base)) if base > 1e-12 else 0.0


@kernel
def step_utilities(features: np.ndarray, parameters: np.ndarray, out: np.ndarray) -> None:
    """Fill `out` (15,) with V_i: speeding up, direction, flow, collisions and following."""
    p, speed = parameters, features[SPEED]
    leader = p[12] * _power(features[LEADER_DISTANCE], p[13])
    fast = max(SPEED_FACTORS[0] * speed, SPEED_FLOOR)
    same = max(SPEED_FACTORS[1] * speed, SPEED_FLOOR)
    slow = max(SPEED_FACTORS[2] * speed, SPEED_FLOOR)
    for turn in range(5):
        out[turn] = out[5 + turn] = out[10 + turn] = (
            p[3] * abs(TURNS_DEGREES[turn])
            + p[4] * _power(features[FLOW + turn], p[5])
            + leader * _power(features[LEADER_ANGLE + turn], p[14])
        )
    for first, beta in ((AVOID, 6), (INTERACT, 9)):
        if features[first + 2] > 0.0 or features[first] > 0.0:
            exponent = p[beta + 2]
            by_speed = (_power(fast, exponent), _power(same, exponent), _power(slow, exponent))
            for turn in range(5):
                by_angle = p[beta] * _power(features[first + turn], p[beta + 1])
                for gear in range(3):
                    out[5 * gear + turn] += by_angle * by_speed[gear]
    for gear in range(3):
        term = p[0] * _power(speed / REFERENCE_SPEED, p[1]) + p[2] if gear == 0 else 0.0
        for k in range(int(features[SLOWER_COUNT])):
            gap = features[SLOWER_SPEEDS + k] - SPEED_FACTORS[gear] * speed
            term += p[15] * math.exp(min(p[16] * gap, 50.0))
        for turn in range(5):
            out[5 * gear + turn] += term


@kernel
def softmax(values: np.ndarray) -> None:
    """Turn utilities into probabilities in place. −inf rules one out; one must be finite."""
    best, total = -math.inf, 0.0
    for value in values:
        best = max(best, value)
    for i in range(len(values)):
        values[i] = math.exp(values[i] - best)
        total += values[i]
    for i in range(len(values)):
        values[i] /= total


@lean_kernel
def pick(probabilities: np.ndarray, uniform: float) -> int:
    """The alternative that a uniform draw in [0, 1) falls on."""
    chosen = 0
    for i in range(len(probabilities)):
        if probabilities[i] > 0.0:
            chosen = i
            uniform -= probabilities[i]
            if uniform < 0.0:
                break
    return chosen
