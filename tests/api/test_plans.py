"""Judging, reading and writing a plan from Python."""

import csv

import pytest

import hhc_compile

# One route costs 40. Taking p2 first reaches p1 at minute 30, which is 15 late.
LINE = {
    "format": 1,
    "vehicles": 1,
    "capacity": 100,
    "max_tour_time": 200,
    "day_start": "8:00",
    "sites": {"depot": {"x": 0, "y": 0}},
    "patients": [
        {"id": "p1", "x": 10, "y": 0, "d1": 30, "latest": 15},
        {"id": "p2", "x": 20, "y": 0, "d1": 40},
    ],
}


@pytest.fixture(scope="module")
def plan():
    return hhc_compile.solve("hhc", LINE)


def test_lists_of_ids_are_judged_with_and_without_a_spec():
    assert hhc_compile.validate([["p2", "p1"]], LINE).objective == pytest.approx(55)
    verdict = hhc_compile.validate([["p2", "p1"]], LINE, spec="hard-windows")
    assert [(v.rule, v.amount) for v in verdict.violations] == [("lateness", pytest.approx(15))]


def test_a_plan_is_held_to_another_instance(plan):
    assert hhc_compile.validate(plan, LINE).valid
    tighter = LINE | {"capacity": 60}
    assert [v.rule for v in hhc_compile.validate(plan, tighter).violations] == ["capacity"]
    assert hhc_compile.validate(plan, tighter, ignore="capacity").valid


def test_a_saved_plan_is_read_back_whole(plan, tmp_path):
    hhc_compile.write_plan(plan, LINE, tmp_path / "plan.json")
    assert hhc_compile.read_plan(tmp_path / "plan.json") == plan


def test_a_table_is_written_and_judged(plan, tmp_path):
    hhc_compile.write_plan(plan, LINE, path := tmp_path / "plan.csv")
    rows = csv.DictReader(path.read_text("utf-8-sig").splitlines())
    assert [row["id"] for row in rows] == ["depot", "p1", "p2", "depot"]
    assert hhc_compile.validate(path, LINE).plan.objective == pytest.approx(40)


def test_what_is_no_plan_is_refused(tmp_path):
    nothing = hhc_compile.Plan("infeasible", None, None, "scip", "milp")
    (tmp_path / "lists.json").write_text('{"format": 1, "routes": [["p1"]]}')
    for call, message in (
        (lambda: hhc_compile.validate(["p1", "p2"], LINE), "`p1` is not a route"),
        (lambda: hhc_compile.validate(nothing, LINE), "its status is infeasible"),
        (lambda: hhc_compile.write_plan(nothing, LINE, tmp_path / "a.csv"), "no plan to write"),
        (lambda: hhc_compile.read_plan(tmp_path / "a.csv"), "only a JSON file"),
        (lambda: hhc_compile.read_plan(tmp_path / "lists.json"), "status"),
    ):
        with pytest.raises(hhc_compile.InputError, match=message):
            call()
