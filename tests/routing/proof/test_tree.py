"""Bounds and optima of random tiny RouteModels, held to a brute force."""

import itertools
import math
from dataclasses import replace

import numpy as np
import pytest

from hhc_compile.routing.best import Best
from hhc_compile.routing.deadline import Deadline
from hhc_compile.routing.model import END, START, ArcValues, Lags, Readings, Total
from hhc_compile.routing.proof import (
    Proof,
    ascent,
    bounding,
    cuts,
    generation,
    labeling,
    listing,
    outlook,
    pricer,
    recombine,
    relaxation,
    rough,
    tree,
)
from hhc_compile.routing.proof.steps import Unprovable
from hhc_compile.routing.proof.warm_up import warm_up
from hhc_compile.routing.proof.workspace import TooHard
from hhc_compile.solving.options import SolveOptions
from support.route_models import FEATURES, random_model, triangles
from support.route_optimum import BruteForce


class Watched(Best):
    """Remembers the highest bound claimed, which Best itself cuts down to its plan's cost."""

    claimed = -math.inf

    def raise_bound(self, bound):
        self.claimed = max(self.claimed, min(bound, self.cost))
        super().raise_bound(bound)


def proved(model, referee=None, backend="scip", gap=0.0):
    best = Watched(referee or BruteForce(model), gap)
    proof = Proof(model, best, backend, SolveOptions())
    proof.advance(Deadline(math.inf))
    return best, proof


def assert_proves_the_optimum(model):
    referee = BruteForce(model)
    optimum = referee.optimum()
    best, _ = proved(model, referee)
    assert best.is_proven
    assert best.cost == pytest.approx(optimum, abs=1e-6)
    assert best.claimed <= optimum + 1e-6


@pytest.mark.parametrize("feature", FEATURES)
def test_each_feature_is_proven_without_a_first_plan(feature):
    assert_proves_the_optimum(random_model(FEATURES.index(feature), [feature]))


@pytest.mark.parametrize("seed", range(16))
def test_features_are_proven_together(seed):
    features = np.random.default_rng(seed).choice(FEATURES, 5, replace=False).tolist()
    assert_proves_the_optimum(random_model(seed, features))


@pytest.mark.parametrize("seed", range(8))
def test_splitting_alone_proves_the_optimum(seed, monkeypatch):
    monkeypatch.setattr(listing, "_MOST_ENDS", 0)
    monkeypatch.setattr(bounding, "_MOST_STALLS", 0)
    assert_proves_the_optimum(random_model(seed, ["soft", "totals", "kinds", "options", "flags"]))


@pytest.mark.parametrize("seed", range(4))
def test_the_ways_of_a_large_day_keep_the_bound_true(seed, monkeypatch):
    for name in ("_WORK_WITHOUT_A_BOUND", "_PASSES_WITHOUT_A_BOUND", "_TRAILING"):
        monkeypatch.setattr(generation, name, 0)
    monkeypatch.setattr(pricer, "_WORTH_GUIDING", 0)
    monkeypatch.setattr(rough, "_TASKS_WITH_LOAD_COSTS", 0)
    assert_proves_the_optimum(random_model(seed, ["soft", "sites", "load_cost", "totals"]))


@pytest.mark.parametrize("seed", range(8))
def test_the_ways_of_a_heavy_day_keep_the_bound_true(seed, monkeypatch):
    monkeypatch.setattr(relaxation, "_HEAVY_PAIRS", 0)
    monkeypatch.setattr(tree, "is_worth_roughening", lambda _: seed % 2)
    features = np.random.default_rng(seed).choice(FEATURES, 3, replace=False).tolist()
    assert_proves_the_optimum(random_model(seed, ["soft", "sites", *features]))


def test_branches_that_give_way_to_each_other_are_all_closed(monkeypatch):
    monkeypatch.setattr(relaxation, "_HEAVY_PAIRS", 0)
    monkeypatch.setattr(ascent, "_LEAST_PASSES", 1)
    leads, answers = generation.Generation.leads, []
    monkeypatch.setattr(
        generation.Generation, "leads", lambda self: answers.append(leads(self)) or answers[-1]
    )
    for seed in range(3):
        assert_proves_the_optimum(random_model(seed, ["soft", "peaks", "sites"]))
    assert any(answers)


def test_a_pass_that_is_given_up_costs_the_ascent_nothing(monkeypatch):
    monkeypatch.setattr(relaxation, "_HEAVY_PAIRS", 0)
    price, calls = generation.Generation.price, itertools.count()

    def failing(self, duals, effort, work):
        if work < math.inf and next(calls) in (1, 2, 5):
            raise TooHard
        return price(self, duals, effort, work)

    monkeypatch.setattr(generation.Generation, "price", failing)
    assert_proves_the_optimum(random_model(2, ["soft", "totals"]))
    assert next(calls) > 5


def test_a_first_plan_is_put_together_from_the_routes_of_a_fractional_master(monkeypatch):
    def stop(*_):
        raise Unprovable

    monkeypatch.setattr(listing.Listing, "narrow", stop)
    monkeypatch.setattr(bounding, "capacity_cuts", lambda *_: [])
    model = triangles(1)
    best = Best(BruteForce(model))
    proof = Proof(model, best, "scip", SolveOptions())
    proof.add([(0, (START, 2, END))])
    proof.advance(Deadline(math.inf))
    assert (best.cost, best.bound) == (18, 15)


