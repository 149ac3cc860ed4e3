"""When a few visits prove that the whole day has no plan, and when they must not."""

import math

import pytest

from hhc_compile import load_instance, load_spec
from hhc_compile.compiler.build import prepare
from hhc_compile.solving.options import SolveOptions
from hhc_compile.verification.infeasibility.oracle import Oracle
from hhc_compile.verification.infeasibility.shortcuts import Shortcuts

STOPS = ["depot", "a", "b", "c", "d"]


def rules_out(visits, spec="hhc", slow=(), columns=None, **values):
    """Every drive takes 10 minutes, but those between the `slow` pairs take 100."""
    minutes = {i: {j: 10 * (i != j) + 90 * ({i, j} in slow) for j in STOPS} for i in STOPS}
    patients = [{"id": id_, "service": 5, **(columns or {}).get(id_, {})} for id_ in STOPS[1:]]
    day = {"format": 1, "vehicles": 2, "capacity": 100, "max_tour_time": 500, "patients": patients}
    instance = load_instance(day | {"sites": {"depot": {}}, "travel_time": minutes} | values)
    shortcuts = Shortcuts(prepare(load_spec(spec), instance))
    return shortcuts.rule_out(visits, Oracle("scip", SolveOptions(), math.inf))


@pytest.mark.parametrize(("limit", "is_ruled_out"), [(54, True), (55, False)])
def test_a_detour_over_other_visits_counts_towards_the_tour_time(limit, is_ruled_out):
    # Alone, `a` takes 205 minutes. By way of b and c it takes four drives and three services.
    assert rules_out(["a"], slow=[{"depot", "a"}], max_tour_time=limit) is is_ruled_out


@pytest.mark.parametrize(("latest", "is_ruled_out"), [(24, True), (25, False)])
def test_a_detour_counts_towards_a_deadline(latest, is_ruled_out):
    columns = {"a": {"latest": latest}}
    assert rules_out(["a"], "hard-windows", [{"depot", "a"}], columns) is is_ruled_out


@pytest.mark.parametrize("columns", [{"earliest": 30, "latest": 40}, {"d1": 51}, {"p1": 51}])
def test_three_visits_that_cannot_share_need_three_vehicles(columns):
    clashing = dict.fromkeys("abc", columns)
    assert rules_out(["a", "b", "c"], "hard-windows", columns=clashing)
    assert not rules_out(["a", "b", "d"], "hard-windows", columns=clashing)


def test_a_rule_that_needs_the_other_visits_is_dropped(write_spec):
    busy = "{forall: k in K, expr: 'sum(visits[i, k] for i in N) >= 2'}"
    assert not rules_out(["a"], write_spec(f"constraints: {{busy: {busy}}}"))
