import numpy as np
import pytest

from pedtwin.core.automaton.grid import Grid
from pedtwin.core.automaton.moves import choose_moves, move_probabilities, workspace
from pedtwin.core.automaton.rules import AutomatonRules


def test_moves_follow_the_formula_and_avoid_occupied_cells():
    grid = Grid(np.zeros(2), 0.5, 3, 3)
    dynamic, occupied, found = np.arange(9) / 10, np.zeros(9), np.zeros(9)
    occupied[[4, 5]] = 1
    field = grid.log_distances(np.array([(1.0, 1.0)]))[0]
    move_probabilities(grid.neighbours[4], field, 0.7, 1.3, (-1.5, 2.0), dynamic, occupied, found)
    distance = np.array([np.hypot(2 - cell % 3, 2 - cell // 3) for cell in range(9)])
    expected = np.exp(-1.5 * 0.7 * distance**1.3 + 2 * dynamic) * (np.arange(9) != 5)
    assert found == pytest.approx(expected[grid.neighbours[4]] / expected.sum())


def test_rivals_win_a_cell_in_proportion_to_their_probabilities():
    grid, random = Grid(np.zeros(2), 1.0, 3, 1), np.random.default_rng(0)
    cells, labels, a = np.array([0, 2]), np.zeros(2, np.int64), np.log([9.0, 1.5])
    floor = (grid.neighbours, grid.log_distances(np.array([(1.0, 0.0)])), (-1.0, 0.0), np.zeros(3))
    work, targets = workspace(3), np.zeros((10_000, 2), np.int64)
    for row in targets:
        choose_moves(cells, labels, a, np.ones(2), *floor, random.random((2, 2)), work, row)
    assert (targets[:, 0] != targets[:, 1]).all()
    # They want the middle with probabilities 0.9 and 0.6.
    expected = [0.9 * 0.4 + 0.54 * 0.9 / 1.5, 0.6 * 0.1 + 0.54 * 0.6 / 1.5]
    assert (targets == 1).mean(axis=0) == pytest.approx(expected, abs=0.015)


def test_a_trail_halves_and_then_vanishes():
    rules, dynamic = AutomatonRules(deposit=2, half_life=2, faintest=0.6), np.zeros(3)
    rules.lay_trail(dynamic, np.array([0, 2]), np.array([1, 2]))
    seen = []
    for _ in range(5):
        seen.append(dynamic.copy())
        rules.lay_trail(dynamic, np.array([1]), np.array([1]))
    assert np.array(seen)[:, 1] == pytest.approx([2, 2**0.5, 1, 0.5**0.5, 0])
    assert not np.array(seen)[:, [0, 2]].any()
