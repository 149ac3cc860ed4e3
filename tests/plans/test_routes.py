import json

import jsonschema
import pytest

from hhc_compile import load_instance, load_spec, solve
from hhc_compile.compiler.build import prepare
from hhc_compile.plans import Break, Route, Stop
from hhc_compile.plans.validation import validate
from hhc_compile.plans.verdict import Proposal
from hhc_compile.shipped import spec_folder
from support.modeling import spec_of
from support.rounds import DATA, WEEK


@pytest.fixture(scope="module")
def plan():
    return solve(spec_of(WEEK), load_instance(DATA), method="milp")


def test_routes_come_by_day_and_then_by_vehicle(plan):
    routes = [(route.day, route.vehicle, route.stops[1].id) for route in plan.routes]
    assert routes == [("Tue", "Bo", "c"), ("Tue", "Ann", "b"), ("Mon", "Ann", "a")]


def test_each_vehicle_has_its_own_travel_time_and_return(plan):
    assert [stop.arrival for stop in plan.routes[0].stops] == [0, 40, 80]
    assert plan.routes[1].stops[-1].start == 30 + 15 + 30


def test_a_break_follows_the_service_and_delays_the_arrival(plan):
    assert plan.routes[0].breaks == ()
    assert plan.routes[2].breaks == (Break(105, 15),)
    assert plan.routes[2].stops[-1].arrival == 130


def test_nobody_leaves_early_to_wait_at_the_first_door(plan):
    assert [(stop.arrival, stop.start) for stop in plan.routes[2].stops[:2]] == [
        (90, 90),
        (100, 100),
    ]


LATE_WINDOW = {
    "format": 1,
    "vehicles": 1,
    "capacity": 9,
    "max_tour_time": 99,
    "sites": {"depot": {"x": 0, "y": 0}, "dc": {"x": 10, "y": 0}},
    "patients": [{"id": "a", "x": 30, "y": 0, "d2": 1, "earliest": 100}],
}


@pytest.mark.parametrize(
    ("overlay", "starts"),
    [
        ("", [70, 80, 100, 130]),
        ("constraints: {soon: {forall: k in K, expr: 'B[start, k] <= 25'}}", [25, 80, 100, 130]),
        ("constraints: {timing: {expr: 'B[j, k] >= B[i, k] + t[i, j] + 5'}}", [60, 75, 100, 135]),
        ("objective: {terms: {idle: 'sum(B[start, k] for k in K)'}}", [0, 80, 100, 130]),
    ],
)
def test_a_departure_moves_only_as_far_as_the_spec_allows(write_spec, overlay, starts):
    (route,) = solve(write_spec(overlay), load_instance(LATE_WINDOW), method="milp").routes
    assert [stop.start for stop in route.stops] == pytest.approx(starts)


def test_a_vehicle_drives_on_only_after_a_break_that_it_waited_for():
    nurse = {"id": "Ann", "break_minutes": 20, "break_earliest": 150}
    day = load_instance(LATE_WINDOW | {"vehicles": [nurse]})
    routes = (Route("Ann", (Stop("dc"), Stop("a", start=100))),)
    (route,) = validate(prepare(load_spec("breaks"), day), Proposal(routes)).routes
    assert (route.breaks, route.stops[-1].arrival) == ((Break(150, 20),), 200)


def test_a_visit_left_out_has_the_reason_of_its_check(plan):
    assert (plan.unassigned, plan.reasons) == (("far",), {"far": "far lives 400 minutes away"})


def test_the_json_form_meets_the_schema(plan):
    saved = json.loads(json.dumps(plan.to_dict()))
    jsonschema.validate(saved, json.loads((spec_folder() / "schema/plan.schema.json").read_text()))
    assert saved["together"] == [["b", "c"]]
    assert saved["routes"][2]["day"] == "Mon"
    assert saved["routes"][2]["breaks"] == [{"start": 105, "minutes": 15}]
