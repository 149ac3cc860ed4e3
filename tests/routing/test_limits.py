"""What the route search does when time or memory runs short, or the model is too large."""

import json
from itertools import pairwise

import pytest

from hhc_compile import InputError, load_spec, solve
from hhc_compile.homecare.instances.generate import generate_instance
from hhc_compile.routing import authority, fleet, labeler
from support.edited_specs import edited

N15, N25 = 301.094259, 467.351653


def test_without_room_for_labels_the_search_goes_on_and_claims_no_proof(monkeypatch):
    monkeypatch.setattr(labeler, "_ROOM", 50)
    plan = solve("hhc", "n15", time_limit=2, threads=2)
    assert (plan.status, plan.bound) == ("feasible", None)
    assert plan.objective == pytest.approx(N15)


def test_a_gap_ends_the_solve_with_a_true_bound():
    plan = solve("hhc", "n25", gap=0.2)
    assert plan.status == "feasible"
    assert 0.8 * plan.objective <= plan.bound <= N25 <= plan.objective + 1e-6


def test_a_large_day_gets_a_valid_plan(cli, tmp_path):
    (day := tmp_path / "day.json").write_text(json.dumps(generate_instance(150, seed=2)))
    result = cli(day, "--time-limit", "1", "--json", "--output", tmp_path / "plan.json")
    assert (result.json["status"], result.json["bound"]) == ("feasible", None)
    assert cli("validate", tmp_path / "plan.json", day).code == 0


@pytest.fixture
def _in_pieces(monkeypatch):
    monkeypatch.setattr(fleet, "_WHOLE_IF_UP_TO", 0)
    monkeypatch.setattr(fleet, "_WHOLE_AT_MOST", 0)
    monkeypatch.setattr(authority, "_PATIENTS_IN_A_PIECE", 4)


@pytest.mark.usefixtures("_in_pieces")
def test_confirming_in_pieces_gives_the_same_plan():
    plan = solve("hhc", "n15")
    assert plan.objective == pytest.approx(N15)
    assert sum(plan.costs.values()) == pytest.approx(N15)
    assert [route.vehicle for route in plan.routes] == list(range(1, len(plan.routes) + 1))


@pytest.mark.usefixtures("_in_pieces")
def test_an_added_rule_is_never_confirmed_in_pieces(tmp_path):
    with pytest.raises(InputError, match="constraint fair needs the whole model"):
        solve(edited(tmp_path, "fair_share"), "n15", method="routes")


def test_a_declined_spec_still_gets_a_plan_that_it_prices_itself():
    plan = solve(load_spec("hhc", ["balanced-workload"]), "n15", time_limit=4, backend="cvxpy")
    assert (plan.method, plan.status) == ("milp", "feasible")
    minutes = [sum(b.arrival - a.start for a, b in pairwise(route.stops)) for route in plan.routes]
    assert plan.costs["balance"] == pytest.approx(max(minutes))
