import json

import numpy as np
import pytest
from scipy.optimize import Bounds, LinearConstraint, milp

from hhc_compile import load_instance
from hhc_compile.api import compile_problem

HEAD = "language: 1\nname: mine\nversion: 1.0.0\n"
TWO = {
    "format": 1,
    "vehicles": 1,
    "capacity": 100,
    "max_tour_time": 180,
    "sites": {"depot": {"x": 0, "y": 0}},
    "patients": [
        {"id": "p1", "x": 10, "y": 0, "d1": 60, "earliest": 50, "latest": 50},
        {"id": "p2", "x": 50, "y": 0, "d1": 30, "earliest": 60, "latest": 70},
    ],
}


@pytest.fixture
def explain(cli, tmp_path):
    def run(instance, *arguments, spec=None):
        (tmp_path / "day.json").write_text(json.dumps(instance))
        (tmp_path / "mine.yaml").write_text(HEAD + (spec or ""))
        chosen = ("--spec", tmp_path / "mine.yaml") if spec else ()
        return cli("explain", tmp_path / "day.json", *chosen, *arguments)

    return run


def names(part):
    return [member["name"] for member in part["members"]]


def changes(result):
    return {change["key"]: (change["new"], change["smallest"]) for change in result.json["changes"]}


def can_hold(problem, members):
    """By SciPy, on the compiled rows that these members name."""
    wanted = {(m["kind"], m["name"], tuple(m["index"])) for m in members}

    def held(kind, catalog):
        return np.array([(kind, entry.name, entry.index) in wanted for entry in catalog])

    rows, binary = held("constraint", problem.rows), problem.integer
    lower = np.where(held("lower", problem.columns) | binary, problem.lower, -np.inf)
    upper = np.where(held("upper", problem.columns) | binary, problem.upper, np.inf)
    result = milp(
        np.zeros(len(lower)),
        constraints=LinearConstraint(
            problem.matrix[rows], problem.row_lower[rows], problem.row_upper[rows]
        ),
        bounds=Bounds(lower, upper),
        integrality=problem.integer,
        options={"presolve": False},
    )
    assert result.status in (0, 2)
    return result.status == 0


@pytest.mark.parametrize(
    ("backend", "spec", "values", "culprits", "amount"),
    [
        ("cvxpy", "hhc", {"capacity": 80}, {"capacity"}, 10),
        ("scip", "hhc", {"max_tour_time": 92.5}, {"tour_time"}, 7.5),
        ("mip", "hard-windows", {}, {"E", "L"}, 20),
    ],
)
def test_the_conflict_is_minimal_and_the_relaxation_least(
    explain, backend, spec, values, culprits, amount
):
    result = explain(TWO | values, "--spec", spec, "--backend", backend, "--json")
    conflict, relaxation = result.json["conflict"], result.json["relaxation"]
    assert (result.code, conflict["of"], conflict["minimal"]) == (3, "instance", True)
    problem, members = compile_problem(spec, load_instance(TWO | values)), conflict["members"]
    assert not can_hold(problem, members)
    for left_out in members:
        assert can_hold(problem, [member for member in members if member is not left_out])
    assert set(names(relaxation)) <= culprits
    assert (relaxation["total"], relaxation["smallest"]) == (pytest.approx(amount), True)


def test_gives_the_cause_first_and_the_papers_numbers(explain):
    result = explain(TWO, "--set", "capacity=50", "--set", "vehicles=2")
    lines = [line.strip() for line in result.out.splitlines() if line]
    assert lines[2:4] == [
        "p1 needs 60, capacity is 50",
        "Even without the others, there is no plan for p1.",
    ]
    assert "visit_once (2): Every patient is visited once." in lines
    assert "--set capacity=60  (+10 from 50)" in lines


def test_offers_each_value_that_would_do(explain):
    result = explain(TWO | {"capacity": 80}, "--json")
    assert changes(result) == {"capacity": (90, True), "vehicles": (2, True)}


def test_a_value_may_have_to_fall(explain):
    limits = {"max_tour_time": 110, "psi": 1, "deviation": 0.5}
    result = explain(TWO | limits | {"patients": TWO["patients"][1:]}, "--json")
    assert changes(result) == {
        "max_tour_time": (150, True),
        "psi": (0.2, True),
        "deviation": (0.1, True),
    }


