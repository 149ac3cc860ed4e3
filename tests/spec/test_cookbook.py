"""Each recipe against a search of every route, with the recipe's rule written out in Python."""

import itertools
import math
from functools import cache
from pathlib import Path

import pytest

from hhc_compile import load_instance
from hhc_compile.compiler.data_checks import plain_causes
from hhc_compile.compiler.environment import Environment
from hhc_compile.language.load import load_spec
from hhc_compile.shipped import spec_folder
from support.brute_force import END, START, Rules, optimum
from support.modeling import optimum_of, problem_of

DAY = {
    "vehicles": 2,
    "capacity": 60,
    "max_tour_time": 200,
    "deviation": 0.2,
    "psi": 0.5,
    "sites": {"depot": {"x": 0, "y": 0}, "lab": {"x": 12, "y": -5}},
    "patients": [
        {"id": "ann", "x": 10, "y": 4, "p2": 5, "service": 10, "earliest": 10, "latest": 40},
        {"id": "bob", "x": 16, "y": 6, "d1": 30, "service": 15, "earliest": 20, "latest": 70},
        {"id": "cy", "x": 18, "y": 1, "d1": 20, "service": 10, "earliest": 90, "latest": 110},
    ],
}
IDS = [patient["id"] for patient in DAY["patients"]]


def day(**values):
    """DAY with top-level values, and with the columns given under a patient's id."""
    patients = [patient | values.pop(patient["id"], {}) for patient in DAY["patients"]]
    return DAY | values | {"patients": patients}


def best(route_cost, instance=DAY, vehicles=(1, 2)):
    """The least total of `route_cost(rules, route, vehicle)`, with vehicles told apart."""
    rules = Rules(instance)

    @cache
    def cheapest(group, vehicle):
        costs = (route_cost(rules, route, vehicle) for route in rules.routes(group))
        return min(costs, default=math.inf) if group else 0

    return min(
        sum(cheapest(tuple(i for i, k in zip(IDS, ks, strict=True) if k == v), v) for v in vehicles)
        for ks in itertools.product(vehicles, repeat=len(IDS))
    )


def plain(rules, route):
    return rules.travel_cost(route) + rules.penalty(route)


def assert_optimum(recipe, instance, expected):
    assert 0.1 < abs(expected - optimum(DAY)) < math.inf, "the recipe should matter on this day"
    found = optimum_of(problem_of(load_spec("hhc", [recipe]), instance))
    assert found == pytest.approx(expected, abs=1e-4)


def test_vehicle_cost():
    costs = {1: 50, 2: 30}
    fleet = [{"id": k, "vehicle_cost": cost} for k, cost in costs.items()]
    expected = best(lambda rules, route, k: plain(rules, route) + costs[k])
    assert_optimum("vehicle-cost", day(vehicles=fleet), expected)


def test_mixed_fleet():
    room = {1: 25, 2: 40}
    instance = day(vehicles=[{"id": k, "capacity": q} for k, q in room.items()])
    del instance["capacity"]
    expected = best(
        lambda r, route, k: plain(r, route) if r.peak_load(route) <= room[k] else math.inf
    )
    assert_optimum("mixed-fleet", instance, expected)


SKILLED = day(
    skills=["wound", "iv", "child"],
    vehicles=[{"id": 1, "trained": "wound, iv"}, {"id": 2, "trained": ["iv", "child"]}],
    ann={"needs": "wound"},
    bob={"needs": ["iv", "child"]},
)


def test_nurse_skills():
    barred = {1: "bob", 2: "ann"}
    expected = best(lambda r, route, k: math.inf if barred[k] in route else plain(r, route))
    assert_optimum("nurse-skills", SKILLED, expected)


def test_a_skill_that_no_nurse_has_is_the_plain_cause():
    instance = load_instance(SKILLED | {"vehicles": [{"id": 1, "trained": "wound"}]})
    causes = plain_causes(Environment(load_spec("nurse-skills"), instance))
    assert causes == ["no nurse has all the skills that bob needs"]


@pytest.mark.parametrize("price", [5, 500])
def test_usual_nurse(price):
    stranger = {1: "bob", 2: "ann"}
    expected = best(lambda rules, route, k: plain(rules, route) + price * (stranger[k] in route))
    assert_optimum(
        "usual-nurse", day(change_cost=price, ann={"nurse": 1}, bob={"nurse": 2}), expected
    )


