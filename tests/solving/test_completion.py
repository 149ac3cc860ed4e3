"""Fixing some variables and completing the rest, with rows that hold and rows that must give."""

import numpy as np
import pytest

from hhc_compile.errors import InputError
from hhc_compile.solving.completion import complete, complete_breaking
from hhc_compile.solving.elastic import elastic
from hhc_compile.solving.solve import solve_problem
from support.modeling import problem_of

SPEC = {
    "variables": {"on": "binary", "u": {"lower": 0}, "v": {"lower": 0, "upper": 9}},
    "objective": {"expr": "u", "tie_break": "-v"},
    "constraints": {"least": "u >= 2 + 5 * on", "most": "u <= 4"},
}
FIXED = np.array([True, False, False])


def test_the_rest_is_at_its_best_with_ties_broken():
    assert complete(problem_of(SPEC), FIXED, np.zeros(3)).tolist() == [0, 2, 9]


def test_there_is_no_completion_if_a_row_must_break():
    assert complete(problem_of(SPEC), FIXED, np.ones(3)) is None


@pytest.mark.parametrize(("firm", "u"), [([True, False], 7), ([False, True], 4)])
def test_the_firmer_row_holds(firm, u):
    tiers = [np.array(firm), ~np.array(firm)]
    values = complete_breaking(problem_of(SPEC), FIXED, np.ones(3), tiers)
    assert values == pytest.approx([1, u, 9], abs=1e-6)


def test_an_unbounded_rest_is_an_error():
    problem = problem_of(SPEC | {"objective": {"expr": "-u"}, "constraints": {"least": "u >= on"}})
    with pytest.raises(InputError, match="unbounded"):
        complete_breaking(problem, FIXED, np.ones(3), [np.array([True])])


@pytest.mark.parametrize(("weights", "amounts"), [([1, 2], [3, 0]), ([np.inf, 2], [0, 3])])
def test_the_cheaper_row_gives(weights, amounts):
    spec = SPEC | {"constraints": {"least": "u >= 7", "most": "u == 4"}}
    stretched = elastic(problem_of(spec), np.array(weights))
    assert stretched.amounts(solve_problem(stretched.problem).values) == pytest.approx(amounts)
