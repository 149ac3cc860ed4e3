"""A row that nothing claims reaches the search through what each route must cost."""

import math

import pytest

from hhc_compile.routing import effort
from hhc_compile.routing.model import END, START
from hhc_compile.routing.route_floors import RouteFloors
from hhc_compile.routing.solve import solve_by_routes
from hhc_compile.solving.options import SolveOptions
from support.random_rules import spelled_out
from support.shorthand import recognised, small_day

STREET = small_day() | {
    "sites": {"depot": {"x": 0, "y": 0}},
    "patients": [
        {"id": f"p{n}", "no": n, "x": 10 * n, "y": 0, "service": 5, "latest": 500}
        for n in (1, 2, 3)
    ],
}
PAID_HOURS = (
    "var n[k in K] integer 0..9; cost 100 * sum(n[k] for k in K); FLEET then WORK <= 60 * n[k]"
)
ODD_CALLS = "var n[k in K] integer 0..9; FLEET then CALLS == 2 * n[k] + visits[start, k]"


def read(folder, text):
    found = recognised(folder, spelled_out(text), day=STREET)
    assert found.left_over
    return found


def test_a_floor_has_the_cost_that_the_search_cannot_see(tmp_path):
    floors = RouteFloors(read(tmp_path, PAID_HOURS))
    assert floors.of((0, (START, 2, END))) == pytest.approx(20 + 100)
    assert floors.of((0, (START, 4, END))) == pytest.approx(60 + 200)


def test_a_route_that_the_row_forbids_has_no_floor(tmp_path):
    floors = RouteFloors(read(tmp_path, ODD_CALLS))
    assert [floors.of((0, (START, *stops, END))) for stops in [(2,), (2, 3)]] == [20, math.inf]


def test_a_row_that_needs_another_route_is_left_out(tmp_path):
    text = "var n integer 0..9; cost 100 * n; then sum(WORK for k in K) <= 60 * n"
    assert RouteFloors(read(tmp_path, text)).of((0, (START, 2, END))) == pytest.approx(20)


def test_the_search_obeys_a_left_over_row_without_the_whole_model(tmp_path, monkeypatch):
    monkeypatch.setattr(effort, "_WHOLE_UP_TO", 0)
    text = "FLEET when CALLS >= 2 then WORK <= 55"
    plan = solve_by_routes(read(tmp_path, text), "scip", SolveOptions(time_limit=300), 1)
    # One route would cost 60, but only the nearer two fit on one.
    assert (plan.status, plan.objective) == ("optimal", pytest.approx(40 + 60))
