"""On any spec, `routes` gives the optimum of `milp`, or declines."""

import json
import math
from functools import cache

import pytest

from hhc_compile import solve
from hhc_compile.routing.lanes import Lane
from hhc_compile.shipped import instance_folder
from support import brute_force
from support.edited_specs import BINDS_ON, EDITS, binding_day, edited, random_day

OPTIMA = json.loads((instance_folder() / "optima.json").read_text())
CLINIC_RULES = ("visit_limit", "keep_apart", "fresh_samples", "no_tour_time")


def cost(plan):
    return math.inf if plan.objective is None else plan.objective


@pytest.fixture
def by_routes(monkeypatch):
    """Solve twice. The search finds most optima at once, which would hide a wrong proof."""

    def run(spec, instance, **options):
        plans = [solve(spec, instance, method="routes", threads=1, time_limit=300, **options)]
        with monkeypatch.context() as patch:
            patch.setattr(Lane, "post", lambda *_: None)
            plans.append(solve(spec, instance, method="routes", time_limit=300, **options))
        assert plans[0].status == plans[1].status
        assert cost(plans[0]) == pytest.approx(cost(plans[1]), rel=1e-6, abs=1e-6)
        return plans[0]

    return run


@pytest.mark.parametrize("name", OPTIMA)
def test_recorded_optima(by_routes, name):
    plan = by_routes("hhc", name)
    assert plan.status == OPTIMA[name]["status"]
    assert cost(plan) == pytest.approx(OPTIMA[name].get("objective", math.inf), rel=1e-6)


@pytest.mark.parametrize("backend", ["mip", "cvxpy"])
def test_the_master_runs_on_the_chosen_backend(by_routes, backend):
    plan = by_routes("hhc", "n15", backend=backend)
    assert (plan.status, plan.solver["name"]) == (
        "optimal",
        {"mip": "CBC", "cvxpy": "HIGHS"}[backend],
    )
    assert plan.objective == pytest.approx(OPTIMA["n15"]["objective"], rel=1e-6)


@pytest.mark.parametrize("seed", range(8))
def test_random_days_agree_with_brute_force(by_routes, seed):
    day = random_day(seed, 4)
    plan, optimum = by_routes("hhc", day), brute_force.optimum(day)
    assert plan.status == ("infeasible" if optimum == math.inf else "optimal")
    assert cost(plan) == pytest.approx(optimum, abs=1e-6)


@cache
def unedited_optimum(seed):
    return brute_force.optimum(binding_day(seed))


@pytest.mark.parametrize(("edit", "seed"), BINDS_ON.items())
def test_edited_specs_agree_with_the_milp(by_routes, tmp_path, edit, seed):
    spec, day = edited(tmp_path, edit), binding_day(seed)
    plan, milp = by_routes(spec, day), solve(spec, day, method="milp", backend="cvxpy")
    assert (plan.status, milp.status) == ("optimal", "optimal")
    assert 0.1 < abs(milp.objective - unedited_optimum(seed)) < math.inf, "the rule should bind"
    assert plan.objective == pytest.approx(milp.objective, rel=1e-6, abs=1e-6)


def test_every_edit_is_tried():
    assert BINDS_ON.keys() == EDITS.keys()


def fifteen_patients(**values):
    day = json.loads((instance_folder() / "n15.json").read_text()) | values
    for number, patient in enumerate(day["patients"]):
        patient |= {"frail": int(number % 5 == 0), "infectious": int(number % 7 == 1)}
    return day


def test_the_clinic_rules_hold_at_fifteen_patients(by_routes, tmp_path):
    day = fifteen_patients()
    plan = by_routes(edited(tmp_path, *CLINIC_RULES), day)
    assert plan.status == "optimal"
    patients = {patient["id"]: patient for patient in day["patients"]}
    for route in plan.routes:
        starts = {stop.id: stop.start for stop in route.stops}
        own = [patients[name] for name in starts if name in patients]
        assert len(own) == 3
        assert not any(a["frail"] and b["infectious"] for a in own for b in own if a is not b)
        assert all(starts["lab"] - starts[p["id"]] <= 60 + 1e-6 for p in own if p["p2"])


@pytest.mark.parametrize(
    "values", [{"psi": 0.8}, {"closing_time": 170}, {"early_cost": 0.2, "late_cost": 4}]
)
def test_other_settings_at_fifteen_patients_pass_the_validator(by_routes, cli, tmp_path, values):
    day = fifteen_patients(**values)
    plan = by_routes("hhc", day)
    (tmp_path / "day.json").write_text(json.dumps(day))
    (tmp_path / "plan.json").write_text(json.dumps(plan.to_dict()))
    assert plan.status == "optimal"
    assert cli("validate", tmp_path / "plan.json", tmp_path / "day.json").code == 0


def test_hard_windows_at_fifteen_patients(by_routes):
    plan = by_routes("hard-windows", "n15")
    assert plan.status == "optimal"
    assert plan.objective > OPTIMA["n15"]["objective"]
    assert not any(stop.early or stop.late for route in plan.routes for stop in route.stops)


def test_rewording_a_constraint_changes_nothing(tmp_path):
    reworded = "1 == sum(x[h, p, v] for v in K for h in V)"
    edit = f"constraints: {{visit_once: {{forall: p in N, expr: '{reworded}'}}}}"
    plan = solve(edited(tmp_path, edit), "n7")
    assert (plan.method, plan.objective) == ("routes", pytest.approx(OPTIMA["n7"]["objective"]))
