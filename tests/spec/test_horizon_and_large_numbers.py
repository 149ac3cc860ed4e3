"""Days on which a horizon or a very large number once gave a wrong answer."""

import json
import math
from pathlib import Path

import pytest

from hhc_compile import compile_problem, load_instance, solve
from hhc_compile.compiler.build import prepare
from hhc_compile.compiler.estimates import estimate_in
from hhc_compile.shipped import shipped_specs
from support import brute_force
from support.modeling import spec_of

FAULTS = Path(__file__).with_name("faults")
THREE_VISITS, PARKING = FAULTS / "three-visits.yaml", FAULTS / "parking.yaml"
RELEASED = Path(__file__).parents[1] / "released" / "0.1.0" / "specs" / "hhc.yaml"
TIMING = "expr: B[j, k] >= B[i, k] + st[i] + t[i, j]"
# The square of THREE_VISITS: 20 minutes of driving, and 60 of service.
SQUARE = 20


def milp(spec, instance=THREE_VISITS, **options):
    return solve(spec, instance, method="milp", **options)


def overlay(base="hhc", **sections):
    return spec_of({"extends": base} | sections)


@pytest.mark.parametrize("vehicles", [1, 2])
def test_parking_leaves_the_best_route_as_it_is(cli, vehicles):
    plan = cli(THREE_VISITS, "--with", PARKING, "--set", f"vehicles={vehicles}", "--json").json
    assert (plan["status"], plan["objective"]) == ("optimal", pytest.approx(SQUARE))


def test_an_edited_copy_of_the_released_spec_gets_the_right_answer(tmp_path):
    copy = tmp_path / "mine.yaml"
    copy.write_text(RELEASED.read_text("utf-8").replace(TIMING, f"{TIMING} + 100"), "utf-8")
    plan = milp(copy)
    assert (plan.status, plan.objective) == ("optimal", pytest.approx(SQUARE))
    assert plan.routes[0].stops[-1].start == pytest.approx(480)


def test_a_horizon_that_is_given_is_part_of_the_model(cli):
    # With parking the day takes 110 minutes.
    codes = [cli(THREE_VISITS, "--with", PARKING, "--set", f"horizon={h}").code for h in (109, 110)]
    assert codes == [3, 0]
    assert milp(overlay(parameters={"H": {"default": 79}})).status == "infeasible"


def test_a_bound_keeps_what_it_says_beside_the_estimate():
    spec = overlay(variables={"B": {"upper": "min(H, 500) if i in N else H + 25"}})
    problem = compile_problem(spec, THREE_VISITS)
    upper = problem.declared_bounds()[1]
    assert [upper[problem.columns.find("B", i, 1)] for i in ("a", "end")] == [500, math.inf]


def test_an_m_written_with_the_estimate_cuts_off_nothing():
    rule = {"forall": "i in N, k in K", "expr": "900 * visits[i, k] <= B[i, k] <= H * visits[i, k]"}
    plan = milp(overlay(constraints={"evening": rule}))
    assert (plan.status, plan.objective) == ("optimal", pytest.approx(SQUARE))


LAST_HOUR = {"forall": "k in K", "expr": "B[end, k] >= H - 60"}
SLOWING = {"forall": "(i, j) in A, k in K", "when": "x[i, j, k]", "expr": "B[j, k] >= 2 * B[i, k]"}
EVENING = {"forall": "i in N", "expr": "B[i] >= 900"}


@pytest.mark.parametrize(
    ("base", "rule"),
    [
        ("hhc", LAST_HOUR),
        ("hhc", SLOWING),
        ("tight", EVENING),
    ],
)
def test_an_estimate_that_may_cut_off_the_optimum_is_named(base, rule):
    plan = milp(overlay(base, constraints={"rule": rule}))
    assert (plan.status, plan.bound) == ("feasible", None)
    assert any("`H`" in note for note in plan.notes)


@pytest.mark.parametrize("horizon", [{}, {"horizon": 5000}])
def test_the_released_tight_spec_doubts_its_own_horizon_after_an_edit(horizon):
    released, day = str(RELEASED.with_name("tight.yaml")), load_instance(THREE_VISITS, horizon)
    assert milp(overlay(released), day).status == "optimal"
    plan = milp(overlay(released, constraints={"rule": EVENING}), day)
    assert plan.status in ("feasible", "no_solution")
    assert any("`last`" in note for note in plan.notes)


def test_tight_keeps_its_proof_under_a_rule_that_leaves_time_alone():
    costs, hard = {"terms": {"nurses": "7 * tally[start]"}}, {"L": {"upper": 0}}
    spec = overlay("tight", objective=costs, variables=hard)
    assert estimate_in(prepare(spec, load_instance(THREE_VISITS))) is None
    plan = milp(spec)
    assert (plan.status, plan.objective) == ("optimal", pytest.approx(SQUARE + 7))


