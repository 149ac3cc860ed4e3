"""The spec `agency` and its overlays: by hand, by exhaustive search, and by a replay."""

import math
import random

import pytest

from support.agency_search import best_cost
from support.lines import WAYS, best_plan, least_cost, on_a_line
from support.replays.agency import replay, visits_of

FLEET = {"capacity": 100, "max_tour_time": 1000}
LUNCH = {"break_minutes": 30, "break_earliest": 100, "break_latest": 120}


def at(x, time, **columns):
    return {"x": x, "earliest": time, "latest": time, **columns}


# Each overlay with a day on which its rule binds, and that day's least cost.
RULES = {
    "shift start": ("shift-hours", {"a": at(10, 20)}, {"k": {"shift_start": 60}}, 20 + 50),
    "shift end": ("shift-hours", {"a": at(10, 90)}, {"k": {"shift_end": 60}}, 20 + 40),
    "home": ("start-at-home", {"a": at(50, 0)}, {"k": {"x": 47}, "m": {}}, 6 + 3),
    "break while idle": ("breaks", {"a": at(10, 10), "b": at(20, 300)}, {"k": LUNCH}, 40),
    "break before the first visit": ("breaks", {"a": at(10, 300, service=5)}, {"k": LUNCH}, 20),
    "break after the last visit": ("breaks", {"a": at(10, 10)}, {"k": LUNCH}, 20),
    # She rests from 100 to 130 and then drives 10.
    "break in the way": ("breaks", {"a": at(10, 130, service=40)}, {"k": LUNCH}, 20 + 10),
    "second window": (
        "several-windows",
        {"a": at(10, 10), "b": at(-10, 10, earliest2=27, latest2=28)},
        1,
        40 + 2,
    ),
    "third window": ("several-windows", {"a": at(50, 10, earliest3=45, latest3=47)}, 1, 100 + 3),
    "gap": ("double-visits", {"a": at(10, 10), "b": at(10, 10, first="a", gap_min=7)}, 2, 40 + 7),
    "pinned time": ("pins", {"a": at(10, 10, pinned_start=25)}, 1, 20 + 15),
    "pinned nurses": (
        "pins",
        {"a": {"x": 10, "pinned_nurse": "k"}, "b": {"x": 10, "pinned_nurse": "m"}},
        {"k": {}, "m": {}},
        40,
    ),
}


@pytest.mark.parametrize(("overlay", "patients", "nurses", "cost"), RULES.values(), ids=RULES)
def test_a_rule_costs_the_same_alone_and_in_the_spec(overlay, patients, nurses, cost):
    instance = on_a_line(patients, nurses, **FLEET)
    assert least_cost(instance, "hhc", overlay) == pytest.approx(cost)
    assert least_cost(instance, "agency") == pytest.approx(cost)


@pytest.mark.parametrize("overlays", [("breaks", "start-at-home"), ("start-at-home", "breaks")])
def test_a_break_and_a_home_do_not_undo_each_other(overlays):
    instance = on_a_line({"a": at(10, 130, service=40)}, {"k": LUNCH | {"x": 14}}, **FLEET)
    assert least_cost(instance, "hhc", *overlays) == pytest.approx(8 + 4)


def test_the_drive_from_home_is_uncertain_too():
    instance = on_a_line({"a": at(50, 0)}, {"k": {"x": 40}}, psi=1, deviation=0.5)
    assert least_cost(instance, "agency") == pytest.approx(20 + 15)


def test_a_detour_that_beats_the_direct_road_costs_no_wait():
    ids = ["depot", "a", "b", "lab"]
    times = {i: {j: 0 if i == j else 10 for j in ids} for i in ids}
    times["a"]["lab"] = 500
    instance = {
        "vehicles": 1,
        "closing_time": 100,
        "sites": {"depot": {}, "lab": {}},
        "patients": [{"id": "a", "p2": 1}, {"id": "b"}],
        "travel_time": times,
    } | FLEET
    assert least_cost(instance, "hhc") == math.inf
    assert least_cost(instance, "hhc", "sites-in-order") == least_cost(instance, "agency") == 40


def test_the_lab_comes_after_the_sample_also_with_no_time_between():
    # Only the wrong way round, depot -> lab -> a -> depot, is short.
    times = {"depot": (0, 9, 1), "a": (1, 0, 5), "lab": (9, 0, 0)}
    instance = {
        "vehicles": 1,
        "sites": {"depot": {}, "lab": {}},
        "patients": [{"id": "a", "p2": 1}],
        "travel_time": {i: dict(zip(times, row, strict=True)) for i, row in times.items()},
    }
    assert least_cost(instance, "agency") == pytest.approx(9 + 5 + 9)


