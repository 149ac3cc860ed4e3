"""Judging answers, with no solver."""

import pytest

from hhc_compile.verification.case import Case
from hhc_compile.verification.recorded_optima import Optimum
from hhc_compile.verification.runs import Run


def optimal(backend, value, **more):
    return Run(backend, "optimal", value, value, **more)


def case(*runs, **more):
    return Case("spec", "instance", runs, **more)


@pytest.mark.parametrize(
    ("other", "outcome", "wrong"),
    [
        (optimal("b", 100.00005), "passed", []),
        (optimal("b", 100.001), "failed", ["b"]),
        (optimal("b", 99), "failed", ["a"]),
        (optimal("b", 99, broken_row="row[1] by 2"), "failed", ["b"]),
        (Run("b", "infeasible"), "failed", ["b"]),
        (Run("b", "unbounded"), "failed", ["a"]),
        (Run("b", "error", notes=("crashed",)), "failed", ["b"]),
        (Run("b", "no_solution"), "undecided", []),
        (Run("b", "feasible", 100, 90), "undecided", []),
        (Run("b", "feasible", 120, 110), "failed", ["b"]),
        (Run("b", "no_solution", None, 110), "failed", ["b"]),
        (Run("b", "feasible", 95, 90), "failed", ["a"]),
    ],
)
def test_against_an_optimum_of_100(other, outcome, wrong):
    judged = case(optimal("a", 100), other)
    assert (judged.outcome, judged.wrong_backends) == (outcome, wrong)


def test_two_time_outs_can_contradict_each_other():
    judged = case(Run("a", "feasible", 100, 80), Run("b", "feasible", 130, 105))
    assert (judged.outcome, judged.wrong_backends) == ("failed", ["b"])


def test_two_equal_time_outs_are_no_agreement():
    assert case(Run("a", "feasible", 100, 99), Run("b", "feasible", 100, 99)).outcome == "undecided"


def test_more_is_better_when_maximising():
    assert case(optimal("a", 100), optimal("b", 99), maximize=True).wrong_backends == ["b"]
    assert case(optimal("a", 100), Run("b", "feasible", 90, 120), maximize=True).findings == ()


def test_a_second_opinion_can_refute_everyone():
    judged = case(optimal("a", 100), optimal("b", 99), second_opinions=(optimal("a", 98),))
    assert judged.wrong_backends == ["a", "b"]
    assert "a with presolve off has a solution of 98" in judged.findings[1].message


@pytest.mark.parametrize(
    ("run", "recorded", "words"),
    [
        (optimal("a", 90), Optimum("optimal", 100), "allows too much"),
        (optimal("a", 110), Optimum("optimal", 100), "cuts off the optimum"),
        (Run("a", "infeasible"), Optimum("optimal", 100), "cuts off the optimum"),
        (Run("a", "no_solution", None, 101), Optimum("optimal", 100), "cuts off the optimum"),
        (Run("a", "feasible", 500, 0), Optimum("infeasible"), "allows too much"),
    ],
)
def test_a_missed_record_is_a_failure(run, recorded, words):
    (finding,) = case(run, recorded=recorded).findings
    assert finding.check == "optimum"
    assert words in finding.message


def test_reaching_the_record_without_a_proof_is_undecided():
    assert (
        case(Run("a", "feasible", 100, 90), recorded=Optimum("optimal", 100)).outcome == "undecided"
    )