def test_sample_age():
    def cost(rules, route, _):
        limits = [("ann", "lab", 30)] if "ann" in route else []
        return rules.travel_cost(route) + rules.penalty_by_lp(route, limits)

    assert_optimum("sample-age", day(max_sample_age=30), best(cost))


def test_shift_length():
    def cost(rules, route, _):
        return rules.travel_cost(route) + rules.penalty_by_lp(route, [(START, END, 90)])

    assert_optimum("shift-length", day(max_shift=90), best(cost))


def test_optional_visits():
    prices = {"ann": 2, "cy": 100}
    expected = min(
        optimum(DAY | {"patients": [p for p in DAY["patients"] if p["id"] not in left]})
        + sum(map(prices.get, left))
        for left in ([], ["ann"], ["cy"], ["ann", "cy"])
    )
    instance = day(**{id_: {"skip_cost": price} for id_, price in prices.items()})
    assert_optimum("optional-visits", instance, expected)


def test_balanced_workload():
    rules = Rules(DAY)
    groups = [group for size in (1, 2, 3) for group in itertools.combinations(IDS, size)]
    lengths = {rules.tour_time(route) for group in groups for route in rules.routes(group)}
    expected = min(optimum(DAY | {"max_tour_time": most}) + 3 * most for most in lengths)
    assert_optimum("balanced-workload", day(balance_cost=3), expected)


@pytest.mark.parametrize("price", [0.5, 10])
def test_waiting_time(price):
    instance = day(wait_cost=price, late_cost=0)
    # With lateness free, waiting is the lateness of a window that closes as it opens.
    instant = [patient | {"latest": patient["earliest"]} for patient in DAY["patients"]]
    assert_optimum(
        "waiting-time", instance, optimum(DAY | {"patients": instant, "late_cost": price})
    )


def test_a_limit_on_waiting():
    instance = day(wait_cost=0, max_waiting=0, ann={"earliest": 15})
    instant = [patient | {"latest": patient["earliest"]} for patient in instance["patients"]]
    assert_optimum("waiting-time", instance, optimum(DAY | {"patients": instant, "late_cost": 1e6}))


@pytest.mark.parametrize("path", sorted(spec_folder().glob("cookbook/*")), ids=lambda p: p.stem)
def test_the_cookbook_page_shows_the_recipe_as_shipped_or_links_to_it(path):
    page = (Path(__file__).parents[2] / "docs" / "cookbook.md").read_text("utf-8")
    _, _, sections = path.read_text("utf-8").partition("\n\n")
    assert f"```yaml\n{sections}```" in page or f"(../spec/cookbook/{path.name})" in page


def test_the_rules_of_a_clinic(tmp_path):
    (tmp_path / "clinic.yaml").write_text("""
language: 1
name: clinic-rules
version: 1.0.0
extends: hhc
parameters:
  frail:      {over: [N], from: frail, default: 0}
  infectious: {over: [N], from: infectious, default: 0}
  max_visits: {from: max_visits, default: 3}
constraints:
  visit_limit:
    forall: k in K
    expr: sum(x[i, j, k] for i in N for j in V) <= max_visits
  keep_apart:
    forall: i in N, j in N, k in K
    where: frail[i] > 0 and infectious[j] > 0 and i != j
    expr: sum(x[i, h, k] + x[j, h, k] for h in V) <= 1
  fresh_samples:
    forall: i in P2, k in K
    when: sum(x[i, j, k] for j in V) == 1
    expr: B[lab, k] - B[i, k] <= 60
  tour_time: null
""")

    def cost(rules, route, _):
        if set(IDS) <= set(route) or {"bob", "cy"} <= set(route):
            return math.inf
        limits = [("ann", "lab", 60)] if "ann" in route else []
        return rules.travel_cost(route) + rules.penalty_by_lp(route, limits)

    instance = day(max_visits=2, max_tour_time=1, bob={"frail": 1}, cy={"infectious": "yes"})
    assert_optimum(tmp_path / "clinic.yaml", instance, best(cost))
