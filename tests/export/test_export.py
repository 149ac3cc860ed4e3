import json
import math
import re
import shutil
import subprocess

import highspy
import pyscipopt
import pytest

from hhc_compile.shipped import instance_folder

FORMATS = ["lp", "mps"]
IDS = [
    "a b",
    "a_b",
    "a-b",
    "a_b~2",
    "Zoë",
    "Zoe",
    "患者",
    "1e5",
    "x" * 300,
    "x" * 301,
    "[,]:\\*",
    "$",
]


def read_by_scip(path):
    model = pyscipopt.Model()
    model.hideOutput()
    model.readProblem(str(path))
    model.setParam("limits/time", 60)
    names = [variable.name for variable in model.getVars()]
    model.optimize()
    return (model.getObjVal() if model.getStatus() == "optimal" else model.getStatus()), names


def read_by_highs(path):
    model = highspy.Highs()
    model.silent()
    assert model.readModel(str(path)) == highspy.HighsStatus.kOk
    model.setOptionValue("time_limit", 60.0)
    model.setOptionValue("mip_rel_gap", 0.0)
    model.run()
    status = model.modelStatusToString(model.getModelStatus()).lower()
    return (model.getObjectiveValue() if status == "optimal" else status), model.getLp().col_names_


def read_by_cbc(path):
    out = subprocess.run(["cbc", path, "solve"], capture_output=True, text=True, check=True).stdout
    return float(re.search(r"(?:Objective value:|Optimal objective)\s+(\S+)", out)[1])


def read_by_glpk(path):
    kind, report = "--lp" if path.suffix == ".lp" else "--freemps", path.with_suffix(".out")
    subprocess.run(["glpsol", kind, path, "-o", report], capture_output=True, check=True)
    return float(re.search(r"Objective:.*= (\S+)", report.read_text())[1])


@pytest.mark.parametrize(("program", "read"), [("cbc", read_by_cbc), ("glpsol", read_by_glpk)])
@pytest.mark.parametrize(
    ("objective", "rows", "arguments", "optimum"),
    [
        ("{sense: maximize, expr: 3 * n + 10}", "r: 2 * n <= 7", ["m.lp"], 19),
        ("{sense: maximize, expr: 3 * n + 10}", "r: 2 * n <= 7", ["m.mps", "--minimize"], -19),
        ("28 - 3 * n", "r: 2 * n <= 7", ["m.mps"], 19),
        ("34 - 3 * n", "", ["m.lp"], 19),
        ("34 - 3 * n", "", ["m.mps"], 19),
    ],
)
def test_cbc_and_glpk_read_the_constant(
    cli, write_spec, no_data, tmp_path, program, read, objective, rows, arguments, optimum
):
    if not shutil.which(program):
        pytest.skip(f"{program} is not installed")
    body = "variables: {n: {type: integer, lower: 0, upper: 5}}\n"
    spec = write_spec(f"{body}objective: {objective}\nconstraints: {{{rows}}}", extends=None)
    path = tmp_path / arguments[0]
    assert cli("export", no_data, "--spec", spec, "-o", path, *arguments[1:]).code == 0
    assert read(path) == pytest.approx(optimum)


@pytest.fixture(params=FORMATS)
def read_back(request, cli, tmp_path):
    """Export, check that SCIP and HiGHS agree, and give their optimum and the columns' names."""

    def run(*arguments):
        path = tmp_path / f"model.{request.param}"
        result = cli("export", *arguments, "-o", path)
        assert result.code == 0, result.err
        assert path.read_text().isascii()
        (first, names), (second, same_names) = read_by_scip(path), read_by_highs(path)
        assert first == pytest.approx(second, abs=1e-5)
        assert sorted(names) == sorted(same_names)
        return first, names

    return run


def test_the_routing_model_keeps_its_optimum(read_back):
    known = json.loads((instance_folder() / "optima.json").read_text())["misprint-eq13"]
    optimum, names = read_back("misprint-eq13")
    assert optimum == pytest.approx(known["objective"], abs=1e-4)
    assert "x(start,p1,1)" in names


