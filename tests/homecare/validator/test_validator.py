import math
import random

import pytest

from hhc_compile import load_instance
from hhc_compile.homecare.validator.judge import Validator
from hhc_compile.plans import Route, Stop
from hhc_compile.plans.verdict import Proposal
from support.brute_force import Rules

# Everything lies on one road, so each figure below can be worked out in the head.
DAY = {
    "format": 1,
    "vehicles": 2,
    "capacity": 100,
    "max_tour_time": 200,
    "deviation": 0.5,
    "sites": {"depot": {"x": 0, "y": 0}, "dc": {"x": 10, "y": 0}, "lab": {"x": 40, "y": 0}},
    "patients": [
        {"id": "a", "x": 20, "y": 0, "d1": 60, "d2": 1, "service": 5},
        {"id": "b", "x": 30, "y": 0, "p1": 30, "p2": 20, "earliest": 50, "latest": 60},
    ],
}
GOOD = ["dc", "a", "b", "lab"]


def broken(verdict):
    return [(v.rule, v.vehicle, v.stop, v.amount) for v in verdict.violations]


def validator(**values):
    return Validator(load_instance(DAY | values))


def timed(*starts, objective=None):
    stops = tuple(
        Stop(id_, start=math.nan if start is None else start)
        for id_, start in zip(GOOD, starts, strict=True)
    )
    return Proposal((Route("", stops),), objective)


def test_a_valid_plan_has_its_loads_and_best_times():
    verdict = validator().check_routes([GOOD])
    assert verdict.valid
    assert verdict.costs == {"travel": 80, "earliness": 0, "lateness": 0}
    assert [stop.load for stop in verdict.routes[0].stops] == [60, 60, 0, 50, 30, 30]
    assert verdict.routes[0].stops[3].start == 50


@pytest.mark.parametrize(
    ("routes", "values", "expected"),
    [
        ([["dc", "a"]], {}, ("visit_once", None, "b", 1)),
        ([GOOD, ["b", "lab"]], {}, ("visit_once", 2, "b", 1)),
        ([["a", "dc", "b", "lab"]], {}, ("centre_first", 1, "a", None)),
        ([["a"], ["dc", "b", "lab"]], {}, ("centre_first", 1, "a", None)),
        ([["dc", "a", "lab", "b"]], {}, ("lab_after", 1, "b", None)),
        ([[*GOOD, "dc"]], {}, ("site_once", 1, "dc", None)),
        ([["dc", "a", "depot", "b", "lab"]], {}, ("depot", 1, "depot", None)),
        ([[*GOOD, "labb"]], {}, ("unknown_stop", 1, "labb", None)),
        ([["dc", "b", "a", "lab"]], {}, ("capacity", 1, "b", 10)),
        ([["dc", "a"], ["b", "lab"]], {"vehicles": 1}, ("fleet", None, None, 1)),
        ([GOOD], {"max_tour_time": 80}, ("tour_time", 1, "depot", 5)),
        ([GOOD], {"max_tour_time": 100, "psi": 1}, ("tour_time", 1, "depot", 25)),
        ([GOOD], {"closing_time": 82}, ("closing_time", 1, "depot", 3)),
    ],
)
def test_names_the_rule_with_vehicle_stop_and_amount(routes, values, expected):
    assert broken(validator(**values).check_routes(routes)) == [expected]


def test_waiting_counts_for_closing_time_but_not_for_tour_time():
    assert validator(max_tour_time=85).check_routes([GOOD]).objective == 80
    assert validator(closing_time=85).check_routes([GOOD]).costs["earliness"] == 15


def test_a_stated_start_must_be_reachable():
    assert broken(validator().check(timed(10, 20, 31, 41))) == [("timing", 1, "b", 4)]


def test_stated_starts_set_the_cost():
    verdict = validator().check(timed(10, 20, 70, 80, objective=90))
    assert (verdict.valid, verdict.objective, verdict.best_objective) == (True, 90, 80)
    assert broken(validator().check(timed(10, 20, 70, 80, objective=80))) == [
        ("stated_cost", None, None, 10)
    ]


def test_a_stated_load_must_be_the_real_one():
    stops = (Stop("dc", load=50), *map(Stop, GOOD[1:]))
    verdict = validator().check(Proposal((Route("", stops),)))
    assert broken(verdict) == [("stated_load", 1, "dc", 10)]


def test_a_vehicle_drives_one_route():
    routes = [tuple(map(Stop, ids)) for ids in (GOOD[:2], GOOD[2:])]
    verdict = validator().check(Proposal(tuple(Route(1, stops) for stops in routes)))
    assert broken(verdict) == [("fleet", 1, None, None)]


@pytest.mark.parametrize("seed", range(40))
def test_agrees_with_a_separate_reading_of_the_rules(seed):
    draw = random.Random(seed)
    ids = ["depot", "dc", "lab", "p1", "p2", "p3"]

    def patient(id_):
        opens = draw.randrange(150)
        amounts = {key: draw.choice([0, 0, 25]) for key in ("d1", "d2", "p1", "p2", "service")}
        return {"id": id_, "earliest": opens, "latest": opens + draw.choice([0, 40]), **amounts}

    instance = DAY | {
        "capacity": 75,
        "max_tour_time": 250,
        "closing_time": draw.choice([170, 1000]),
        "psi": draw.choice([0, 0.4]),
        "early_cost": draw.choice([0, 0.5, 1, 3]),
        "late_cost": draw.choice([0, 1, 2]),
        "sites": {"depot": {}, "dc": {"service": 5}, "lab": {}},
        "patients": [patient(id_) for id_ in ids[3:]],
        "travel_time": {i: {j: draw.choice([0, 5, 60]) * (i != j) for j in ids} for i in ids},
    }
    rules, judge = Rules(instance), Validator(load_instance(instance))
    allowed = sorted(rules.routes(ids[3:]))
    others = [tuple(draw.sample(ids[1:], 5)) for _ in range(4)]
    for route in [*draw.sample(allowed, min(4, len(allowed))), *others]:
        cost = rules.travel_cost(route) + rules.penalty(route) if route in allowed else math.inf
        verdict = judge.check_routes([route])
        assert (verdict.objective if verdict.valid else math.inf) == pytest.approx(cost), route