def test_nobody_drives_to_the_lab_only_to_rest_there():
    # With the break at the lab next door she would be on time. From the depot she is 50 late.
    instance = on_a_line({"a": at(50, 130, service=40)}, {"k": LUNCH}, {"lab": {"x": 50}})
    assert least_cost(instance, "agency") == pytest.approx(100 + 50)


def test_no_visit_is_dropped_to_save_travel():
    instance = on_a_line({"near": {"x": 1}, "far": {"x": 90_000}}, {"k": {"x": -90_000}})
    assert least_cost(instance, "agency") == pytest.approx(360_000)


def test_the_lower_priority_is_left_out():
    patients = {"near": {"x": 1, "service": 60}, "far": {"x": 20, "service": 60, "priority": 1}}
    plan = best_plan(on_a_line(patients, {"k": {"shift_end": 110}}), "agency")
    assert (plan["unassigned"], list(visits_of(plan)), plan["reasons"]) == (["near"], ["far"], {})


def test_a_pinned_visit_outranks_the_others_and_one_that_cannot_be_kept_is_left_out():
    patients = {
        "pinned": {"x": 1, "service": 90, "pinned_start": 5},
        "night": {"x": 1, "pinned_start": 500},
        **{id_: {"x": 1, "service": 40, "priority": 5} for id_ in "ab"},
    }
    plan = best_plan(on_a_line(patients, {"k": {"shift_end": 100}}), "agency")
    assert list(visits_of(plan)) == ["pinned"]
    assert plan["reasons"] == {"night": "no nurse with the skills can be there at its pinned time"}


def test_visits_that_nobody_can_make_have_a_reason():
    patients = {
        "skill": {"x": 1, "needs": ["iv"]},
        "heavy": {"x": 1, "d1": 11},
        "long": {"x": 1, "service": 99},
        "evening": {"x": 1, "earliest": 200, "max_early": 30},
        "half": {"x": 1},
        "other": {"x": 1, "first": "half"},
    }
    instance = on_a_line(patients, {"k": {"shift_end": 100}}, capacity=10, skills=["iv"])
    plan = best_plan(instance, "agency")
    assert plan["status"] == "optimal" and not plan["routes"]
    words = ["skills", "carry", "longer", "window", "together with other", "together with half"]
    for id_, word in zip(patients, words, strict=True):
        assert word in plan["reasons"][id_]


def test_a_break_that_the_shift_cannot_hold_is_not_due():
    instance = on_a_line({"a": {"x": 10}}, {"k": {"shift_end": 60}}, **LUNCH)
    assert best_plan(instance, "agency")["routes"][0]["breaks"] == []


def small_day(seed):
    """Three visits and two nurses, with the rules drawn so that they get in each other's way."""
    draw = random.Random(seed)

    def place():
        return {"x": draw.randint(-20, 20), "y": draw.randint(-20, 20)}

    def maybe(chance, **columns):
        return columns if draw.random() < chance else {}

    nurses = [
        {"id": id_, "shift_start": begins, "shift_end": begins + draw.randint(110, 220)}
        | maybe(0.6, **place())
        | maybe(0.7, break_minutes=20, break_earliest=begins + 50, break_latest=begins + 70)
        | maybe(0.6, trained=["iv"])
        for id_ in ("k", "m")
        for begins in [draw.choice([0, 30, 60])]
    ]
    patients = [
        {"id": id_, **place(), "service": draw.choice([0, 20, 40])}
        | {"earliest": opens, "latest": opens + 15}
        | maybe(0.3, earliest2=opens + 60, latest2=opens + 70)
        | maybe(0.3, needs=["iv"])
        | maybe(0.4, nurse=draw.choice("km"))
        | maybe(0.3, priority=1)
        | maybe(0.2, max_late=10, max_early=0)
        for id_ in "abc"
        for opens in [draw.randint(10, 150)]
    ]
    patients[2] |= maybe(0.6, first="a", gap_min=draw.choice([0, 20]), gap_max=20)
    return {
        "format": 1,
        "drop_cost": 1000,
        "balance_cost": draw.choice([0, 0.5]),
        "skills": ["iv"],
        "vehicles": nurses,
        "sites": {"depot": place()},
        "patients": patients,
    }


@pytest.mark.parametrize(("seed", "way"), list(enumerate([*WAYS, WAYS[-1]], 8)), ids=str)
def test_small_days_against_exhaustive_search(seed, way):
    instance = small_day(seed)
    plan = best_plan(instance, "agency", **way)
    assert plan["status"] == "optimal"
    assert plan["objective"] == pytest.approx(best_cost(instance))
    assert plan["objective"] - plan["costs"]["skipped"] == pytest.approx(replay(instance, plan))
