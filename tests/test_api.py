import subprocess
import sys
import tomllib
from pathlib import Path

import pytest

import hhc_compile

ROOT = Path(__file__).parents[1]

# The best is both items but the heavy one: 100 + 13 + 7.
KNAPSACK = """
language: 1
name: knapsack
version: 1.0.0
sets: {I: {from: items}}
parameters:
  worth: {over: [I], from: worth}
  weight: {over: [I], from: weight}
variables:
  take: {type: binary, over: i in I}
objective:
  sense: maximize
  terms: {worth: "100 + sum(worth[i] * take[i] for i in I)"}
constraints:
  fits: {expr: "sum(weight[i] * take[i] for i in I) <= 9"}
  some: {expr: "sum(take[i] for i in I if weight[i] > 5) >= needed"}
"""
ITEMS = [
    {"id": "tent", "worth": 10, "weight": 4},
    {"id": "stove", "worth": 13, "weight": 6},
    {"id": "map", "worth": 7, "weight": 3},
]


@pytest.fixture
def knapsack(tmp_path):
    def build(backend, items=ITEMS, needed=0):
        (path := tmp_path / "knapsack.yaml").write_text(KNAPSACK.replace("needed", str(needed)))
        return hhc_compile.build_native(path, {"format": 1, "items": items}, backend=backend)

    return build


def solved(native, backend):
    """The objective, or None, and a function that reads a variable, by the library's own calls."""
    model = native.model
    if backend == "scip":
        model.hideOutput()
        model.optimize()
        return model.getObjVal() if model.getNSols() else None, model.getVal
    if backend == "mip":
        model.verbose = 0
        model.optimize()
        return model.objective_value, lambda variable: variable.x
    model.solve(solver="HIGHS")
    return model.value if model.status == "optimal" else None, lambda variable: variable.value


@pytest.mark.parametrize("backend", ["scip", "mip", "cvxpy"])
def test_a_native_model_has_the_sense_the_constant_and_named_variables(knapsack, backend):
    native = knapsack(backend)
    objective, value = solved(native, backend)
    assert type(native.model).__module__.startswith("pyscipopt" if backend == "scip" else backend)
    assert objective == pytest.approx(120)
    assert value(native.variable("take", "stove")) == pytest.approx(1)
    taken = {index: round(float(value(each))) for index, each in native.variables("take").items()}
    assert taken == {("tent",): 0, ("stove",): 1, ("map",): 1}


@pytest.mark.parametrize("backend", ["scip", "mip", "cvxpy"])
def test_a_false_empty_row_makes_a_native_model_infeasible(knapsack, backend):
    assert solved(knapsack(backend, ITEMS[:1], needed=1), backend)[0] is None


def test_an_unknown_variable_is_named(knapsack):
    with pytest.raises(KeyError, match="Did you mean `take`"):
        knapsack("scip").variable("taken", "map")


def test_the_public_names_are_these_and_all_exist():
    assert {name for name in hhc_compile.__all__ if callable(getattr(hhc_compile, name))} == {
        *("HhcError", "InputError", "Interrupted", "SolverError"),
        *("Instance", "Native", "Problem", "Spec", "Break", "Change", "Plan", "Route", "Stop"),
        *(
            "Comparison",
            "Explanation",
            "Front",
            "FrontPoint",
            "Verdict",
            "Verification",
            "Violation",
        ),
        *("build_native", "compile_problem", "load_instance", "load_spec", "read_plan"),
        *("diff", "explain", "front", "replan", "solve", "validate", "verify", "write_plan"),
    }


def test_importing_the_package_loads_no_library():
    code = "import sys, hhc_compile; print('numpy' in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "False"


def test_every_package_is_installed():
    listed = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["setuptools"]["packages"]
    folders = {path.parent.relative_to(ROOT) for path in (ROOT / "hhc_compile").rglob("*.py")}
    assert {".".join(folder.parts) for folder in folders} <= set(listed)
