import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from pedtwin.core import mnl

PUBLISHED = mnl.MnlParameters()
BETAS = (
    "beta_acc",
    "beta_accd",
    "beta_dir",
    "beta_flow",
    "beta_avoid",
    "beta_int",
    "beta_lv",
    "beta_ldv",
)


def utilities(walker, others=(), parameters=PUBLISHED, skip=-1):
    features, values = np.empty(mnl.FEATURES), np.empty(mnl.ALTERNATIVES)
    mnl.step_features(*map(float, walker), np.array(others, float).reshape(-1, 4), skip, features)
    mnl.step_utilities(features, parameters.to_array(), values)
    return values


def wrapped(degrees):
    return (degrees + 180) % 360 - 180


def sin(degrees):
    return math.sin(math.radians(degrees))


def cos(degrees):
    return math.cos(math.radians(degrees))


def neighbours(walker, others):
    """Distance, bearing and heading in degrees, and speed."""
    x, y, _, heading = walker
    for ox, oy, vx, vy in others:
        bearing = wrapped(math.degrees(math.atan2(oy - y, ox - x) - heading))
        theta = wrapped(math.degrees(math.atan2(vy, vx) - heading))
        yield math.hypot(ox - x, oy - y), bearing, theta, math.hypot(vx, vy)


def collision_sums(v, turn, near):
    sums = {"avoid": 0.0, "int": 0.0}
    for d, phi, theta, speed in near:
        if not (d <= 5.25 * v * 2 / 3 and abs(phi) < 75 and phi * theta < 0):
            continue
        paths = [[v, -speed * cos(theta)], [0, -speed * sin(theta)]]
        t_n, t_k = np.linalg.solve(paths, [d * cos(phi), d * sin(phi)])
        if abs(t_n - t_k) < 2:
            delta, acute = abs(wrapped(turn - theta)), abs(theta) < 90
            if math.copysign(1, theta) * (theta - phi) > 105 and t_k > t_n:
                name, g = "avoid", cos(delta) if acute else sin(delta)
            else:
                name, g = "int", sin(delta) if acute else -cos(delta)
            p = sin(theta) ** 2
            sums[name] += p * min(max(g, 0), 1) + (1 - p) * (1 + cos(delta)) / 2
    return sums


def written_out(walker, others, i):
    """What each β multiplies in V_i, in angles and sets, as the method states it."""
    p, v, near = PUBLISHED, walker[2], list(neighbours(walker, others))
    v_i, turn = (1.4, 1.0, 0.6)[i // 5] * v, (52.5, 12.5, 0, -12.5, -52.5)[i % 5]
    flow = sum(
        cos(turn - theta)
        for d, phi, theta, _ in near
        if d <= 7 * v * 2 / 3 and max(abs(phi), abs(theta)) < 75 and abs(wrapped(turn - theta)) < 90
    )
    sums = collision_sums(v, turn, near)
    leaders = sorted(k for k in near if k[0] <= 2 and abs(k[1]) < 20 and abs(k[2]) < 20)
    return {
        "beta_acc": (i < 5) * (v / 3) ** p.lambda_acc,
        "beta_accd": float(i < 5),
        "beta_dir": abs(turn),
        "beta_flow": flow**p.lambda_flow,
        "beta_avoid": v_i**p.lambda_avoid_v * sums["avoid"] ** p.lambda_avoid_angle,
        "beta_int": v_i**p.lambda_int_v * sums["int"] ** p.lambda_int_angle,
        "beta_lv": sum(d**p.lambda_l * abs(turn - t) ** p.lambda_lv for d, _, t, _ in leaders[:1]),
        "beta_ldv": sum(math.exp(p.lambda_ldv * (k[3] - v_i)) for k in leaders if k[3] < v),
    }


@pytest.fixture(scope="module")
def situations():
    """Walkers in crowds, of whom a third go nearly their way."""
    random, found = np.random.default_rng(0), []
    for _ in range(60):
        walker = (*random.normal(0, 5, 2), random.uniform(0.3, 2), random.uniform(-3.2, 3.2))
        spread = np.repeat([0.25, 2.0, 2.0], 4)
        bearing, heading = walker[3] + spread * random.normal(size=(2, 12))
        distance, speed = random.uniform(0.3, 4 * np.sqrt(spread) + 1), random.uniform(0.2, 2, 12)
        x, y = walker[0] + distance * np.cos(bearing), walker[1] + distance * np.sin(bearing)
        others = np.column_stack([x, y, speed * np.cos(heading), speed * np.sin(heading)])
        found.append((walker, others, [written_out(walker, others, i) for i in range(15)]))
    return found


def test_a_walker_alone_has_the_published_probabilities():
    values = utilities((0, 0, 1.2, 0.3))
    mnl.softmax(values)
    assert values[[0, 1, 2, 5, 6, 7]] == pytest.approx(
        [0.0151, 0.0336, 0.0431, 0.0462, 0.1028, 0.1319], abs=5e-5
    )


@pytest.mark.parametrize(("speed", "attractive"), [(0.95, True), (0.97, False)])
def test_speeding_up_is_attractive_below_096_metres_a_second(speed, attractive):
    values = utilities((0, 0, speed, 0))
    assert (values[2] > values[7]) == attractive


@pytest.mark.parametrize("beta", BETAS)
def test_each_term_equals_its_formula_written_out(situations, beta):
    alone = PUBLISHED.model_copy(update={name: float(name == beta) for name in BETAS})
    active = 0
    for walker, others, terms in situations:
        expected = [term[beta] for term in terms]
        assert utilities(walker, others, alone) == pytest.approx(expected, rel=1e-7, abs=1e-9)
        active += any(expected)
    assert active >= 10


def test_the_utility_is_the_sum_of_the_terms(situations):
    for walker, others, terms in situations:
        expected = [sum(getattr(PUBLISHED, beta) * term[beta] for beta in BETAS) for term in terms]
        assert utilities(walker, others) == pytest.approx(expected)


def test_the_skipped_row_and_people_who_stand_still_change_nothing():
    others = [(1, 0.1, 0.5, 0), (1, -0.1, 0, 0)]
    assert (utilities((0, 0, 1, 0), others, skip=0) == utilities((0, 0, 1, 0))).all()
    assert (utilities((0, 0, 1, 0), others) != utilities((0, 0, 1, 0))).any()


@given(
    st.sampled_from([0.0, 1e-9, 0.05, 1.0, 40.0]),
    st.lists(st.tuples(*[st.floats(-3, 3)] * 4), max_size=20),
)
def test_probabilities_sum_to_one_at_any_speed(speed, others):
    values = utilities((0, 0, speed, 0), others)
    mnl.softmax(values)
    assert values.sum() == pytest.approx(1)


def test_draws_fall_on_alternatives_in_proportion_and_never_on_one_ruled_out():
    chances = np.array([0.0, 0.25, 0.0, 0.75, 0.0])
    draws = [mnl.pick(chances, u) for u in np.arange(100) / 100]
    assert np.bincount(draws, minlength=5).tolist() == [0, 25, 0, 75, 0]
    assert mnl.pick(chances * 0.999, 0.9999) == 3
