"""`when`: a row holds exactly where its condition does, with the least M."""

import itertools
from math import inf

import numpy as np
import pytest

from support.modeling import faults_of, problem_of, rows_of

VARIABLES = {
    "a": "binary",
    "b": "binary",
    "c": "binary",
    "n": {"type": "integer", "lower": -1, "upper": 2},
    "z": {"lower": -3, "upper": 7},
}
POINTS = list(itertools.product([0, 1], [0, 1], [0, 1], [-1, 0, 1, 2], [-3, 1, 2, 7]))


def model(when, expr, *others):
    constraints = {f"other{number}": other for number, other in enumerate(others)}
    constraints["rule"] = {"when": when, "expr": expr}
    return {"variables": VARIABLES, "constraints": constraints}


def allowed(problem):
    """The points at which some choice of the helper binaries satisfies every row."""
    helpers = list(itertools.product([0, 1], repeat=len(problem.lower) - len(VARIABLES)))
    values = np.array([[(*point, *helper) for helper in helpers] for point in POINTS])
    activity = values @ problem.matrix.toarray().T
    holds = (activity >= problem.row_lower - 1e-9) & (activity <= problem.row_upper + 1e-9)
    return [point for point, ok in zip(POINTS, holds.all(axis=2).any(axis=1), strict=True) if ok]


def by_python(when, expr, *others):
    rule = compile(" and ".join([f"(not ({when}) or ({expr}))", *others]), "<rule>", "eval")
    return [p for p in POINTS if eval(rule, dict(zip(VARIABLES, p, strict=True), inf=inf))]


@pytest.mark.parametrize(
    "when",
    [
        "a",
        "not a",
        "a + b",
        "a == 1 and b == 0",
        "a == 1 and a == 0",
        "a == 1 and a == 0 and a == 1",
        "a == 1 and a >= 1",
        "a == b",
        "a + b + c == 2",
        "n == 1",
        "n > 0.5",
        "n < 1",
        "0 <= n <= 1 and c",
        "2 * n - a == 1",
        "n == 0.5",
        "n >= -1",
        "n >= 3",
        "n <= inf",
    ],
)
def test_a_row_holds_exactly_when_its_condition_does(when):
    for expr in ("z + 4 * a <= 5", "z - 3 * a + n >= 1", "z == 2 * b", "1 <= z <= 2", "z >= inf"):
        assert allowed(problem_of(model(when, expr))) == by_python(when, expr), expr


@pytest.mark.parametrize(
    ("others", "helpers"),
    [
        (["a + b + c <= 1"], 0),
        (["-a - b >= -1.5"], 0),
        (["c <= 1", "a + b == c"], 0),
        (["a + c <= 1", "b + c <= 1"], 1),
        (["a + b - c <= 1"], 1),
        (["a + b + n <= 1"], 1),
        (["a + b <= 0.1 * 3 / 0.1 - 1 - 1e-12"], 1),
    ],
)
def test_a_sum_needs_no_helper_only_if_other_rows_keep_it_at_most_one(others, helpers):
    problem = problem_of(model("a + b >= 1", "z <= 1", *others))
    assert len(problem.lower) - len(VARIABLES) == helpers
    exact = [other.replace("- 1e-12", "+ 1e-12") for other in others]
    assert allowed(problem) == by_python("a + b >= 1", "z <= 1", *exact)


@pytest.mark.parametrize(
    ("when", "expr", "row", "big_m"),
    [
        ("a == 1", "z <= 2", (-inf, {"z": 1, "a": 5}, 7), 5),
        ("a == 0", "z >= 2", (2, {"z": 1, "a": 5}, inf), 5),
        ("a == 1", "z - 2 * n <= 0", (-inf, {"z": 1, "n": -2, "a": 9}, 9), 9),
        ("a == 1", "z + 4 * a <= 5", (-inf, {"z": 1, "a": 6}, 7), 2),
    ],
)
def test_m_is_the_least_that_the_bounds_allow(when, expr, row, big_m):
    problem = problem_of(model(when, expr))
    assert (rows_of(problem), problem.big_m) == ({"rule": row}, {"rule": big_m})


def test_each_row_has_its_own_m():
    spec = """
        sets: {N: {}}
        variables:
          on: {over: [N], type: binary}
          z: {over: i in N, upper: 10 * i}
        constraints:
          rule: {forall: i in N, when: "on[i] == 0", expr: "z[i] <= 0"}
    """
    assert rows_of(problem_of(spec, {"N": 2})) == {
        "rule[1]": (-inf, {"z[1]": 1, "on[1]": -10}, 0),
        "rule[2]": (-inf, {"z[2]": 1, "on[2]": -20}, 0),
    }


@pytest.mark.parametrize(
    ("variables", "when", "expr", "message"),
    [
        ({}, "a", "z >= 1e30", "constant is too large"),
        ({"n": "integer"}, "n >= 1", "z <= 1", "`n` has no upper bound"),
        ({}, "n / 2 >= 1", "z <= 1", "cannot test `n` exactly"),
        ({}, "n", "z <= 1", "may be negative or fractional"),
    ],
)
def test_what_has_no_exact_form_is_refused(variables, when, expr, message):
    (fault,) = faults_of(model(when, expr) | {"variables": VARIABLES | variables}, {})
    assert message in fault.message
