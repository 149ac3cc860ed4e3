"""The derived worst case, against every corner of the box and against rows written by hand."""

import itertools
import json
import math

import pytest

from hhc_compile import load_instance
from hhc_compile.compiler.build import compile_problem
from hhc_compile.language.load import load_spec
from hhc_compile.shipped import shipped_instances
from support.modeling import faults_of, optimum_of, problem_of, rows_of

NOMINAL, DEVIATION, LEVEL = {1: 3, 2: -1}, {1: 2, 2: 4}, 0.5
CORNERS = [
    {i: NOMINAL[i] + sign * LEVEL * DEVIATION[i] for i, sign in zip(NOMINAL, signs, strict=True)}
    for signs in itertools.product([-1, 1], repeat=2)
]
DATA = {"N": 2, "t": NOMINAL, "spread": DEVIATION, "level": LEVEL}
MODEL = {
    "sets": {"N": {}},
    "parameters": {"t": {"over": ["N"]}, "spread": {"over": ["N"]}, "level": {}},
    "uncertainty": {"t": {"deviation": "spread", "level": "level"}},
    "variables": {
        "up": {"lower": 0, "upper": 5},
        "down": {"lower": -5, "upper": 0},
        "free": {"lower": -5, "upper": 5},
        "on": "binary",
        "s": {"lower": -200, "upper": 200},
    },
    "expressions": {"both": "t[1] * up + t[2] * free"},
}
POINTS = [{"up": 2, "down": -3, "free": -4, "on": 1}, {"up": 1, "down": -1, "free": 3, "on": 0}]
EXPRESSIONS = [
    "t[1] * up + t[2] * down",
    "-t[1] * up - t[2] + 1",
    "t[1] * free",
    "t[1] * (up + down) - t[1]",
    "t[1] - t[1] + (t[2] - t[2]) * free",
    "(t[1] - 2 * t[2] + 1) * (free - 1) / -2",
    "sum(t[i] * (up if i == 1 else free) for i in N for j in N)",
    "sum(t[i] for i in N if i > 1) * down",
    "both - t[2] * up",
    "nominal(t[1] * up) + t[1] * down",
]


def extremes(expr, point):
    def value(t):
        names = point | {"t": t, "N": [1, 2], "both": t[1] * point["up"] + t[2] * point["free"]}
        return eval(expr.replace("nominal(t[1]", "(3"), names)

    return min(map(value, CORNERS)), max(map(value, CORNERS))


def at(problem, point):
    return optimum_of(problem, {problem.columns.find(name): v for name, v in point.items()})


@pytest.mark.parametrize("expr", EXPRESSIONS)
def test_rows_and_objectives_take_the_worst_corner(expr):
    def compiled(sense, objective, rule=None):
        constraints = {"rule": rule} if rule else {}
        objective = {"sense": sense, "expr": objective}
        return problem_of(MODEL | {"objective": objective, "constraints": constraints}, DATA)

    highs = [compiled("minimize", "s", f"{expr} <= s"), compiled("minimize", expr)]
    lows = [compiled("maximize", "s", f"{expr} >= s"), compiled("maximize", expr)]
    switched = compiled("minimize", "s", {"when": "on == 1", "expr": f"s >= {expr}"})
    for point in POINTS:
        low, high = extremes(expr, point)
        assert [at(problem, point) for problem in lows] == pytest.approx([low, low])
        assert [at(problem, point) for problem in highs] == pytest.approx([high, high])
        assert at(switched, point) == pytest.approx(high if point["on"] else -200)


def test_terms_of_an_objective_share_one_worst_case():
    objective = {"terms": {"gain": "-t[1] * up", "loss": "t[1] * 3"}}
    assert at(problem_of(MODEL | {"objective": objective}, DATA), POINTS[0]) == pytest.approx(4)


def test_a_two_sided_row_holds_at_both_ends():
    rows = rows_of(problem_of(MODEL | {"constraints": {"rule": "1 <= t[1] * up <= 8"}}, DATA))
    assert rows == {
        "rule:side1": (-math.inf, {"up": -2}, -1),
        "rule:side2": (-math.inf, {"up": 4}, 8),
    }


@pytest.mark.parametrize(("level", "most"), [(0, 5), (LEVEL, 0)])
def test_an_equality_must_hold_throughout_the_box(level, most):
    sections = {"constraints": {"rule": "s == t[1] * up"}, "objective": "-up"}
    assert optimum_of(problem_of(MODEL | sections, DATA | {"level": level})) == -most


def test_highest_and_lowest_are_the_ends_of_the_box():
    variables = {"s": {"lower": "lowest(t[1] - t[2])", "upper": "highest(2 * t[1] - t[1])"}}
    problem = problem_of(MODEL | {"variables": variables, "expressions": {}}, DATA)
    assert (problem.lower[0], problem.upper[0]) == (1, 4)


def test_a_negative_deviation_is_refused():
    (fault,) = faults_of(MODEL | {"objective": "t[1]"}, DATA | {"spread": -1})
    assert "not negative" in fault.message


@pytest.mark.parametrize("psi", [0, 0.6])
def test_the_derived_rows_are_29_to_32_written_by_hand(psi):
    raw = json.loads(shipped_instances()["n4"].read_text())
    raw["sites"]["dc"]["service"] = 7
    problem = compile_problem(load_spec(), load_instance(raw | {"psi": psi}))
    patients = {patient["id"]: patient for patient in raw["patients"]}
    depot = raw["sites"]["depot"]
    nodes = {"start": depot, "end": depot, "dc": raw["sites"]["dc"], "lab": raw["sites"]["lab"]}
    nodes |= patients
    arcs = [(i, j) for i in nodes for j in nodes if i not in (j, "end") and j != "start"]
    arcs.remove(("start", "end"))
    horizon = problem.upper[problem.columns.find("B", "end", 1)]

    def gap(i, j):
        t = math.dist(*((nodes[n]["x"], nodes[n]["y"]) for n in (i, j)))
        return nodes[i].get("service", 0) + t + psi * (raw["deviation"] * t)

    def later(i, j, k, used):
        """B[j] >= B[i] + gap - M * (1 - used), where B runs from 0 to the horizon."""
        big_m = horizon + gap(i, j)
        terms = {f"B[{j}, {k}]": 1, f"B[{i}, {k}]": -1}
        return gap(i, j) - big_m, terms | {f"x[{a}, {b}, {k}]": -big_m for a, b in used}, math.inf

    expected = {}
    for k in (1, 2):
        for i, j in arcs:
            expected[f"timing[{i}, {j}, {k}]"] = later(i, j, k, [(i, j)])
        for i, patient in patients.items():
            leaving = [arc for arc in arcs if arc[0] == i]
            if patient["p2"]:
                expected[f"lab_after_sample[{i}, {k}]"] = later(i, "lab", k, leaving)
            if patient["d2"]:
                expected[f"centre_before_visit[{i}, {k}]"] = later("dc", i, k, leaving)
        minutes = {f"x[{i}, {j}, {k}]": gap(i, j) for i, j in arcs}
        expected[f"tour_time[{k}]"] = (-math.inf, minutes, raw["max_tour_time"])
    names = {name.partition("[")[0] for name in expected}
    derived = {n: row for n, row in rows_of(problem).items() if n.partition("[")[0] in names}
    assert len(names) == 4
    assert derived.keys() == expected.keys()
    for name, row in expected.items():
        assert derived[name] == tuple(map(pytest.approx, row)), name
