"""Piecewise-linear clock costs, held to their values on a grid. All data are whole numbers."""

from dataclasses import replace

import numpy as np
import pytest

from hhc_compile.routing.proof.clock_costs import clash, covered_until, haste, visit
from hhc_compile.routing.proof.timing import least_costs, timing_table
from support.route_models import plain_modes

GRID, LEG = np.arange(61), 4


def random_modes(seed, count):
    random = np.random.default_rng(seed)
    return replace(
        plain_modes(range(count), 1),
        lower=random.integers(0, 20, (count, 1)) * 1.0,
        upper=random.integers(40, 61, (count, 1)) * 1.0,
        slope=random.choice([0, 0, 1, -1.0], (count, 1)),
        points=random.integers(0, 60, (count, 1, 2)) * 1.0,
        weights=random.choice([-3, -1, 0, 2, 1e6], (count, 1, 2)),
    )


def own_costs(modes, mode):
    hinges = np.maximum(0, modes.weights[mode] * (GRID[:, None] - modes.points[mode])).sum(axis=1)
    is_open = (modes.lower[mode] <= GRID) & (modes.upper[mode] >= GRID)
    return np.where(is_open, modes.slope[mode] * GRID + hinges, np.inf)


def on_grid(modes):
    """The least cost of all visits, by the latest time of the last."""
    costs = np.minimum.accumulate(own_costs(modes, 0))
    for mode in modes.node[1:]:
        costs = np.minimum.accumulate(
            np.append([np.inf] * LEG, costs[:-LEG]) + own_costs(modes, mode)
        )
    return costs


def label(modes, order, is_back=False):
    table = timing_table(modes, 0, is_back)
    lower, upper = (-modes.upper, -modes.lower) if is_back else (modes.lower, modes.upper)
    kinks, count, cost, time = np.zeros((200, 2)), 0, 0.0, -np.inf
    for mode in order:
        time = max(time + LEG, lower[mode, 0])
        count, added = visit(kinks, 0, count, 100, LEG, time, upper[mode, 0], table[mode])
        kinks[:100], cost = kinks[100:], cost + added
    return kinks[:count], time, cost


@pytest.mark.parametrize("seed", range(25))
def test_a_label_costs_the_least_that_its_visits_can(seed):
    modes = random_modes(seed, 4)
    kinks, earliest, cost = label(modes, range(4))
    costs = [cost + haste(kinks, 0, len(kinks), t) if t >= earliest else np.inf for t in GRID]
    assert costs == pytest.approx(on_grid(modes))


@pytest.mark.parametrize("seed", range(25))
def test_a_beginning_and_an_end_cost_what_the_whole_route_does(seed):
    modes = random_modes(seed, 5)
    kinks, earliest, cost = label(modes, [0, 1, 2])
    others, latest, other_cost = label(modes, [4, 3], is_back=True)
    extra = clash(kinks, 0, len(kinks), earliest, others, 0, len(others), latest, LEG)
    assert cost + other_cost + extra == pytest.approx(on_grid(modes)[-1])


def test_a_mode_alone_costs_its_least():
    modes = random_modes(0, 30)
    assert least_costs(modes, 0) == pytest.approx([own_costs(modes, m).min() for m in range(30)])


@pytest.mark.parametrize(
    ("good", "bad", "margin", "until"),
    [
        ([], [(10, 2)], 0, np.inf),
        # The dearer label is ahead until the other's haste falls to 6.
        ([], [(10, 2)], -6, 7),
        ([(10, 3)], [(10, 2)], 9, 0),
        ([(10, 3)], [(10, 2)], 10, np.inf),
        ([(20, 1)], [(10, 3)], 0, 5),
    ],
)
def test_a_rival_covers_a_label_until_their_costs_cross(good, bad, margin, until):
    kinks = np.array([*good, *bad], float)
    assert covered_until(kinks, 0, len(good), len(good), len(bad), 0.0, margin) == until
