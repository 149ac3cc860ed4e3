"""The kernels on random tiny RouteModels, held to a brute force that times each route by an LP."""

import math
from dataclasses import replace

import numpy as np
import pytest

from hhc_compile import load_instance, load_spec
from hhc_compile.compiler.build import prepare
from hhc_compile.routing.deadline import Deadline
from hhc_compile.routing.model import END, START, Lags
from hhc_compile.routing.recognise import recognise
from hhc_compile.routing.search.packing import pack
from hhc_compile.routing.search.worker import Worker
from support.route_models import FEATURES, random_model
from support.route_optimum import BruteForce

SEARCHED = [feature for feature in FEATURES if feature != "left_over"]
NEVER = Deadline(math.inf)


def searched(model, steps=1500, start=(), price=None):
    worker = Worker(pack(model, is_priced=price is not None), 1, price)
    worker.load(start, NEVER)
    worker.anneal(steps, 20.0, 0.2, NEVER, lambda: None)
    return worker


def assert_finds_the_optimum(model):
    referee, found = BruteForce(model), searched(model).best()
    assert found.cost == pytest.approx(referee.optimum(), abs=1e-6)
    if found.cost < math.inf:
        assert referee.plan_cost(found.tours) == pytest.approx(found.cost, abs=1e-6)


@pytest.mark.parametrize("feature", SEARCHED)
def test_each_feature_is_searched_to_its_optimum(feature):
    assert_finds_the_optimum(random_model(SEARCHED.index(feature), [feature]))


@pytest.mark.parametrize("seed", range(12))
def test_no_plan_costs_the_model_more_than_the_search_says(seed):
    features = np.random.default_rng(seed).choice(SEARCHED, 4, replace=False).tolist()
    model = random_model(seed, features)
    referee, found = BruteForce(model), searched(model).best()
    assert (found.cost < math.inf) == (referee.optimum() < math.inf)
    if found.cost < math.inf:
        assert referee.plan_cost(found.tours) <= found.cost + 1e-6


@pytest.mark.parametrize("seed", range(6))
def test_a_long_route_gets_the_times_of_an_lp(seed):
    model = random_model(seed, ["soft"], tasks=12)
    tour = (0, (START, *(np.random.default_rng(seed).permutation(12) + 2).tolist(), END))
    worker = searched(model, steps=0, start=[tour])
    assert tour in (tours := worker.best().tours)
    assert worker.cost == pytest.approx(BruteForce(model).plan_cost(tours), abs=1e-6)


@pytest.mark.parametrize("feature", SEARCHED)
def test_plain_python_builds_the_first_plan_that_the_compiled_search_does(feature):
    packed = pack(random_model(SEARCHED.index(feature), [feature], tasks=8))
    compiled, plain = Worker(packed, 1, None), Worker(packed, 1, None)
    compiled.load((), NEVER)
    plain.load((), NEVER, in_python=True)
    assert plain.best().tours == compiled.best().tours
    assert plain.cost == pytest.approx(compiled.cost)


def test_a_start_that_lacks_a_visit_is_mended():
    found = searched(random_model(0, []), steps=0, start=[(0, (START, 3, 2, END))]).best()
    assert sorted(node for _, nodes in found.tours for node in nodes[1:-1]) == [2, 3, 4, 5]


def test_lags_that_no_schedule_can_meet_leave_a_visit_unplaced():
    cycle = Lags(np.array([[0, 1], [1, 0]]), np.zeros((2, 2), int), np.array([5.0, 5.0]))
    worker = searched(replace(random_model(1, ["soft"]), lags=cycle), steps=50)
    assert worker.cost == math.inf
    assert worker.unplaced() == [2, 3]


def test_a_visit_begins_early_so_that_its_partner_gets_home_in_time():
    """Both are due at 100 and take 30, 10 from the depot. One nurse must be back by 120."""
    visit = {"x": 10, "y": 0, "service": 30, "earliest": 100, "latest": 200}
    day = {
        "format": 1,
        "vehicles": [{"id": "long", "shift_end": 480}, {"id": "short", "shift_end": 120}],
        "sites": {"depot": {"x": 0, "y": 0}},
        "patients": [visit | {"id": "one"}, visit | {"id": "two", "first": "one"}],
    }
    model = recognise(prepare(load_spec("agency"), load_instance(day))).model
    # Each drives 20 minutes, and begins 20 minutes early.
    assert searched(model, steps=50).cost == pytest.approx(2 * (20 + 20))


def test_prices_from_outside_steer_the_search():
    model = random_model(2, [])
    referee, free = BruteForce(model), searched(model).best()

    def price(tour):
        return math.inf if len(tour[1]) > 4 else referee.route_floor(tour)

    assert max(len(nodes) for _, nodes in free.tours) > 4
    assert max(len(nodes) for _, nodes in searched(model, price=price).best().tours) == 4
