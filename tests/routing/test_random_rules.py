"""A sample of the random rules. `support.cross_check` runs as many as you like."""

import pytest

from support.cross_check import WRONG, findings
from support.plan_costs import FullModel
from support.random_rules import random_case
from support.shorthand import recognised


@pytest.mark.parametrize("seed", range(8))
def test_no_plan_or_bound_is_wrong(tmp_path, seed):
    found = recognised(tmp_path, *random_case(seed)[1:])
    assert not WRONG & findings(found, FullModel(found.network), seconds=0.3, most_plans=4).keys()
