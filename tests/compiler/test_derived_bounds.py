"""A derived bound keeps an optimum, or the problem says that it may not."""

import itertools
import math
import os
import random

import pytest
from scipy.optimize import linprog

from support.modeling import optimum_of, problem_of

NAMES = "uvwz"
CASES = 10 * int(os.environ.get("HHC_RANDOM_CASES", "9"))


def written(terms):
    return " + ".join(f"{size} * {name}" for name, size in terms.items()) or "0"


def random_model(dice):
    """Bounds, costs, and rows (condition, terms, operator, constant), mostly differences."""
    bounds = {n: dice.choice([(0, None)] * 5 + [(None, None), (-9, None), (0, 40)]) for n in NAMES}
    costs = {name: dice.choice([0, 0, 0, 1, 1, 2, -1]) for name in NAMES}
    costs |= {name: dice.randint(-30, 30) for name in "ab"}
    shapes = [(1, -1)] * 6 + [(1,), (1,), (1, 1), (1, -1, -1), (1, -1, 1), (2, -1), (3, -3)]
    rows = []
    for _ in range(dice.randint(2, 6)):
        terms = dict(zip(dice.sample(NAMES, 3), dice.choice(shapes), strict=False))
        terms |= {dice.choice("ab"): dice.randint(-20, 20)} if dice.random() < 0.3 else {}
        condition = dice.choice([None, *itertools.product("ab", (0, 1))])
        rows.append((condition, terms, dice.choice([">=", ">=", "<=", "=="]), dice.randint(-9, 30)))
    return bounds, costs, rows, dice.random() < 0.2


def as_spec(bounds, costs, rows, whole):
    variables = {"a": "binary", "b": "binary"}
    for name, (lower, upper) in bounds.items():
        given = {"lower": lower, "upper": upper}
        kind = "integer" if whole and name in "uv" else "continuous"
        variables[name] = {"type": kind} | {key: at for key, at in given.items() if at is not None}
    constraints = {
        f"row{n}": {"expr": f"{written(terms)} {operator} {constant}"}
        | ({"when": "{} == {}".format(*condition)} if condition else {})
        for n, (condition, terms, operator, constant) in enumerate(rows)
    }
    return {
        "variables": variables,
        "objective": {"expr": written(costs)},
        "constraints": constraints,
    }


def by_enumeration(bounds, costs, rows, whole):
    """The optimum with no M; -inf if the LP of some choice is unbounded."""
    best, names = math.inf, [*NAMES, *"ab"]
    for choice in itertools.product((0, 1), repeat=2):
        matrix, limits, chosen = [[0] * 6], [0], dict(zip("ab", choice, strict=True))
        for condition, terms, operator, constant in rows:
            for sign in {"<=": [1], ">=": [-1], "==": [1, -1]}[operator]:
                if condition is None or chosen[condition[0]] == condition[1]:
                    matrix.append([sign * terms.get(name, 0) for name in names])
                    limits.append(sign * constant)
        box = [*bounds.values(), *((value, value) for value in choice)]
        program = {"c": [costs[name] for name in names], "A_ub": matrix, "b_ub": limits}
        found = linprog(**program, bounds=box, options={"presolve": False})
        if whole and found.status == 0:
            box = [(-1e4 if low is None else low, 1e4 if up is None else up) for low, up in box]
            found = linprog(**program, bounds=box, integrality=[1, 1, 0, 0, 0, 0])
        best = min(best, {0: found.fun, 2: math.inf, 3: -math.inf}[found.status])
    return best


def test_a_bound_that_is_not_doubted_keeps_the_optimum():
    compared = 0
    for seed in range(CASES):
        model = random_model(random.Random(seed))
        problem = problem_of(as_spec(*model))
        if not problem.doubts and (expected := by_enumeration(*model)) > -math.inf:
            assert optimum_of(problem) == pytest.approx(expected, abs=1e-5), seed
            compared += expected < math.inf
    assert compared > CASES / 10


def two_clocks(rule, objective="u + v", **more):
    variables = {"on": "binary", "u": {"lower": 0}, "v": {"lower": 0}}
    constraints = {"opens": "u >= 10", "used": "on == 1", "rule": {"when": "on", "expr": rule}}
    spec = {"variables": variables, "objective": {"expr": objective}}
    return problem_of(spec | {"constraints": constraints | more})


def test_the_bound_is_the_last_release_plus_the_chain():
    problem = two_clocks("u + 7 <= v <= u + 20")
    assert problem.upper.tolist() == [1, 10, 17]
    assert problem.declared_bounds()[1].tolist() == [1, math.inf, math.inf]


@pytest.mark.parametrize(
    ("rule", "objective", "culprit"),
    [
        ("1.1 * u <= v <= 1.2 * u", "u + v", "constraint rule"),
        ("v >= u + 7", "v - u", "the objective"),
    ],
)
def test_a_guess_names_the_variable_and_what_is_in_the_way(rule, objective, culprit):
    (doubt,) = two_clocks(rule, objective).doubts
    assert "`u`" in doubt
    assert culprit in doubt


def test_a_reward_on_a_clock_needs_no_guess_if_a_row_caps_it():
    problem = two_clocks("v >= u + 7", "-u", closes="u <= 500")
    assert (problem.doubts, optimum_of(problem)) == ((), -500)
