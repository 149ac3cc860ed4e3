"""Programs written against release 0.1.0 keep working. Every test here passes on that release."""

import inspect
import json
import math
from pathlib import Path

import pytest

import hhc_compile
from support.third_party import install_backends

SAVED = Path(__file__).parent / "0.1.0"
DAY = SAVED / "instances" / "day.yaml"
DAY_OPTIMUM = pytest.approx(43.97, abs=0.005)
FLAGS = json.loads((SAVED / "flags.json").read_text())
PLAN_KEYS = json.loads((SAVED / "plans" / "n4.json").read_text())

# In their order, since a program may pass them by position.
PARAMETERS = {
    "load_spec": "spec overlays",
    "load_instance": "source values customers rounding",
    "solve": "spec instance backend method time_limit gap threads seed solver solver_options "
    "on_progress",
    "compile_problem": "spec instance",
    "build_native": "spec instance backend",
    "Instance": "name values places consumed warnings files",
    "Stop": "id arrival start load early late service",
    "Route": "vehicle stops",
    "Plan": "status objective bound backend method routes costs seconds notes variables "
    "day_start psi spec instance solver",
    "Problem": "matrix row_lower row_upper lower upper integer cost offset maximize rows columns "
    "terms tie_break big_m",
}


@pytest.mark.parametrize("name", PARAMETERS)
def test_a_call_takes_the_released_arguments(name):
    released = PARAMETERS[name].split()
    now = inspect.signature(getattr(hhc_compile, name)).parameters
    assert set(released) <= set(now)
    by_position = [key for key, p in now.items() if p.kind is not p.KEYWORD_ONLY]
    kept = [key for key in released if key in by_position]
    assert by_position[: len(kept)] == kept


def test_a_program_solves_and_reads_the_plan():
    heard = []
    spec = hhc_compile.load_spec("hhc", ["hard-windows"])
    instance = hhc_compile.load_instance(DAY, {"vehicles": 1}, customers=None, rounding=None)
    plan = hhc_compile.solve(
        spec,
        instance,
        backend="scip",
        method="milp",
        time_limit=None,
        gap=0.0,
        threads=1,
        seed=3,
        solver=None,
        solver_options={"limits/nodes": 10_000},
        on_progress=lambda objective, bound: heard.append(objective),
    )
    assert isinstance(spec, hhc_compile.Spec) and isinstance(plan, hhc_compile.Plan)
    assert (plan.status, plan.objective, plan.bound) == ("optimal", DAY_OPTIMUM, DAY_OPTIMUM)
    assert (plan.spec["version"], plan.instance["name"]) == (spec.version, instance.name)
    assert plan.costs["travel"] == DAY_OPTIMUM and heard
    (route,) = plan.routes
    assert [stop.id for stop in route.stops] == ["depot", "ann", "bob", "cy", "lab", "depot"]
    assert route.stops[1].service == 10 and route.stops[1].start >= 15 - 1e-6
    document = plan.to_dict()
    assert set(PLAN_KEYS) <= set(document) and document["format"] == 1
    assert set(PLAN_KEYS["routes"][0]["stops"][0]) - {"arrival_clock", "start_clock"} <= set(
        document["routes"][0]["stops"][0]
    )


def test_a_program_extends_the_native_model():
    native = hhc_compile.build_native("hhc", DAY, backend="scip")
    native.model.hideOutput()
    for vehicle in (1, 2):
        native.model.addCons(native.variable("x", "ann", "bob", vehicle) == 0)
    native.model.optimize()
    driven = [arc[:2] for arc, x in native.variables("x").items() if native.model.getVal(x) > 0.5]
    assert isinstance(native, hhc_compile.Native)
    assert driven and ("ann", "bob") not in driven


