"""`max`, `min`, `abs` and `or` against Python's own, on every point of a small grid."""

import itertools
import math
import pickle

import pytest

from hhc_compile.lint.lints import lint
from hhc_compile.typeset.outline import outline
from support.modeling import faults_of, optimum_of, problem_of, rows_of, spec_of

IDS = ("p", "q")
WEIGHTS = {"p": 2, "q": -1}
DATA = {"S": list(IDS), "w": WEIGHTS}
BASE = {
    "sets": {"S": {}},
    "parameters": {"w": {"over": ["S"]}, "price": {"default": 3, "min": 0}},
    "variables": {
        "a": {"over": ["S"], "type": "integer", "lower": -2, "upper": 1},
        "z": {"type": "binary"},
    },
    "expressions": {"over": {"over": "i in S", "expr": "max(0, a[i])"}},
    "objective": "0",
}
POINTS = [
    (dict(zip(IDS, a, strict=True)), z) for *a, z in itertools.product(*[(-2, 0, 1)] * 2, (0, 1))
]


def by_python(text, a, z):
    over = {i: max(0, a[i]) for i in IDS}
    return eval(text, {"a": a, "z": z, "S": IDS, "w": WEIGHTS, "price": 3, "over": over})


def optima(sections):
    """At each point, the best that the added variables can do."""
    spec = spec_of(BASE | sections)
    lint(spec), outline(spec)
    problem = problem_of(pickle.loads(pickle.dumps(spec)), DATA)
    find = problem.columns.find
    return [
        optimum_of(problem, {find("z"): z} | {find("a", i): a[i] for i in IDS}) for a, z in POINTS
    ]


@pytest.mark.parametrize(
    ("when", "expr"),
    [
        (None, "abs(a['p'] - a['q']) <= 1"),
        (None, "abs(a['p'] - a['q']) >= 2"),
        (None, "-1 <= min(a['p'], a['q'] + z) <= 0"),
        (None, "max(a[i] for i in S) >= z"),
        (None, "max(a[i] for i in S) - min(a[i] for i in S) == 1"),
        (None, "max((a[i] for i in S if w[i] > 5), default=1) <= z"),
        (None, "min((a[i] for i in S if w[i] > 0), default=1) <= -z"),
        (None, "sum(w[i] * abs(a[i]) for i in S) <= 0"),
        (None, "sum(over[i] if w[i] > 0 else -abs(a[i]) for i in S) / -2 >= 0.5"),
        (None, "abs(min(a['p'], max(a['q'], -z))) == 1"),
        (None, "a['p'] <= -1 or a['q'] >= 1"),
        (None, "a['p'] == 1 or -1 <= a['q'] <= 0 or (z >= 1 and a['p'] <= a['q'])"),
        (None, "all(w[i] < 0 or a[i] >= 0 for i in S)"),
        (None, "any(w[i] > 0 and a[i] >= 1 or abs(a[i]) >= 2 for i in S)"),
        ("z", "over['p'] + abs(a['q']) <= 1"),
        ("z == 0", "any(a[i] >= 1 for i in S if w[i] > 5)"),
        ("z == 1 or a['p'] < 0", "a['q'] <= -2 or a['q'] >= 1"),
        ("(z or a['p'] == 0) and any(a[i] >= 1 for i in S)", "a['q'] <= 0"),
        ("abs(a['p'] - a['q']) == 1 or max(a[i] for i in S) >= 1", "z >= 1"),
    ],
)
def test_a_rule_admits_the_points_where_it_holds(when, expr):
    rule = {"expr": expr} | ({"when": when} if when else {})
    admitted = [value == 0 for value in optima({"constraints": {"rule": rule}})]
    expected = [bool(by_python(f"not ({when or 1}) or ({expr})", *point)) for point in POINTS]
    assert admitted == expected and 0 < sum(expected) < len(POINTS)


@pytest.mark.parametrize("sense", ["minimize", "maximize"])
@pytest.mark.parametrize(
    "term",
    [
        "price * sum(over[i] for i in S) - min(a[i] + z for i in S)",
        "sum(w[i] * abs(a[i] - z) for i in S)",
        "sum(w[j] * max(a[i], -1) for i in S for j in S if i != j or w[j] > 0)",
    ],
)
def test_a_term_costs_its_value(term, sense):
    found = optima({"objective": {"sense": sense, "expr": term}})
    assert found == pytest.approx([by_python(term, *point) for point in POINTS])


