"""A solver's word is checked before it is passed on."""

from dataclasses import replace

import numpy as np
import pytest

from hhc_compile import InputError, SolverError
from hhc_compile.solving import solve as solving
from hhc_compile.solving.backend import Answer
from hhc_compile.solving.options import SolveOptions
from hhc_compile.solving.polish import polished
from support.problems import INF, problem

AT_LEAST_THREE = problem([1], [(3, [1], INF)])


@pytest.fixture
def solve_with(monkeypatch):
    def run(*answers):
        script = iter(answers)
        monkeypatch.setattr(solving, "ask", lambda *_: next(script))
        return solving.solve_problem(AT_LEAST_THREE)

    return run


def finished(value, bound=None):
    return Answer("finished", np.array([float(value)]), value if bound is None else bound)


def test_a_solution_that_breaks_a_row_is_a_failure(solve_with):
    with pytest.raises(SolverError, match="breaks row 0 by 1"):
        solve_with(finished(2), finished(2))


def test_values_that_are_no_numbers_are_a_failure(solve_with):
    with pytest.raises(SolverError, match="without usable values"):
        solve_with(finished(np.nan, 0), finished(np.nan, 0))


def test_a_second_opinion_mends_a_broken_solution(solve_with):
    solution = solve_with(finished(2), finished(3))
    assert (solution.status, solution.objective) == ("optimal", 3)


@pytest.mark.parametrize("wrong", [finished(4), Answer("infeasible")])
def test_a_checked_solution_overrules_a_proof(solve_with, wrong):
    solution = solve_with(wrong, Answer("stopped", np.array([3.0]), 1.0))
    assert (solution.status, solution.objective, solution.bound) == ("feasible", 3, 1)


def test_optimal_needs_a_bound_that_meets_the_objective(solve_with):
    assert solve_with(finished(4, 3), finished(4, 3)).status == "feasible"


def test_polishing_removes_what_a_nearly_whole_value_lets_through():
    rows = [(-INF, [-1e6, 1, 0], 0), (1, [0, 1, 1], INF)]
    model = problem([9, 0, 5], rows, [(0, 1), (0, 9), (0, 9)], [True, False, False])
    assert polished(model, np.array([1e-6, 1, 0])).tolist() == [0, 0, 1]


def test_a_tie_break_chooses_among_optima_only():
    model = problem([1, 1, 2], [(4, [1, 1, 1], INF)], integer=False)
    model = replace(model, tie_break=np.array([3.0, 2.0, 0.0]))
    assert polished(model, np.array([4.0, 0, 0])).tolist() == [0, 4, 0]


def test_bad_options_are_all_reported():
    with pytest.raises(InputError) as error:
        SolveOptions(time_limit=float("nan"), gap=-1, threads=0, seed=-1)
    assert len(error.value.diagnostics) == 4