@pytest.mark.parametrize("lists", [True, False])
def test_a_fractional_master_is_closed(lists, monkeypatch):
    """Three pairs at a half each cost 15. A pair and a single cost 18."""
    monkeypatch.setattr(listing, "_MOST_ENDS", listing._MOST_ENDS * lists)
    best, _ = proved(triangles(1))
    assert (best.cost, best.is_proven) == (18, True)


@pytest.mark.parametrize("backend", ["scip", "mip", "cvxpy"])
def test_the_backend_goes_through_plans_that_the_spec_refuses(backend):
    class Fussy(BruteForce):
        def plan_cost(self, tours):
            return super().plan_cost(tours) if len(tours) == 3 else math.inf

    model = replace(triangles(1), has_left_over=True)
    best, _ = proved(model, Fussy(replace(model, has_left_over=False)), backend)
    assert (best.cost, best.is_proven) == (24, True)
    assert best.solver


def test_too_few_vehicles_are_proven_infeasible():
    model = triangles(1)
    best, _ = proved(replace(model, kinds=(replace(model.kinds[0], vehicles=np.arange(1)),)))
    assert (best.tours, best.bound) == (None, math.inf)


def test_lags_between_routes_are_left_to_the_referee():
    class Late(BruteForce):
        def plan_cost(self, tours):
            return super().plan_cost(tours) + 7 * any(len(nodes) > 3 for _, nodes in tours)

    lags = Lags(np.array([[0, 1]]), np.zeros((1, 2), int), np.zeros(1))
    model = replace(triangles(1), lags=lags)
    best, _ = proved(model, Late(model))
    assert (best.cost, best.is_proven) == (24, True)


def test_a_total_with_readings_is_no_part_of_the_bound():
    model = triangles(1)
    (kind,) = model.kinds
    readings = Readings(*np.zeros((2, 0), int), *np.zeros((3, 0)))
    barring = Total(ArcValues.of(np.ones((model.nodes, model.nodes))), 0.0, readings=readings)
    modes = replace(kind.modes, amounts=np.zeros((model.nodes, 2)))
    steered = replace(model, kinds=(replace(kind, totals=(*kind.totals, barring), modes=modes),))
    best, _ = proved(steered, BruteForce(model))
    assert (best.cost, best.is_proven) == (18, True)


def test_a_clock_that_pays_without_end_gives_no_bound():
    model = random_model(0, ["duration"])
    model.kinds[0].modes.slope[END] = 0.0
    best, proof = proved(model)
    assert proof.is_stuck
    assert best.bound == -math.inf


def test_a_model_that_is_no_relaxation_gives_no_bound():
    best, proof = proved(replace(triangles(1), is_relaxation=False))
    assert proof.is_stuck
    assert best.bound == -math.inf


def test_a_gap_ends_it_early_with_a_true_bound():
    model = triangles(1)
    best = Watched(BruteForce(model), 0.5)
    best.offer([(0, (START, stop, END)) for stop in (2, 3, 4)])
    Proof(model, best, "scip", SolveOptions()).advance(Deadline(math.inf))
    assert best.is_settled
    assert 12 <= best.bound <= 18


def test_it_goes_on_from_where_each_deadline_stopped_it():
    model = random_model(3, ["soft", "loads", "sites"])
    referee, ticks = BruteForce(model), itertools.count()
    optimum, best = referee.optimum(), Best(referee)
    proof, turns = Proof(model, best, "scip", SolveOptions()), 0
    while not best.is_settled:
        proof.advance(Deadline(2, lambda: next(ticks)))
        assert best.bound <= optimum + 1e-6
        turns += 1
    assert turns > 5
    assert best.cost == pytest.approx(optimum)


def test_routes_that_cannot_be_driven_do_no_harm():
    model = triangles(1)
    best = Best(BruteForce(model))
    proof = Proof(model, best, "scip", SolveOptions())
    proof.add([(0, (START, 2, 3, 4, END)), (0, (START, END)), (0, (START, 2, END))])
    proof.advance(Deadline(math.inf))
    assert (best.cost, best.is_proven) == (18, True)


@pytest.mark.parametrize("features", [["soft"], ["modes", "kinds"], ["options", "peaks", "flags"]])
def test_recombining_all_routes_gives_the_optimum(features):
    model = random_model(4, features)
    referee = BruteForce(model)
    optimum, best = referee.optimum(), Best(referee)
    recombine(model, best, referee.drivable_tours(), "scip", SolveOptions(), Deadline(math.inf))
    assert best.cost == pytest.approx(optimum) != math.inf
    assert best.solver
    assert best.bound == -math.inf


def test_recombining_takes_routes_of_different_plans():
    model = triangles(2)
    best = Best(BruteForce(model))
    singles = [(0, (START, stop, END)) for stop in range(2, 8)]
    assert best.offer([(0, (START, 2, 3, END)), *singles[2:]]) == 42
    recombine(model, best, [(0, (START, 5, 6, END))], "scip", SolveOptions(), Deadline(math.inf))
    assert best.cost == 36


def test_warming_up_leaves_nothing_to_compile(monkeypatch):
    warm_up()
    kernels = labeling.grow, labeling.trace, outlook.fill, cuts._count_pairs
    assert [len(kernel.signatures) for kernel in kernels] == [1, 1, 1, 1]
    proved(random_model(1, FEATURES[:13]))
    proved(triangles(2))
    monkeypatch.setattr(relaxation, "_HEAVY_PAIRS", 0)
    proved(random_model(1, ["soft", "sites"]))
    assert [len(kernel.signatures) for kernel in kernels] == [1, 1, 1, 1]
