"""The three system models: where a particle goes in one step."""

import math

import numpy as np

from pedtwin.core.frame import CONSTANT_VELOCITY, MNL, RANDOM_WALK
from pedtwin.core.jit import kernel, lean_kernel
from pedtwin.core.mnl import (
    ALTERNATIVES,
    FEATURES,
    SPEED_FACTORS,
    TURNS,
    pick,
    softmax,
    step_features,
    step_utilities,
)
from pedtwin.tracker.published.learning import MNL_COLUMNS
from pedtwin.tracker.published.noise import Normal
from pedtwin.tracker.published.settings import MotionSettings

_TURN_COS, _TURN_SIN = np.cos(TURNS), np.sin(TURNS)


def draw_moves(
    model: int,
    position: np.ndarray,
    velocity: np.ndarray,
    parameters: np.ndarray,
    *,
    others: np.ndarray,
    seconds: float,
    successors: int,
    settings: MotionSettings,
    random: np.random.Generator,
    normal: Normal,
) -> np.ndarray:
    """Displacements (parents, successors, 2) in metres. `others` has rows of x, y, vx, vy.

    A random walk's σ stands for a speed and grows with the step; the noise of the other two
    stands for a white acceleration, and grows with the step to the power 1.5.
    """
    steps = seconds / settings.step
    shape = (len(position), successors, 2)
    moves = np.empty(shape)
    if model == MNL:
        uniform = random.random(shape[:2])
        walkers = np.concatenate([position, velocity], axis=1)
        coefficients = np.ascontiguousarray(parameters[:, MNL_COLUMNS])
        scratch = np.empty(FEATURES), np.empty(ALTERNATIVES)
        others = np.array(others, dtype=float, order="C").reshape(-1, 4)
        _choose(walkers, coefficients, others, float(seconds), uniform, *scratch, moves)
        if settings.mnl_sigma > 0:
            moves += settings.mnl_sigma * steps**1.5 * normal(shape)
    elif model == RANDOM_WALK:
        _spread(parameters[:, RANDOM_WALK] * steps, velocity * 0.0, normal(shape), moves)
    else:
        _spread(
            parameters[:, CONSTANT_VELOCITY] * steps**1.5, velocity * seconds, normal(shape), moves
        )
    return moves


@kernel
def _spread(sigma: np.ndarray, mean: np.ndarray, normal: np.ndarray, moves: np.ndarray) -> None:
    """Turn standard normal draws into moves of N(mean, σ²), with a mean and σ for each parent."""
    for parent in range(moves.shape[0]):
        for successor in range(moves.shape[1]):
            for axis in range(2):
                noise = sigma[parent] * normal[parent, successor, axis]
                moves[parent, successor, axis] = mean[parent, axis] + noise


@lean_kernel
def _choose(
    walkers: np.ndarray,
    parameters: np.ndarray,
    others: np.ndarray,
    seconds: float,
    uniform: np.ndarray,
    features: np.ndarray,
    chances: np.ndarray,
    moves: np.ndarray,
) -> None:
    """Each successor draws an MNL alternative, and moves at its speed and turn for `seconds`."""
    for parent in range(len(walkers)):
        x, y, vx, vy = (
            walkers[parent, 0],
            walkers[parent, 1],
            walkers[parent, 2],
            walkers[parent, 3],
        )
        speed, heading = math.sqrt(vx * vx + vy * vy), math.atan2(vy, vx)
        step_features(x, y, speed, heading, others, len(others), features)
        step_utilities(features, parameters[parent], chances)
        softmax(chances)
        for successor in range(moves.shape[1]):
            choice = pick(chances, uniform[parent, successor])
            scale = SPEED_FACTORS[choice // 5] * seconds
            cos, sin = _TURN_COS[choice % 5], _TURN_SIN[choice % 5]
            moves[parent, successor, 0] = scale * (cos * vx - sin * vy)
            moves[parent, successor, 1] = scale * (sin * vx + cos * vy)
