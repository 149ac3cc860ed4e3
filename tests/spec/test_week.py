"""The spec `week`, on cases worked out by hand and replayed without it."""

import json
import math
from pathlib import Path

import pytest

from support.lines import WAYS, best_plan, least_cost, on_a_line
from support.replays.week import read_cordeau, replay

DAYS = ["mon", "tue", "wed"]
PATTERNS = [
    {"id": "_".join(days), "on_days": days}
    for days in (["mon"], ["tue"], ["wed"], ["mon", "tue"], ["mon", "wed"])
]
# One vehicle of capacity 5 on two days. 1 is due on both, 2 on day 1 only, and 3 on either.
CORDEAU = """1 1 3 2
0 5
0 5
0 0 0 0 0 0 0
1 10 0 0 1 2 1 3
2 30 0 0 3 1 1 2
3 29 0 0 2 1 2 1 2
"""


def week(patients, vehicles=1, **settings):
    return on_a_line(patients, vehicles, days=DAYS, **settings)


def cost_of(instance, **way):
    plan = best_plan(instance, "week", **way)
    assert plan["status"] == "optimal"
    assert replay(instance, plan) == pytest.approx(plan["objective"])
    return plan["objective"]


@pytest.mark.parametrize("way", WAYS, ids=str)
def test_a_file_of_cordeau_is_solved_as_it_is(tmp_path, way):
    (tmp_path / "p.txt").write_text(CORDEAU)
    plan = best_plan(tmp_path / "p.txt", "week", **way)
    assert plan["status"] == "optimal"
    # 3 would ride along with 2, but there is no room.
    assert plan["objective"] == pytest.approx(60 + 58) == replay(read_cordeau(CORDEAU), plan)
    assert [route["day"] for route in plan["routes"]] == [1, 2]


def test_the_optimum_of_a_week_model_that_was_written_apart():
    instance = json.loads(Path(__file__).with_name("week-4.json").read_text())
    assert cost_of(instance) == pytest.approx(344.21, abs=0.005)


def test_visits_share_days_unless_a_pattern_parts_them():
    patients = {"a": {"x": 10, "allowed_patterns": ["mon_tue"]}, "b": {"x": 20, "f": 2}}
    assert cost_of(week(patients, patterns=PATTERNS)) == pytest.approx(2 * 40)
    patients["b"]["days_apart"] = 2
    assert cost_of(week(patients, patterns=PATTERNS)) == pytest.approx(2 * 40 + 20)


def test_a_number_of_visits_needs_no_patterns():
    patients = {"a": {"x": 10, "f": 2}}
    nurses = {"maya": {"works_on": ["mon", "tue"]}}
    assert cost_of(week(patients, nurses)) == pytest.approx(40)
    assert least_cost(week(patients, nurses, days_apart=2), "week") == math.inf


@pytest.mark.parametrize(
    ("rule", "expected"),
    [
        ({}, 4 + 20),
        ({"continuity_cost": 7}, 24 + 7),
        ({"continuity_cost": 99}, 40),
        ({"max_nurses": 1}, 40),
    ],
)
def test_continuity_as_a_cost_or_a_limit(rule, expected):
    # Maya lives next door, but works on one day only.
    nurses = {"maya": {"x": 12, "works_on": ["mon"]}, "noor": {}}
    instance = week({"a": {"x": 10, "f": 2}}, nurses, **rule)
    assert cost_of(instance) == pytest.approx(expected) == cost_of(instance, method="routes")


def test_a_patient_with_no_visits_is_neither_seen_nor_missed():
    plan = best_plan(
        week({"a": {"x": 10}, "away": {"x": 50, "visits": 0, "d1": 9}}, capacity=5), "week"
    )
    assert (plan["objective"], plan["unassigned"]) == (pytest.approx(20), [])


def test_shifts_skills_and_lateness():
    patients = {"a": {"x": 10, "latest": 50, "needs": ["iv"]}, "b": {"x": 5, "earliest": 200}}
    nurses = {"maya": {}, "noor": {"trained": ["iv"], "shift_start": 60, "shift_end": 100}}
    assert cost_of(week(patients, nurses, skills=["iv"])) == pytest.approx(20 + 20 + 10)


def test_the_centre_comes_first_and_the_lab_after():
    sites = {"dc": {"x": 20}, "lab": {"x": 30}}
    instance = week({"a": {"x": 10, "d2": 1, "p2": 1}}, sites=sites)
    assert cost_of(instance) == pytest.approx(20 + 10 + 20 + 30)


def test_visits_that_take_no_time_form_no_cycle():
    assert least_cost(week({"a": {"x": 30}, "b": {"x": 30}}), "week") == pytest.approx(60)


def test_a_plain_cause_for_a_week_without_a_plan():
    nurses = {"maya": {"works_on": ["mon"]}, "noor": {"works_on": ["tue"]}}
    patients = {"a": {"x": 10, "allowed_patterns": ["mon_tue"], "max_nurses": 1}}
    plan = best_plan(week(patients, nurses, patterns=PATTERNS), "week")
    assert plan["status"] == "infeasible"
    assert "a may see only one nurse" in plan["notes"][0]
