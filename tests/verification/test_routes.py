"""What each backend makes of the route search's answer, right or wrong."""

import pytest

from hhc_compile import Route, Stop, load_instance, load_spec
from hhc_compile.compiler.build import prepare
from hhc_compile.documents.reviving import revived
from hhc_compile.solving.options import SolveOptions
from hhc_compile.verification import confirmation
from hhc_compile.verification.case import Case
from hhc_compile.verification.method_choice import starts_with_routes
from hhc_compile.verification.runs import SEARCH, Run, Searched, Task, perform

# On a line: out and back costs 60, and p2, p1, p3 costs 80.
LINE = {
    "format": 1,
    "vehicles": 1,
    "capacity": 100,
    "max_tour_time": 70,
    "sites": {"depot": {"x": 0, "y": 0}},
    "patients": [{"id": f"p{n}", "x": 10 * n, "y": 0} for n in (1, 2, 3)],
}


@pytest.fixture(autouse=True)
def _no_hurry(monkeypatch):
    monkeypatch.setattr(confirmation, "_MOST_SECONDS", 600)
    monkeypatch.setattr(confirmation, "_PARTS", 2)


def checked(status, objective, routes, **values):
    claim = Run(SEARCH, status, objective, objective if status == "optimal" else None)
    driven = tuple(Route(k, tuple(map(Stop, ids.split()))) for k, ids in enumerate(routes, 1))
    instance, searched = load_instance(LINE | values), Searched(claim, driven)
    run = perform(Task(load_spec(), instance, "scip", SolveOptions(), searched=searched))
    return Case("hhc", "line", (revived(Run, run),), search=claim)


def test_a_true_optimum_passes_and_the_sharing_is_said():
    case = checked("optimal", 60, ["p1 p2 p3"])
    assert (case.outcome, case.method, case.runs[0].parts) == ("passed", "routes", 2)
    assert "share one route search" in case.independence


@pytest.mark.parametrize(
    ("status", "objective", "routes", "values", "wrong", "words"),
    [
        ("optimal", 80, ["p2 p1 p3"], {"max_tour_time": 99}, SEARCH, "a solution of 60"),
        ("optimal", 80, ["p1", "p2 p3"], {"vehicles": 2}, SEARCH, "a solution of 60"),
        ("infeasible", None, [], {}, SEARCH, "a solution of 60"),
        ("optimal", 80, ["p2 p1 p3"], {}, "scip", "forbids its routes"),
        ("optimal", 55, ["p1 p2 p3"], {}, "scip", "cost 60, not 55"),
    ],
)
def test_a_false_claim_of_the_search_fails(status, objective, routes, values, wrong, words):
    case = checked(status, objective, routes, **values)
    assert (case.outcome, case.wrong_backends) == ("failed", [wrong])
    assert words in case.findings[0].message


@pytest.mark.parametrize(("routes", "cost"), [(["p1 p2 p3"], 60), (["p2 p1 p3"], None)])
def test_a_large_plan_is_confirmed_without_its_idle_columns(routes, cost, monkeypatch):
    monkeypatch.setattr(confirmation, "_MOST_COLUMNS_AS_THEY_ARE", 0)
    (run,) = checked("feasible", 60, routes, vehicles=2).runs
    assert (run.objective, run.broken_row) == (cost and pytest.approx(cost), None)


def test_a_plan_that_no_backend_checked_is_not_said_to_be_checked():
    case = Case("hhc", "day", (Run("scip", "no_solution"),), search=Run(SEARCH, "feasible", 60))
    assert "None of them got to check" in case.independence


def test_improving_a_plan_that_was_never_called_optimal_is_no_failure():
    case = checked("feasible", 80, ["p2 p1 p3"], max_tour_time=99)
    assert (case.outcome, case.objective) == ("undecided", pytest.approx(60))


@pytest.mark.parametrize(("instance", "searches"), [("n5", False), ("n7", True), ("n25", True)])
def test_auto_keeps_the_full_milp_where_it_can_finish(instance, searches):
    assert starts_with_routes("auto", prepare(load_spec(), load_instance(instance))) is searches
