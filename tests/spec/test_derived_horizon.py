"""Overlays that add time, and very large entries, against a reference with no horizon and no M.

Set HHC_RANDOM_CASES to draw more cases of each kind.
"""

import math
import os

import pytest

from hhc_compile import solve
from support.modeling import spec_of
from support.timed_rules import draw, reference

SEEDS = range(int(os.environ.get("HHC_RANDOM_CASES", "9")))
BACKENDS = ("scip", "mip", "cvxpy")
# A plan that costs this much drives a road that stands for "no road".
ABSURD = 9e5


@pytest.mark.parametrize("large", [False, True], ids=["added-time", "large-entries"])
@pytest.mark.parametrize("seed", SEEDS)
def test_the_optimum_is_that_of_the_reference(seed, large):
    instance, sections, adders = draw(seed, large=large)
    spec = spec_of({"extends": "hhc"} | sections)
    plan = solve(spec, instance, method="milp", backend=BACKENDS[seed % 3], time_limit=60)
    expected = reference(instance, adders)
    if ABSURD < expected < math.inf and plan.status != "optimal":
        assert plan.status != "infeasible"
        assert any("nothing is proven" in note for note in plan.notes)
    elif expected == math.inf:
        assert plan.status == "infeasible", plan.notes
    else:
        assert plan.status == "optimal", plan.notes
        assert plan.objective == pytest.approx(expected, rel=1e-6, abs=1e-4)
