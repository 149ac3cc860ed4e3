"""`diff` on instances."""

import pytest

from hhc_compile import Plan, Route, Stop
from hhc_compile.comparison import contender

ONE_EACH = {"forall": "k in K", "expr": "sum(visits[i, k] for i in N) <= 1"}


def broken(side):
    return [(b["rule"], b["name"], pytest.approx(b["amount"])) for b in side["breaks"]]


def test_the_cheaper_solution_names_what_it_breaks(diff, overlay, day):
    result = diff("hhc", overlay(constraints={"one_each": ONE_EACH}), day, "--json")
    a, b = (result.json["instances"][0][side] for side in "ab")
    assert (result.code, a["objective"], b["objective"]) == (1, 40, 60)
    assert b["rows"] == a["rows"] + 2
    assert a["lp_bound"] <= 40
    assert broken(a) == [("constraint", "one_each", 1)]
    assert (b["breaks"], b["objective_in_other"]) == ([], 60)


def test_specs_that_differ_in_text_alone_exit_with_0(diff, overlay, day):
    assert diff("hhc", overlay(constraints={"tour_time": None}), day).code == 0


def test_variables_of_one_spec_alone_are_chosen_to_fit(diff, overlay, day):
    spec = overlay(
        variables={"cargo": {"over": ["K"], "lower": 0, "upper": 50}},
        constraints={
            "weigh": {"forall": "k in K", "expr": "cargo[k] >= sum(w[start, j, k] for j in N)"}
        },
    )
    a = diff("hhc", spec, day, "--json").json["instances"][0]["a"]
    assert broken(a) == [("constraint", "weigh", 20)]


def test_a_variable_that_the_other_spec_leaves_out_is_named(diff):
    result = diff("hhc", "printed-self-loops", "smallest-self-loops")
    assert "x[dc, dc, 1] is 1 from 0, but is left out" in result.out


def test_a_changed_objective_breaks_nothing(diff, overlay, day):
    spec = overlay(objective={"terms": {"fee": "7 * sum(visits[start, k] for k in K)"}})
    a = diff("hhc", spec, day, "--json").json["instances"][0]["a"]
    assert (a["breaks"], a["objective_in_other"]) == ([], 47)


def test_infeasible_on_one_side_is_a_difference_and_on_both_is_none(diff):
    assert diff("hhc", "printed-eq12", "smallest-eq12").code == 1
    assert diff("hhc", "hard-windows", "infeasible-load").code == 0


def test_a_time_out_is_undecided(diff):
    result = diff("hhc", "printed-eq15", "n7", "--time-limit", "0", "--json")
    assert (result.code, result.json["verdict"]) == (4, "undecided")


@pytest.mark.parametrize(("bound", "verdict"), [(35, "undecided"), (45, "different")])
def test_unproven_plans_are_still_shown_to_the_other_spec(
    diff, overlay, day, monkeypatch, bound, verdict
):
    def cut_short(method, environment, backend, options):
        """Both searches stop early: hhc with one route, and the overlay with two."""
        is_plain = environment.spec.name == "hhc"
        visits = [["p1", "p2"]] if is_plain else [["p1"], ["p2"]]
        routes = tuple(Route(k, tuple(map(Stop, ids))) for k, ids in enumerate(visits, 1))
        figures = (40, 30) if is_plain else (60, bound)
        return Plan("feasible", *figures, backend, "routes", routes)

    monkeypatch.setattr(contender, "searched", cut_short)
    spec = overlay(constraints={"one_each": ONE_EACH})
    [result] = diff("hhc", spec, day, "--method", "routes", "--json").json["instances"]
    assert (result["verdict"], result["separated"]) == (verdict, verdict == "different")
    assert broken(result["a"]) == [("constraint", "one_each", 1)]
    assert (result["b"]["breaks"], result["b"]["objective_in_other"]) == ([], 60)


def test_routes_that_only_need_other_times_are_priced(diff, overlay, day):
    spec = overlay(
        constraints={"late_start": {"forall": "i in N, k in K", "expr": "B[i, k] >= 900"}},
        objective={"terms": {"fee": "7"}},
    )
    a = diff("hhc", spec, day, "--json").json["instances"][0]["a"]
    assert ({b["name"] for b in a["breaks"]}, a["routes_in_other"]) == ({"late_start"}, 47)
