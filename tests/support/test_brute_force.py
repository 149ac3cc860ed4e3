import json

import pytest

from hhc_compile.shipped import instance_folder
from support.brute_force import Rules, optimum

OPTIMA = json.loads((instance_folder() / "optima.json").read_text())


def case(name):
    return json.loads((instance_folder() / f"{name}.json").read_text())


@pytest.mark.parametrize(
    "name",
    [
        "infeasible-load",
        "late-day",
        "misprint-eq10-11",
        "misprint-eq29-32",
        "n4-narrow-robust",
        "no-patients",
        "zero-time-hospital",
        "zero-time-neighbours",
    ],
)
def test_finds_the_recorded_optimum(name):
    assert optimum(case(name)) == pytest.approx(OPTIMA[name].get("objective", float("inf")))


def test_both_ways_of_timing_a_route_agree():
    rules = Rules(case("n4-narrow-robust") | {"closing_time": 190, "early_cost": 0.5})
    routes = list(rules.routes(("p1", "p2", "p3")))[:20]
    assert routes
    for route in routes:
        assert rules.penalty(route) == pytest.approx(rules.penalty_by_lp(route))
