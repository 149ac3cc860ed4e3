"""Labels, dominance and joins: a pass at random duals, held to every route of a tiny model."""

import math

import numpy as np
import pytest

from hhc_compile.routing.model import END, NONE, START
from hhc_compile.routing.proof import foresight
from hhc_compile.routing.proof.cuts import CapacityCut, Cuts, SubsetRow
from hhc_compile.routing.proof.duals import Duals
from hhc_compile.routing.proof.graphs import Effort, Scope
from hhc_compile.routing.proof.relaxation import Relaxation
from support.route_models import finished, pairs_counted, random_model
from support.route_optimum import BruteForce

CASES = [
    ["windows"],
    ["soft", "totals"],
    ["soft", "windows", "duration"],
    ["soft", "zero_legs", "negative"],
    ["sites", "loads"],
    ["sites", "load_cost", "counts"],
    ["modes", "windows", "totals"],
    ["loads", "negative"],
]


class Priced:
    """One kind, random duals, and the reduced cost of each of its routes."""

    def __init__(self, seed, features, has_cuts=True):
        random = np.random.default_rng(seed)
        model = random_model(seed, features, 4 if {"sites", "modes"} & set(features) else 5)
        relaxation = finished(Relaxation.of(model))
        rows, task = relaxation.rows, model.kinds[0].task
        triples = [tuple(random.choice(model.tasks, 3, replace=False)) for _ in range(4)]
        cuts = [SubsetRow(each, random.random((model.nodes,) * 2) < 0.7) for each in triples]
        prices = np.zeros(len(rows) + 5)
        prices[: model.tasks], prices[-5:] = (
            random.uniform(5, 45, model.tasks),
            -random.uniform(0, 9, 5) * has_cuts,
        )
        duals = Duals(rows, Cuts(rows.task, [*cuts, CapacityCut((0, 2), 1)]), prices)
        self.scope = Scope(relaxation.all_arcs()[0], np.empty(0), duals)
        self.pricer, self.reduced = relaxation.pricers[0], {}
        referee = BruteForce(model)
        for tour in referee.drivable_tours():
            tasks = task[list(tour[1])]
            inside = np.isin(tasks, (0, 2))
            counts = [pairs_counted(cut, tour[1], tasks) for cut in cuts]
            counts.append(-(inside[1:] & ~inside[:-1]).sum())
            earned = prices[tasks[tasks != NONE]].sum() + prices[-5:] @ counts
            self.reduced[tour] = referee.route_floor(tour) - earned, referee.route_floor(tour)
        self.least = min(reduced for reduced, _ in self.reduced.values())

    def cheapest(self):
        return finished(self.pricer.cheapest(self.scope, Effort.EXACT, math.inf))


@pytest.fixture(scope="module", params=range(len(CASES)), ids=["-".join(case) for case in CASES])
def case(request):
    return Priced(request.param, CASES[request.param])


def test_a_relaxed_pass_is_never_above_the_cheapest_route(case):
    case.pricer.graphs.memory[:] = case.pricer.network.standstill
    case.pricer.graphs.is_enforced[:] = case.pricer.network.is_essential
    assert case.cheapest()[1][0] <= case.least + 1e-7


@pytest.mark.parametrize("is_guided", [False, True])
@pytest.mark.parametrize("half", [0.0, 0.2, 0.5, 1.0])
def test_a_strict_pass_finds_the_cheapest_route_wherever_its_halves_meet(case, half, is_guided):
    pricer, (first, last) = case.pricer, case.pricer.network.span
    pricer.graphs.memory[:] = pricer.graphs.is_enforced[:] = True
    pricer._half, pricer._work = first + half * (last - first), [10**9 * is_guided, 0]
    routes, costs = case.cheapest()
    assert costs[0] == pytest.approx(case.least)
    assert (costs[0], routes.cost[0]) == pytest.approx(case.reduced[routes.tour(0)])


