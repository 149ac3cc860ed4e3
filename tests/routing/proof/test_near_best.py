import math
from dataclasses import replace

import numpy as np
import pytest

from hhc_compile.routing.model import HARD, NONE
from hhc_compile.routing.proof.near_best import NearBest
from support.route_models import finished, random_model
from support.route_optimum import BruteForce


def every_plan(model):
    """Each choice of routes that has a cost, by brute force."""
    brute = BruteForce(model)
    tours = brute.drivable_tours()
    served = [{model.kinds[kind].task[node] for node in nodes} - {NONE} for kind, nodes in tours]

    def choices(first, taken, vehicles):
        yield from [()] if len(taken) == model.tasks else []
        for place in range(first, len(tours) * bool(vehicles)):
            if not served[place] & taken:
                for rest in choices(place, taken | served[place], vehicles - 1):
                    yield (tours[place], *rest)

    costs = {tuple(sorted(c)): brute.plan_cost(c) for c in choices(0, set(), model.vehicles)}
    return {plan: cost for plan, cost in costs.items() if cost < math.inf}


def assert_lists_the_cheaper_half(model):
    costs = every_plan(model)
    goal, near = np.median(list(costs.values())) + 1e-3, NearBest(model)
    plans = finished(near.below(goal))
    floors = finished(near.floors(plans))
    listed = {tuple(sorted(plans.tours_of(n))): floor for n, floor in enumerate(floors)}
    wanted = {plan: cost for plan, cost in costs.items() if cost < goal}
    assert len(wanted) > 1 and not set(wanted) - set(listed)
    assert {plan: listed[plan] for plan in wanted} == pytest.approx(wanted)


@pytest.mark.parametrize(
    ("seed", "features"), [(1, ["soft", "sites"]), (2, ["kinds", "totals"]), (3, ["negative"])]
)
def test_every_plan_below_the_goal_is_listed_with_its_cost(seed, features):
    assert_lists_the_cheaper_half(random_model(seed, features))


def test_a_hard_limit_across_vehicles_loses_no_plan():
    model = random_model(5, ["tallies"])
    loose, tight = (
        replace(
            model, tallies=replace(model.tallies, price=np.full(2, HARD), limit=np.array([9, most]))
        )
        for most in (1e6, 90.0)
    )
    assert NearBest.accepts(tight) and len(every_plan(tight)) < len(every_plan(loose))
    assert_lists_the_cheaper_half(tight)


@pytest.mark.parametrize("feature", ["options", "peaks", "flags"])
def test_a_model_whose_routes_do_not_pay_for_everything_is_declined(feature):
    assert not NearBest.accepts(random_model(0, [feature]))