@pytest.mark.parametrize(
    ("variables", "objective", "rows", "optimum"),
    [
        ("n: {type: integer, lower: 0}", "{sense: maximize, expr: 2 * n + 10}", "r: n <= 7.5", 24),
        ("n: integer", "n - 0.25", "r: 2 * n >= -7", -3.25),
        ("n: {type: integer, upper: -2}", "-n", "", 2),
        ("n: {type: integer, upper: 5}", "n", "r: n >= -4.5", -4),
        ("n: {type: integer, lower: -9, upper: -3}", "n", "", -9),
        ("n: {type: integer, lower: 2}", "-n", "r: n <= 40", -40),
        ("n: {type: binary, lower: 1}, idle: {lower: 0}", "3 * n", "", 3),
        ("a: {doc: free}", "a", "r: -2 <= 4 * a <= 3", -0.5),
        ("a: {doc: free}", "{sense: maximize, expr: a - 1}", "r: -2 <= 4 * a <= 3", -0.25),
        ("a: {lower: 0}", "a", "r: 3e-5 * a >= 1", 1 / 3e-5),
        ("a: {lower: 0}", "{expr: 5}", "r: a <= 1", 5),
        ("", "{sense: maximize, expr: -5}", "", -5),
        ("", "{expr: 1}", "r: 0 >= 1", "infeasible"),
        ("a: {lower: 2, upper: 1}", "a", "", "infeasible"),
        ("a: {lower: 0}", "a", "r: 3 <= a <= 2", "infeasible"),
        ("a: {lower: 0}", "a", "r: a >= inf", "infeasible"),
    ],
)
def test_sense_constant_and_bounds(
    read_back, write_spec, no_data, variables, objective, rows, optimum
):
    body = f"variables: {{{variables}}}\nobjective: {objective}\nconstraints: {{{rows}}}"
    found, _ = read_back(no_data, "--spec", write_spec(body, extends=None))
    assert found == pytest.approx(optimum)


def test_any_ids_give_legal_and_distinct_names(read_back, write_spec, tmp_path):
    spec = write_spec(
        """
        sets: {S: {from: items}}
        variables: {take: {over: [S], type: integer, lower: 0}}
        objective: {sense: maximize, expr: "sum(take[i] for i in S)"}
        constraints:
          at most: {forall: i in S, expr: "take[i] <= position(i, S)"}
          at_most: {forall: i in S, expr: "take[i] <= 100"}
        """,
        extends=None,
    )
    instance = tmp_path / "odd ids.json"
    instance.write_text(json.dumps({"format": 1, "name": "two\nlines", "items": IDS}))
    optimum, names = read_back(instance, "--spec", spec)
    assert optimum == math.comb(len(IDS) + 1, 2)
    assert len(set(names)) == len(IDS)
    assert all(re.fullmatch(r"take\([\w.~]{1,40}\)", name) for name in names)
    assert {"take(a_b)", "take(Zoe)", "take(Zoe~2)"} <= set(names)


def test_names_that_are_words_of_a_format(read_back, write_spec, no_data):
    words = "st end free bounds bin gen infected nanny e1 E RHS NAME MARKER BOUND objective ranges"
    names = [*words.split(" "), "subject", "to", "minimize", "sos", "semi", "integer", "OBJSENSE"]
    body = {
        "variables": {name: {"type": "integer", "lower": -1, "upper": 9} for name in names},
        "objective": " + ".join(names),
        "constraints": {name: f"{name} >= 1.5" for name in names},
    }
    spec = write_spec("\n".join(f"{k}: {json.dumps(v)}" for k, v in body.items()), extends=None)
    assert read_back(no_data, "--spec", spec)[0] == 2 * len(names)


def test_standard_output_takes_either_format(cli):
    assert cli("export").out.endswith("\nEnd\n")
    assert cli("export", "--format", "mps").out.endswith("\nENDATA\n")


@pytest.mark.parametrize("name", ["model.txt", "missing/model.lp", "model.lp.gz"])
def test_a_bad_path_is_refused(cli, tmp_path, name):
    assert cli("export", "-o", tmp_path / name).code == 2
    assert not list(tmp_path.iterdir())


def test_an_input_is_never_overwritten(cli, write_spec, no_data):
    spec = write_spec("variables: {a: binary}\nobjective: a", extends=None)
    for target in (spec, no_data):
        before = target.read_text()
        assert cli("export", no_data, "--spec", spec, "--format", "lp", "-o", target).code == 2
        assert target.read_text() == before