CONTINUOUS = {
    "sets": {"S": {}},
    "parameters": {"w": {"over": ["S"]}},
    "variables": {"y": {"over": ["S"]}},
}


def test_a_convex_use_needs_no_binary_and_no_bound_even_if_only_the_data_tells():
    objective = "sum(w[i] * abs(y[i] - 4) for i in S) + max(y[i] for i in S)"
    rules = {"low": "min(y[i] for i in S) >= 1", "near": "abs(y['p'] - y['q']) <= 9"}
    spec = spec_of(CONTINUOUS | {"objective": objective, "constraints": rules})
    problem = problem_of(spec, {"S": list(IDS), "w": 0.25})
    assert not problem.integer.any() and not lint(spec)
    # Both at 1: 0.25 * 3 twice, and the peak.
    assert optimum_of(problem) == pytest.approx(2.5)


def test_a_cost_and_a_limit_share_the_variable_that_is_held_above_the_pieces():
    limit = "sum(max(0, y[j] - 4) for j in S) <= 7"
    sections = {"objective": "sum(max(0, y[i] - 4) for i in S)", "constraints": {"cap": limit}}
    problem = problem_of(CONTINUOUS | sections, {"S": ["p"]})
    assert list(rows_of(problem).values()) == [
        (-math.inf, {"y[p]": 1, "cap:max[p]": -1}, 4),
        (-math.inf, {"cap:max[p]": 1}, 7),
    ]
    assert problem.lower.tolist() == [-math.inf, 0] and problem.cost.tolist() == [0, 1]


def test_each_piece_takes_its_worst_case():
    sections = {
        "uncertainty": {"w": 1},
        "objective": "sum(abs(y[i] - w[i]) for i in S) + nominal(max(w['p'], y['p']))",
    }
    spec = spec_of(CONTINUOUS | sections)
    outline(spec)
    assert optimum_of(problem_of(spec, DATA)) == pytest.approx(1 + 1 + 2)


def test_an_uncertain_kink_with_weights_of_both_signs():
    sections = {
        "parameters": {"w": {"over": ["S"]}, "u": {"default": 3}},
        "uncertainty": {"u": 1},
        "variables": {"y": {"lower": 0, "upper": 1}},
        "objective": "sum(w[i] * max(y, u) for i in S)",
    }
    assert optimum_of(problem_of(CONTINUOUS | sections, DATA)) == pytest.approx(2 * 4 - 2)


@pytest.mark.parametrize(
    ("term", "optimum"),
    [
        ("abs(y['p'] - 1)", 4),
        ("max(9, abs(y['q'])) - min(y[i] for i in S)", 11),
        ("-min(7, -y['q'])", 5),
    ],
)
def test_other_constraints_may_bound_a_kink_that_is_pushed_the_hard_way(term, optimum):
    rules = {"box": {"forall": "i in S", "expr": "-2 <= y[i] <= 5"}}
    sections = {"objective": {"sense": "maximize", "expr": term}, "constraints": rules}
    problem = problem_of(CONTINUOUS | sections, DATA)
    assert not problem.doubts and optimum_of(problem) == pytest.approx(optimum)


def test_an_unbounded_kink_is_named_as_written():
    sections = {"objective": {"sense": "maximize", "expr": "abs(y['p'] - 1)"}}
    doubts = problem_of(CONTINUOUS | sections, DATA).doubts
    assert any("`abs(y['p'] - 1)` in the objective" in doubt for doubt in doubts)


def test_errors_name_the_constraint_as_written():
    (fault,) = faults_of(
        CONTINUOUS
        | {"constraints": {"apart": "y['p'] <= 1 or y['q'] <= w['r']"}}
        | {"variables": {"y": {"over": ["S"], "upper": 5}}},
        DATA,
    )
    assert fault.hint.startswith("in constraint apart.")


def test_the_max_of_nothing_needs_a_default():
    faults = faults_of(CONTINUOUS | {"objective": "max(y[i] for i in S)"}, {"S": []})
    assert "`max` of nothing" in faults[0].message


def test_deep_nesting_is_refused_before_it_explodes():
    term = "a['p']"
    for level in range(12):
        term = f"abs({term} - {level})"
    assert "limit" in faults_of(BASE | {"objective": term})[0].message