@pytest.mark.parametrize("backend", ["scip", "mip", "cvxpy"])
@pytest.mark.parametrize(
    ("name", "optimum"),
    [("no-road-1e9.json", 130.09), ("no-road-int64.yaml", 64), ("unix-minutes.json", 107.71)],
)
def test_numbers_as_people_give_them(backend, name, optimum):
    plan = milp("hhc", FAULTS / name, backend=backend)
    assert (plan.status, plan.objective) == ("optimal", pytest.approx(optimum, abs=0.005))


def test_the_tour_limit_takes_an_arc_out_before_m_is_derived():
    assert max(compile_problem("hhc", FAULTS / "no-road-1e9.json").big_m.values()) < 1000


def test_a_huge_horizon_changes_neither_m_nor_the_rows():
    day = json.loads((FAULTS / "unix-minutes.json").read_text("utf-8"))
    plain = day | {"patients": [p | {"earliest": 0, "latest": 50} for p in day["patients"]]}
    usual, *others = (compile_problem("hhc", d) for d in (plain, plain | {"horizon": 1e9}, day))
    for problem in others:
        assert problem.matrix.shape[1] == usual.matrix.shape[1]
        assert abs(problem.matrix.data).max() < 1000


def test_a_plan_that_needs_a_huge_entry_is_not_called_optimal():
    times = {"depot": {"depot": 0, "a": 1e9}, "a": {"a": 0, "depot": 5}}
    day = {"format": 1, "vehicles": 1, "capacity": 1, "max_tour_time": 1e12, "travel_time": times}
    day |= {"sites": {"depot": {}}, "patients": [{"id": "a", "latest": 10}]}
    plan = milp("hhc", day)
    assert plan.objective == pytest.approx(brute_force.optimum(day))
    assert (plan.status == "optimal") != any("nothing is proven" in note for note in plan.notes)


@pytest.mark.parametrize("limit", [1000, math.inf])
def test_the_largest_integer_on_a_first_leg_makes_no_check_fail(limit):
    day = {
        "format": 1,
        "vehicles": 1,
        "capacity": 1,
        "max_tour_time": limit,
        "sites": {"depot": {}},
    }
    day |= {"patients": [{"id": "a", "service": 700}, {"id": "b"}], "psi": 1, "deviation": 0.2}
    times = {
        "depot": {"a": 2**63 - 1, "b": 3},
        "a": {"depot": 5, "b": 4},
        "b": {"depot": 3, "a": 4},
    }
    for spec in ("hhc", "budgeted"):
        plan = milp(spec, day | {"travel_time": times})
        assert (plan.status, plan.objective) == ("optimal", pytest.approx(3 + 4 + 5))


def test_clocks_that_hang_together_leave_unix_time_together():
    day = json.loads((FAULTS / "unix-minutes.json").read_text("utf-8"))
    assert max(compile_problem("budgeted", day | {"psi": 1}).big_m.values()) < 2000


def test_a_shortcut_to_the_lab_is_named():
    plan = milp("hhc", FAULTS / "lab-shortcut.yaml")
    (warning,) = plan.notes
    assert "triangle inequality: a to lab takes 50 minutes, but 4 by way of b" in warning
    without = milp(overlay(constraints={"lab_after_sample": None}), FAULTS / "lab-shortcut.yaml")
    assert (without.objective, without.notes) == (pytest.approx(8), ())


@pytest.mark.parametrize("method", ["auto", "milp", "routes"])
def test_a_failed_check_ends_the_solve_with_no_solver(cli, monkeypatch, method):
    monkeypatch.delattr("hhc_compile.methods._dispatch")
    monkeypatch.delattr("hhc_compile.solving.refutation.solve_problem")
    result = cli("monday", "--set", "capacity=42", "--method", method)
    assert result.code == 3
    assert "the fleet holds 168" in result.err


def heavy_day():
    day = {"format": 1, "vehicles": 1, "capacity": 5, "max_tour_time": 100}
    patients = [{"id": "a", "x": 3, "y": 4, "d1": 8}]
    return day | {"sites": {"depot": {"x": 0, "y": 0}}, "patients": patients}


def test_a_check_that_an_edit_has_made_false_proves_nothing(tmp_path):
    copy, text = tmp_path / "mine.yaml", shipped_specs()["hhc"].read_text("utf-8")
    copy.write_text(text.replace("<= Q * x[i, j, k]", "<= 2 * Q * x[i, j, k]"), "utf-8")
    assert milp(copy, heavy_day()).objective == pytest.approx(10)
    assert milp(overlay(parameters={"trip": {"formula": 9999}})).objective == pytest.approx(SQUARE)


def test_a_modelers_own_check_is_proof_once_a_solver_confirms_it(monkeypatch):
    rule = {"forall": "k in K", "expr": "sum(visits[i, k] for i in N) <= 2"}
    check = {"require": "len(N) <= 2 * len(K)", "message": "too many visits"}
    check["rests_on"] = ["visit_once", "flow", "few"]
    monkeypatch.delattr("hhc_compile.methods._dispatch")
    plan = milp(overlay(constraints={"few": rule}, checks={"enough": check}))
    assert (plan.status, plan.notes) == ("infeasible", ("too many visits",))
