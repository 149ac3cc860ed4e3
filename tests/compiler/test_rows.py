"""Expressions become the rows that one would write by hand."""

from math import inf

import numpy as np
import pytest

from hhc_compile import load_instance
from hhc_compile.compiler.data_checks import plain_causes
from hhc_compile.compiler.environment import Environment
from support.modeling import faults_of, optimum_of, problem_of, rows_of, spec_of, under_caret

MODEL = {
    "sets": {"N": {}, "Small": {"over": "i in N", "where": "d[i] < 2"}, "Empty": "N - N"},
    "parameters": {"d": {"over": ["N"]}, "given": {"over": ["N"]}},
    "variables": {"x": {}, "y": {"over": "i in N", "where": "d[i] > 0"}},
    "expressions": {"twice": {"over": "i in Small", "expr": "2 * y[i]"}},
}
DATA = {"N": ["a", "no", "c"], "d": {"a": 0, "no": 1, "c": 2}, "given": {"a": 1}}


def with_rule(expr):
    return MODEL | {"constraints": {"rule": expr}}


@pytest.mark.parametrize(
    ("expr", "row"),
    [
        ("1 <= x <= 5", (1, {"x": 1}, 5)),
        ("5 >= 2 * x + 1 >= -1", (-2, {"x": 2}, 4)),
        ("x <= -2**2", (-inf, {"x": 1}, -4)),
        ("x <= 2**3**2", (-inf, {"x": 1}, 512)),
        ("x == 1e3", (1000, {"x": 1}, 1000)),
        ("x + x + 3 >= x / 2", (-3, {"x": 1.5}, inf)),
        ("1 - (x - (2 - x)) <= 0", (-inf, {"x": -2}, -3)),
        ("x - x >= 1", (1, {}, inf)),
        ("0.1 * x + 0.2 * x - 0.3 * x >= 1", (1, {}, inf)),
        ("1e-18 * x + y['c'] - y['c'] >= 1", (1, {"x": 1e-18}, inf)),
        ("x >= inf", (1, {}, inf)),
        ("sum(y[i] for i in Empty) >= 1", (1, {}, inf)),
        ("sum(y[i] + 1 for i in N) <= 0", (-inf, {"y[no]": 1, "y[c]": 1}, -3)),
        ("sum(y[i] / d[i] for i in N) <= 0", (-inf, {"y[no]": 1, "y[c]": 0.5}, 0)),
        ("sum(twice[i] for i in Small) <= y['no']", (-inf, {"y[no]": 1}, 0)),
        ("sum(x for i in N for j in N if i < j) <= 0", (-inf, {"x": 3}, 0)),
        ("sum(n * x for n in {0.5, 2} if n == 0.5) <= round(2.5)", (-inf, {"x": 0.5}, 3)),
    ],
)
def test_one_row(expr, row):
    assert rows_of(problem_of(with_rule(expr), DATA)) == {"rule": row}


@pytest.mark.parametrize("expr", ["x - x <= 0", "sum(y[i] for i in Empty) <= 1", "x <= inf"])
def test_a_row_that_always_holds_is_left_out(expr):
    assert rows_of(problem_of(with_rule(expr), DATA)) == {}


def test_a_chain_of_variables_is_a_row_for_each_link():
    assert rows_of(problem_of(with_rule("y['no'] <= x <= 5"), DATA)) == {
        "rule:side1": (-inf, {"y[no]": 1, "x": -1}, 0),
        "rule:side2": (-inf, {"x": 1}, 5),
    }


def test_an_empty_sum_that_makes_a_row_false_is_infeasible_by_name(cli, tmp_path):
    (tmp_path / "spec.yaml").write_text(
        "language: 1\nname: cover\nversion: 1\nsets: {N: {}}\n"
        "variables: {x: {over: [N], type: binary}}\nobjective: sum(x[i] for i in N)\n"
        "constraints:\n  helped:\n    forall: i in N\n"
        "    expr: sum(x[j] for j in N if j < i) >= 1\n"
    )
    (tmp_path / "data.yaml").write_text("format: 1\nN: [no, b]\n")
    result = cli("solve", tmp_path / "data.yaml", "--spec", tmp_path / "spec.yaml")
    assert result.code == 3
    assert "helped[no]" in result.out + result.err


