"""Spec `tight` against trying every route, and its plans against the validator."""

import json
import math

import pytest

from hhc_compile import api, load_instance
from hhc_compile.errors import InputError
from hhc_compile.homecare.random_days.edge_cases import Dice, random_instance
from hhc_compile.homecare.validator.judge import Validator
from hhc_compile.language.load import load_spec
from hhc_compile.shipped import shipped_instances
from support.brute_force import optimum

TIGHT = load_spec("tight")
EDGE_CASES = [
    "zero-time-hospital",
    "zero-time-neighbours",
    "late-day",
    "no-patients",
    "infeasible-load",
    "smallest-eq15",
    "smallest-eq10-11",
]


def roads(stops, slow):
    """Ten minutes between any two stops, but for the `slow` pairs."""
    return {i: {j: 0 if i == j else slow.get((i, j), 10) for j in stops} for i in stops}


def assert_solves(data, backend="scip"):
    instance = load_instance(data)
    plan = api.solve(TIGHT, instance, method="milp", backend=backend, time_limit=60)
    if (best := optimum(data)) == math.inf:
        assert plan.status == "infeasible"
    else:
        assert (plan.status, plan.objective) == ("optimal", pytest.approx(best, abs=1e-4))
        assert Validator(instance).check_plan(plan).violations == ()
    return [[stop.id for stop in route.stops] for route in plan.routes]


@pytest.mark.parametrize("name", EDGE_CASES)
def test_edge_cases(name):
    assert_solves(json.loads(shipped_instances()[name].read_text()))


@pytest.mark.parametrize("number", range(14))
def test_random_instances(number):
    data = random_instance(Dice(f"tight/{number}"), number, most_patients=4)
    assert_solves(data, ("scip", "mip", "cvxpy")[number % 3])


def test_the_lab_waits_for_the_direct_drive_after_a_detour_through_the_centre():
    stops = ["depot", "dc", "lab", "p1", "p2"]
    slow = {("p1", "lab"): 90, ("p1", "p2"): 90, ("p2", "lab"): 90, ("p2", "p1"): 90}
    data = {
        "vehicles": 1,
        "capacity": 10,
        "max_tour_time": 60,
        "sites": {"depot": {}, "dc": {}, "lab": {}},
        "patients": [{"id": "p1", "p2": 5}, {"id": "p2", "d2": 1, "latest": 0}],
        "travel_time": roads(stops, slow),
    }
    assert assert_solves(data) == [["depot", "p1", "dc", "lab", "p2", "depot"]]


def test_a_site_that_nobody_needs_serves_as_a_shortcut():
    data = {
        "vehicles": 1,
        "capacity": 10,
        "max_tour_time": 60,
        "sites": {"depot": {}, "lab": {}},
        "patients": [{"id": "p1"}],
        "travel_time": roads(["depot", "lab", "p1"], {("depot", "p1"): 90}),
    }
    assert assert_solves(data) == [["depot", "lab", "p1", "depot"]]


def test_an_overlay_that_drops_a_rule_of_hhc_is_refused(tmp_path):
    overlay = tmp_path / "open-end.yaml"
    overlay.write_text("{language: 1, name: o, version: 1.0.0, constraints: {tour_time: null}}")
    with pytest.raises(InputError, match="cannot remove `tour_time`"):
        load_spec("tight", [overlay])
