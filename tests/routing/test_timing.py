"""The kernels' window penalty, against a linear program."""

import random

import numpy as np
import pytest
from scipy.optimize import linprog

from hhc_compile.routing.kernels.timing import visit


def least_penalty(windows, legs):
    """Variables: each start, then each earliness, then each lateness."""
    count = len(windows)
    opens, closes, earliest, latest, early_cost, late_cost = windows.T
    one, none = np.eye(count), np.zeros((count, count))
    in_order = np.hstack([(one - np.eye(count, k=1))[:-1], none[1:], none[1:]])
    rows = np.vstack([in_order, np.hstack([-one, -one, none]), np.hstack([one, none, -one])])
    bounds = [*zip(opens, closes, strict=True), *[(0, None)] * 2 * count]
    sides = np.concatenate([-legs[1:], -earliest, latest])
    result = linprog([*[0] * count, *early_cost, *late_cost], rows, sides, bounds=bounds)
    return result.fun if result.status == 0 else np.inf


def test_the_penalty_is_that_of_the_best_schedule():
    rng = random.Random(0)
    for _ in range(200):
        windows = []
        for _ in range(rng.randint(2, 7)):
            earliest = rng.randrange(150)
            hard = rng.choice([0, 0, 40]), rng.choice([999, 999, 120])
            weights = rng.choice([0, 0.5, 1, 3]), rng.choice([0, 1, 2])
            windows.append([*hard, earliest, earliest + rng.choice([0, 30]), *weights])
        windows = np.array(windows, float)
        legs = np.array([rng.choice([0, 10, 25]) for _ in windows], float)
        kinks, count, time, penalty = np.zeros((20, 2)), 0, -np.inf, 0.0
        for leg, window in zip(legs, windows, strict=True):
            count, time, rise = visit(kinks, 0, count, 0, time, leg, window)
            penalty += rise
        assert penalty == pytest.approx(least_penalty(windows, legs))
