import tracemalloc
from itertools import pairwise

import numpy as np
import pytest

from hhc_compile import load_instance, load_spec
from hhc_compile.compiler.build import prepare
from hhc_compile.homecare.validator.judge import Validator
from hhc_compile.plans import placement
from hhc_compile.plans.placement import Given, place
from hhc_compile.plans.routes import read_routes
from support.modeling import spec_of
from support.rounds import DATA, WEEK


def codes(environment, *rows):
    known = {label: code for code, label in enumerate(environment.universe.labels)}
    return np.array([[known[i] for i in row] for row in rows])


def cells(environment, stops, *shift):
    return codes(environment, *((*arc, *shift) for arc in pairwise(stops)))


@pytest.fixture(scope="module")
def week():
    return prepare(spec_of(WEEK), load_instance(DATA))


def test_the_other_variables_take_their_best_values(week):
    placed = place(week, cells(week, ["out", "a", "home"], "Ann", "Mon"))
    assert (placed.status, placed.objective) == ("optimal", 20 + 3 * 300)
    (route,), _ = read_routes(placed.compilation, placed.values)
    assert [stop.start for stop in route.stops] == [0, 100, 130]


def test_a_broken_row_is_named(week):
    placed = place(week, cells(week, ["out", "a", "home"], "Ann", "Tue"))
    assert (placed.status, placed.why) == ("infeasible", "once[a, Tue] cannot hold")


def test_an_arc_that_the_spec_lacks_is_named(week):
    placed = place(week, cells(week, ["out", "home"], "Ann", "Tue"))
    assert placed.why == "the spec has no go[out, home, Ann, Tue]"


@pytest.mark.parametrize(("start", "status"), [(150, "optimal"), (99, "infeasible")])
def test_a_given_value_is_kept_within_its_bounds(week, start, status):
    fixed = {"at": Given(codes(week, ("a", "Mon")), np.array([start]))}
    placed = place(week, cells(week, ["out", "a", "home"], "Ann", "Mon"), fixed=fixed)
    assert placed.status == status
    if placed.values is not None:
        assert read_routes(placed.compilation, placed.values)[0][0].stops[1].start == start


def test_a_wrong_hint_does_not_bind(week):
    hints = {"rest": Given(np.empty((0, 3), np.int32), rest=0.0)}
    placed = place(
        week, cells(week, ["out", "a", "home"], "Ann", "Mon"), hints=hints, time_limit=60
    )
    assert read_routes(placed.compilation, placed.values)[0][0].breaks[0].minutes == 15


def test_a_load_that_is_not_tied_to_its_arc_may_leave_the_routes(monkeypatch):
    spec = WEEK.replace(
        "  rest:", '  post: {over: "i in V, j in V, k in K, d in Days", lower: 0}\n  rest:'
    )
    spec = spec.replace("  leave:", "  mail: post[b, c, 'Bo', 'Mon'] >= 1\n  leave:")
    spec = spec.replace("post[b, c", "post['b', 'c'")
    environment = prepare(spec_of(spec), load_instance(DATA))
    assert place(environment, np.empty((0, 4))).objective == 4 * 300
    monkeypatch.setattr(placement, "_MOST_LOOSE_ENTRIES", 0)
    placed = place(environment, np.empty((0, 4)))
    assert (placed.status, placed.is_exact) == ("no_solution", False)


def test_a_large_day_is_placed_in_little_memory_at_the_validators_cost():
    random = np.random.default_rng(0)
    patients = [
        {"id": f"p{n}", "x": x, "y": y, "d1": 1, "earliest": 4 * x, "latest": 4 * x + 20}
        for n, (x, y) in enumerate(random.uniform(0, 50, (300, 2)).tolist())
    ]
    day = {"format": 1, "vehicles": 60, "capacity": 5, "max_tour_time": 900, "patients": patients}
    instance = load_instance(day | {"sites": {"depot": {"x": 0, "y": 0}}})
    routes = [[f"p{n}" for n in range(k, 300, 60)] for k in range(60)]
    environment = prepare(load_spec("hhc"), instance)
    arcs = [cells(environment, ["start", *r, "end"], str(k)) for k, r in enumerate(routes, 1)]
    tracemalloc.start()
    try:
        placed = place(environment, np.concatenate(arcs))
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert placed.objective == pytest.approx(Validator(instance).check_routes(routes).objective)
    # One number for each arc and vehicle would take 44 MB.
    assert peak < 40e6
