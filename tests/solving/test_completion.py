"""Fixing some variables and completing the rest, with rows that hold and rows that must give."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import sparse

from hhc_compile.compiler.problem import Problem
from hhc_compile.solving.completion import complete, complete_breaking
from hhc_compile.solving.elastic import elastic
from hhc_compile.solving.solve import solve_problem
from support.modeling import optimum_of, problem_of

SPEC = {
    "variables": {"on": "binary", "u": {"lower": 0}, "v": {"lower": 0, "upper": 9}},
    "objective": {"expr": "u", "tie_break": "-v"},
    "constraints": {"least": "u >= 2 + 5 * on", "most": "u <= 4"},
}


def with_on(value, spec=SPEC):
    problem = problem_of(spec)
    lower, upper = (np.append(value, side[1:]) for side in (problem.lower, problem.upper))
    return replace(problem, lower=lower, upper=upper)


def test_the_rest_is_at_its_best_with_ties_broken():
    assert complete(with_on(0)).values.tolist() == [0, 2, 9]


def test_there_is_no_completion_if_a_row_must_break():
    assert complete(with_on(1)).status == "infeasible"


@pytest.mark.parametrize(("firm", "u"), [([True, False], 7), ([False, True], 4)])
def test_the_firmer_row_holds(firm, u):
    tiers = [np.array(firm), ~np.array(firm)]
    values = complete_breaking(with_on(1), tiers).values
    assert values == pytest.approx([1, u, 9], abs=1e-6)


def test_an_unbounded_rest_is_not_called_infeasible():
    problem = with_on(1, SPEC | {"objective": {"expr": "-u"}, "constraints": {"least": "u >= on"}})
    assert complete(problem).status == "unbounded"
    assert complete_breaking(problem, [np.array([True])]).status == "unbounded"


@pytest.mark.parametrize("seed", range(40))
def test_settling_columns_keeps_the_optimum(seed):
    random = np.random.default_rng(seed)
    height, width = 45, 90
    matrix = random.integers(-2, 3, (height, width)) * (random.random((height, width)) < 0.03)
    upper = random.integers(0, 4, width).astype(float)
    activity = matrix @ random.integers(0, upper + 1) - (random.random(height) < 0.02)
    problem = Problem(
        matrix=sparse.csr_array(matrix.astype(float)),
        row_lower=activity - random.choice([0, 1, np.inf], height),
        row_upper=activity + random.choice([0, 1, np.inf], height),
        lower=np.zeros(width),
        upper=upper,
        integer=random.random(width) < 0.3 * (seed % 2),
        cost=random.integers(-2, 3, width).astype(float),
    )
    values = complete(problem).values
    found = np.inf if values is None else problem.objective(values)
    assert found == pytest.approx(optimum_of(problem))


@pytest.mark.parametrize(("weights", "amounts"), [([1, 2], [3, 0]), ([np.inf, 2], [0, 3])])
def test_the_cheaper_row_gives(weights, amounts):
    spec = SPEC | {"constraints": {"least": "u >= 7", "most": "u == 4"}}
    stretched = elastic(problem_of(spec), np.array(weights))
    assert stretched.amounts(solve_problem(stretched.problem).values) == pytest.approx(amounts)