def test_two_causes_need_two_relaxations(explain):
    result = explain(TWO | {"capacity": 80, "max_tour_time": 95}, "--json")
    amounts = {m["name"]: m["amount"] for m in result.json["relaxation"]["members"]}
    assert amounts == pytest.approx({"capacity": 10, "tour_time": 5})
    assert changes(result) == {}


def test_the_user_chooses_what_may_give(explain):
    result = explain(
        TWO | {"capacity": 80}, "--relax", "visit_once", "--relax", "delivery_flow", "--json"
    )
    assert set(names(result.json["relaxation"])) == {"visit_once", "delivery_flow"}
    assert (
        explain(TWO | {"capacity": 80}, "--relax", "tour_time", "--json").json["relaxation"] is None
    )
    assert "Did you mean `capacity`?" in explain(TWO, "--relax", "capacty").err


def test_an_overlays_constraint_is_named(explain):
    spec = (
        "extends: hhc\nparameters: {most: {from: most, default: 1}}\n"
        "constraints: {few: {forall: k in K, expr: 'sum(visits[i, k] for i in N) <= most'}}"
    )
    result = explain(TWO, "--json", spec=spec)
    assert "few" in names(result.json["conflict"])
    assert names(result.json["relaxation"]) == ["few"]
    assert changes(result) == {"most": (2, True), "vehicles": (2, True)}


@pytest.mark.parametrize(
    ("model", "conflict", "total"),
    [
        ("variables: {a: {lower: 3, upper: 1}, b: {}}", ["a", "a"], 2),
        (
            "variables: {a: {type: integer}, b: {}}\nconstraints: {odd: 2 * a == 1, c: b <= 1}",
            ["odd"],
            1,
        ),
        ("variables: {a: {}, b: {}}\nconstraints: {c: b <= 1, never: a - a >= 2}", ["never"], 2),
        (
            "variables: {a: {upper: 1}, b: {upper: 2}}\nconstraints: {both: a + b >= 7, c: a <= 5}",
            ["both", "a", "b"],
            4,
        ),
    ],
)
def test_explains_a_model_of_another_field(explain, model, conflict, total):
    result = explain({"format": 1}, "--json", spec=f"objective: a + b\n{model}\n")
    assert (names(result.json["conflict"]), result.json["conflict"]["minimal"]) == (conflict, True)
    assert result.json["relaxation"]["total"] == pytest.approx(total)


def test_a_large_instance_is_explained_by_its_core(explain):
    others = [{"id": f"q{n}", "x": n, "y": 3} for n in range(12)]
    patients = [*others, {"id": "far", "x": 95, "y": 0}]
    result = explain(
        TWO | {"patients": patients}, "--relax", "closing_time", "--time-limit", 60, "--json"
    )
    assert (result.json["core"], result.json["conflict"]["of"]) == (["far"], "core")
    assert "tour_time" in names(result.json["conflict"])


def test_a_detour_can_make_a_plan_of_a_trip_that_is_too_long(cli):
    result = cli("explain", "smallest-eq15", "--set", "max_tour_time=55", "--json")
    assert (result.code, result.json["status"], result.json["causes"]) == (0, "feasible", [])


def test_no_proof_in_time_is_undecided(cli):
    result = cli("explain", "n15", "--spec", "printed-eq10-11", "--json", "--time-limit", 0)
    assert (result.code, result.json["status"], result.json["conflict"]) == (4, "undecided", None)


def test_an_infeasible_solve_gives_the_cause_and_points_here(cli):
    result = cli("solve", "smallest-eq29-32")
    assert result.code == 3
    assert "depot, p1, depot takes 50 minutes, the limit is 40" in result.out + result.err
    assert "hhc-compile explain" in result.err


def test_the_two_halves_of_a_double_visit_are_the_core_and_not_either_one(explain):
    others = [{"id": f"q{n}", "x": n, "y": 3} for n in range(14)]
    pair = [{"id": id_, "x": 5, "y": 5, "needs": ["iv"]} for id_ in ("lift", "wash")]
    pair[1]["first"] = "lift"
    carers = [{"id": "ada", "trained": ["iv"]}, *({"id": id_} for id_ in ("bo", "cy", "di"))]
    day = {"format": 1, "sites": TWO["sites"], "skills": ["iv"], "vehicles": carers}
    result = explain(day | {"patients": others + pair}, "--spec", "hhcrsp", "--json")
    assert (result.code, result.json["core"]) == (3, ["lift", "wash"])
    assert "different_carers" in names(result.json["conflict"])
    assert result.json["add_vehicles"] == {"count": 1, "like": "ada", "fewest": True}
