"""The corners against the lowest of the curves, sampled point by point."""

import math
import random
from itertools import pairwise
from types import SimpleNamespace

import numpy as np
import pytest

from hhc_compile.tradeoff.envelope import Envelope


def curve(*corners):
    terms, rests = np.array(corners, float).T
    return SimpleNamespace(terms=terms, rests=rests)


def random_curve(rng):
    """On a coarse grid, so that corners, crossings and whole slopes often coincide."""
    term, rest = rng.randint(0, 8), rng.randint(10, 20)
    corners = [(term, rest)]
    for slope in sorted(rng.sample([4, 2, 1, 0.5], rng.randint(0, 3)), reverse=True):
        step = rng.randint(1, 3)
        term, rest = term + step, rest - slope * step
        corners.append((term + rng.uniform(-1e-9, 1e-9), rest + rng.uniform(-1e-9, 1e-9)))
    return curve(*corners)


def lowest(curves, term):
    reached = [c for c in curves if c.terms[0] <= term + 1e-7]
    return min((np.interp(term, c.terms, c.rests) for c in reached), default=math.inf)


def test_the_corners_are_unbeaten_and_miss_nothing():
    for seed in range(150):
        rng = random.Random(seed)
        curves = [random_curve(rng) for _ in range(rng.randint(1, 5))]
        corners = Envelope(curves).corners
        for corner in corners:
            assert corner.rest == pytest.approx(lowest([curves[corner.curve]], corner.term)), seed
            assert corner.rest == pytest.approx(lowest(curves, corner.term)), seed
            assert lowest(curves, corner.term - 1e-5) > corner.rest + 1e-6, seed
        for term in np.arange(0.03, 20, 0.25):
            shown = min((c.rest for c in corners if c.term <= term), default=math.inf)
            for a, b in pairwise(corners):
                if a.is_joined and a.term <= term <= b.term:
                    shown = np.interp(term, [a.term, b.term], [a.rest, b.rest])
            assert shown == pytest.approx(lowest(curves, term), abs=0.005), seed


def test_a_slope_that_another_plan_cuts_off_ends_just_short_of_it():
    corners = Envelope([curve((0, 20), (10, 10)), curve((4, 12))]).corners
    found = [(round(c.term, 6), round(c.rest, 6), c.is_joined) for c in corners]
    assert found == [
        (0, 20, True),
        (3.999, 16.001, False),
        (4, 12, False),
        (8.001, 11.999, True),
        (10, 10, False),
    ]
