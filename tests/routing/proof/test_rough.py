"""The rough model must allow every plan of the true one, at no higher cost."""

import math
from dataclasses import replace

import numpy as np
import pytest

from hhc_compile.routing.proof.rough import roughened
from support.route_models import FEATURES, random_model
from support.route_optimum import BruteForce


@pytest.mark.parametrize("seed", range(10))
def test_no_route_and_no_plan_costs_more_in_the_rough_model(seed):
    features = np.random.default_rng(seed).choice(FEATURES, 3, replace=False).tolist()
    model = replace(random_model(seed, ["kinds", "modes", *features]), has_left_over=False)
    rough = roughened(model)
    (merged,) = rough.model.kinds
    assert len(merged.modes.node) == model.nodes
    true, lenient = BruteForce(model), BruteForce(replace(rough.model, has_left_over=False))
    for kind, nodes in true.drivable_tours():
        idle = model.kinds[kind].idle
        cost = true.route_floor((kind, nodes)) - (idle if idle < math.inf else 0)
        assert lenient.route_floor((rough.kind_of[kind], nodes)) <= cost + 1e-7
    assert lenient.optimum() <= true.optimum() + 1e-7


@pytest.mark.parametrize("features", [["soft", "totals"], ["sites", "loads"], ["windows", "peaks"]])
def test_kinds_that_are_alike_lose_nothing(features):
    model = random_model(1, features)
    (kind,) = model.kinds
    each = tuple(replace(kind, vehicles=np.array([vehicle])) for vehicle in kind.vehicles)
    rough = replace(roughened(replace(model, kinds=each)).model, has_left_over=False)
    assert BruteForce(rough).optimum() == pytest.approx(BruteForce(model).optimum()) != math.inf


def test_kinds_that_serve_other_tasks_stay_apart():
    model = random_model(0, ["kinds"])
    first, second = model.kinds
    second = replace(second, task=second.task[[0, 1, 3, 2, 4, 5]])
    assert roughened(replace(model, kinds=(first, second))).kind_of == [0, 1]