@pytest.mark.parametrize(
    ("expr", "caret", "message"),
    [
        ("x <= sum(1 / d[i] for i in N)", "d[i]", "division by zero (at i = a)"),
        ("x / d['a'] <= 1", "d['a']", "division by zero"),
        ("x <= 1 % d['a']", "d['a']", "division by zero"),
        ("x <= d['a'] ** -1", "-1", "division by zero"),
        ("x <= sqrt(-d['c'])", "sqrt", "is NaN"),
        ("x <= inf - inf", "inf", "is NaN"),
        ("x + inf <= inf", "x", "the constant part is NaN"),
        ("inf * x <= 1", "x", "coefficient of `x` is infinite"),
        ("1e25 * x <= 1", "x", "too large for any solver"),
        ("y['z'] <= 1", "'z'", "`y` is defined over N, which does not hold `z`"),
        ("x <= d[1]", "1]", "`d` is defined over N, which does not hold `1`"),
        ("twice['c'] <= 1", "'c'", "`twice` is defined over Small, which does not hold `c`"),
        ("sum(twice[i] for i in N) <= 1", "i]", "which does not hold `c` (at i = c)"),
        ("x <= min(d[i] for i in Empty)", "min", "`min` of nothing"),
        ("x <= sum(i for i in N)", "i for", "`i` is not a number"),
        ("x <= (d['c'] or 5)", "d['c']", "must be 0 or 1"),
        ("x <= len(range(2.5))", "range", "needs whole numbers"),
    ],
)
def test_a_fault_that_the_data_brings_out(expr, caret, message):
    (fault,) = faults_of(with_rule(expr), DATA)
    assert under_caret(fault).startswith(caret)
    assert message in fault.message
    assert fault.hint.startswith("in constraint rule. ")


def test_faults_of_several_constraints_come_at_once():
    constraints = {"one": "x <= 1 / d['a']", "two": "x <= given['c']", "three": "y['z'] <= 0"}
    assert len(faults_of(MODEL | {"constraints": constraints}, DATA)) == 3


def test_bounds_and_types():
    variables = {
        "free": {},
        "flag": {"type": "binary", "upper": 5},
        "count": {"type": "integer", "lower": -1.5, "upper": "0.3 / 0.1"},
    }
    problem = problem_of({"variables": variables})
    assert problem.lower.tolist() == [-inf, 0, -1]
    assert problem.upper.tolist() == [inf, 1, 3]
    assert problem.integer.tolist() == [False, True, True]


@pytest.mark.parametrize(("sense", "optimum"), [("minimize", 12), ("maximize", 16)])
def test_the_objective_keeps_its_sense_and_constant(sense, optimum):
    problem = problem_of(
        {
            "variables": {"x": {"lower": 1, "upper": 3}},
            "objective": {"sense": sense, "terms": {"linear": "2 * x", "fixed": 10}},
        }
    )
    assert optimum_of(problem) == optimum
    assert [term.value(np.array([2.0])) for term in problem.terms.values()] == [4, 10]


def test_columns_are_found_by_name_and_index():
    columns = problem_of(MODEL, DATA).columns
    assert [str(entry) for entry in columns] == ["x", "y[no]", "y[c]"]
    assert columns.find("y", "c") == 2
    with pytest.raises(KeyError, match=r"there is no y\[a\]"):
        columns.find("y", "a")


def test_checks_explain_or_refuse():
    check = {"forall": "i in N", "require": "d[i] < 2", "message": "{i} needs {d[i] / 3}"}
    environment = Environment(
        spec_of(MODEL | {"checks": {"small": check}}), load_instance({"format": 1, **DATA})
    )
    assert plain_causes(environment) == ["c needs 0.67"]
    (fault,) = faults_of(MODEL | {"checks": {"small": check | {"failure": "invalid"}}}, DATA)
    assert fault.message == "c needs 0.67"