@pytest.mark.parametrize("all_orders", [False, True])
def test_no_route_within_the_margin_is_lost(case, all_orders):
    pricer, margin = case.pricer, case.least + 25
    pricer.graphs.memory[:] = pricer.network.standstill
    pricer.graphs.is_enforced[:] = pricer.network.is_essential
    is_alive, ends = finished(pricer.within(case.scope, margin))
    routes = finished(pricer.listed(case.scope, margin, ends, 10_000, all_orders))
    listed = {routes.tour(route) for route in range(len(routes))}
    wanted = {tour for tour, (reduced, _) in case.reduced.items() if reduced < margin - 1e-7}
    assert all(is_alive[nodes[:-1], nodes[1:]].all() for _, nodes in wanted)
    assert all(case.reduced[tour][0] < margin + 1e-7 for tour in listed)
    if not all_orders:
        # Only the order that really costs the least must stay.
        cheapest = {}
        for (_, nodes), (_, cost) in case.reduced.items():
            cheapest.setdefault(frozenset(nodes), []).append(cost)
        wanted = {
            tour
            for tour in wanted
            if sum(cost < case.reduced[tour][1] + 1e-7 for cost in cheapest[frozenset(tour[1])])
            == 1
        }
    assert wanted
    assert wanted <= listed


@pytest.mark.parametrize("cells", [6, 200])
@pytest.mark.parametrize("margin", [0.01, 25])
def test_completion_bounds_lose_no_route_within_the_margin(case, cells, margin, monkeypatch):
    monkeypatch.setattr(foresight, "_CELLS", cells)
    pricer, threshold = case.pricer, case.least + margin
    monkeypatch.setattr(pricer, "foresight", foresight.Foresight(pricer.graphs, pricer._space))
    pricer.graphs.memory[:] = pricer.graphs.is_enforced[:] = pricer.foresight.is_used = True
    is_alive, ends = finished(pricer.within(case.scope, threshold))
    routes = finished(pricer.listed(case.scope, threshold, ends, 10_000, all_orders=True))
    wanted = {tour for tour, (reduced, _) in case.reduced.items() if reduced < threshold - 1e-7}
    assert wanted <= {routes.tour(route) for route in range(len(routes))}
    assert all(is_alive[nodes[:-1], nodes[1:]].all() for _, nodes in wanted)
    costs = finished(pricer.cheapest(case.scope, Effort.EXACT, threshold))[1]
    assert costs[0] == pytest.approx(case.least)


@pytest.mark.parametrize("seed", range(4))
def test_completion_bounds_reach_the_cheapest_route_where_all_stops_are_watched(seed):
    case = Priced(seed, ["windows", "sites"], has_cuts=False)
    case.pricer.graphs.memory[:] = ~np.eye(7, dtype=bool)
    case.pricer.graphs.memory[:, [START, END, 6]] = False
    graphs = case.pricer.graphs.both(case.scope, Effort.EXACT)
    forward, backward = finished(case.pricer.foresight.both(*graphs, case.scope))
    assert forward.entries[0, START, 0] == pytest.approx(backward.entries[0, END, 0])
    assert case.least - 1e-9 < forward.entries[0, START, 0] <= case.least + 1e-9


def test_a_remembered_cycle_is_not_found_again():
    case = Priced(1, ["negative"])
    case.pricer.graphs.memory[:] = False
    cyclic = case.cheapest()[0][:1]
    assert cyclic.has_cycle.all()
    assert case.pricer.graphs.allows(cyclic).all()
    assert not case.pricer.graphs.remember(cyclic, most=0)
    assert case.pricer.graphs.remember(cyclic)
    assert not case.pricer.graphs.allows(cyclic).any()
    assert not case.cheapest()[0].driving(cyclic.tour(0)).any()


@pytest.mark.parametrize(
    "features", [["load_cost"], ["load_cost", "sites"], ["load_cost", "free_load"]]
)
def test_a_rough_cost_of_carrying_is_never_too_high(features):
    model = random_model(3, features)
    referee = BruteForce(model)
    routes = finished(
        finished(Relaxation.of(model, is_rough=True)).routes_of(referee.drivable_tours())
    )
    tours = [routes.tour(route) for route in range(len(routes))]
    driving = [model.kinds[0].cost.dense()[nodes[:-1], nodes[1:]].sum() for _, nodes in tours]
    assert (routes.cost <= np.array([referee.route_floor(tour) for tour in tours]) + 1e-9).all()
    assert routes.cost.sum() > sum(driving)