def test_a_program_reads_the_matrix():
    problem = hhc_compile.compile_problem("hhc", "n4")
    assert problem.row_name(0) == "visit_once[p1]"
    assert problem.column_name(problem.columns.find("B", "p1", 2)) == "B[p1, 2]"
    assert problem.matrix.tocsc().shape == (len(problem.row_lower), len(problem.cost))
    assert math.isfinite(problem.offset) and not problem.maximize


def test_a_program_catches_errors():
    with pytest.raises(hhc_compile.HhcError) as caught:
        hhc_compile.load_instance(DAY, {"capacity": "plenty"})
    assert isinstance(caught.value, hhc_compile.InputError)
    fault = caught.value.diagnostics[0]
    assert "capacity" in fault.message and fault.location and isinstance(fault.hint, str)
    assert issubclass(hhc_compile.SolverError, hhc_compile.HhcError)
    assert issubclass(hhc_compile.Interrupted, KeyboardInterrupt)
    assert hhc_compile.Interrupted("so far").best == "so far"


@pytest.mark.parametrize("command", FLAGS)
def test_a_command_keeps_its_flags(cli, command):
    words = cli(command, "--help").out.replace(",", " ").split()
    assert set(FLAGS[command]) <= set(words)


@pytest.mark.parametrize(
    ("arguments", "code", "keys"),
    [
        ([DAY], 0, " ".join(PLAN_KEYS)),
        (["solve", DAY, "--set", "capacity=1"], 3, "status objective bound routes"),
        (["n7", "--method", "milp", "--time-limit", "0"], 4, "status objective bound routes"),
        (
            ["validate", SAVED / "plans" / "n4.json", "n4", "--set", "capacity=1"],
            1,
            "valid objective best_objective costs violations routes",
        ),
        (
            ["explain", DAY],
            0,
            "format spec instance backend status causes core conflict changes relaxation",
        ),
        (
            ["verify", DAY, "--backend", "scip", "--no-optima", "-j", "1"],
            0,
            "format outcome passed failed undecided cases",
        ),
        (
            ["diff", "hhc", "hard-windows"],
            1,
            "verdict a b changes harmless instances implied search",
        ),
        (
            ["check", DAY],
            0,
            "ok errors warnings notes spec instance rows columns integer_columns nonzeros "
            "objective_coefficients compile_seconds constraints variables",
        ),
        (["sweep", DAY, "--over", "vehicles=1", "-j", "1"], 0, "spec instance over rows"),
        (
            ["simulate", SAVED / "plans" / "n4.json", "n4", "--draws", "2"],
            0,
            "planned_cost cost violation violation_chance constraints lateness patients vehicles "
            "notes",
        ),
        (["list", "backends"], 0, "backends"),
        (["convert", DAY], 0, "format name patients"),
        (["generate", "-n", "2"], 0, "format name patients"),
    ],
    ids=lambda value: getattr(value[0], "name", value[0]) if isinstance(value, list) else "",
)
def test_a_command_keeps_its_exit_code_and_json_keys(cli, arguments, code, keys):
    result = cli(*arguments, "--json")
    assert result.code == code
    assert set(keys.split()) <= set(result.json)


def test_bad_input_is_exit_2_with_nothing_on_standard_output(cli):
    result = cli("no-such-file.yaml", "--json")
    assert (result.code, result.out) == (2, "")


def test_a_third_party_backend_works(cli, tmp_path, monkeypatch):
    source = (SAVED / "scipy_backend.py").read_text()
    with install_backends({"theirs": source}, tmp_path, monkeypatch):
        plan = cli(DAY, "--backend", "theirs", "--json").json
        refused = cli(DAY, "--backend", "theirs", "--solver-option", "a=1")
        native = hhc_compile.build_native("hhc", DAY, backend="theirs")
    assert (plan["status"], plan["objective"]) == ("optimal", DAY_OPTIMUM)
    assert (plan["backend"], plan["solver"]["name"]) == ("theirs", "theirs")
    assert refused.code == 2 and "no options" in refused.err
    assert native.variable("B", "ann", 1) == "B[ann, 1]"
