"""Cuts must hold for every plan, and break the solution that they were found on."""

import itertools

import numpy as np
import pytest

from hhc_compile.routing.model import END, START
from hhc_compile.routing.proof.cuts import Cuts, SubsetRow
from hhc_compile.routing.proof.relaxation import Relaxation
from hhc_compile.routing.proof.separation import capacity_cuts, subset_rows
from support.route_models import finished, pairs_counted, random_model, triangles
from support.route_optimum import BruteForce


def relaxed(model):
    """The master's solution over all routes, and those routes."""
    relaxation = finished(Relaxation.of(model))
    routes = finished(relaxation.routes_of(BruteForce(model).drivable_tours()))
    master = relaxation.master(relaxation.rows.lower, relaxation.rows.upper)
    master.add(routes)
    return relaxation, master, finished(master.solve())


def test_a_route_counts_the_pairs_that_it_remembers_in_any_word():
    model, random = random_model(0, [], 5), np.random.default_rng(0)
    relaxation, master, _ = relaxed(model)
    triples = itertools.islice(itertools.cycle(itertools.combinations(range(5), 3)), 70)
    cuts = [SubsetRow(triple, random.random((7, 7)) < 0.6) for triple in triples]
    routes, task = master.routes[::9], model.kinds[0].task
    paths = [list(routes.tour(route)[1]) for route in range(len(routes))]
    expected = np.array([[pairs_counted(cut, path, task[path]) for path in paths] for cut in cuts])
    table, duals = Cuts(relaxation.rows.task, cuts), -random.random(70)
    assert table.of(routes).tolist() == expected.tolist()
    assert table.fines(routes, duals) == pytest.approx(-duals @ expected)


@pytest.mark.parametrize("remember_all", [False, True])
def test_subset_rows_close_the_gap_of_two_triangles(remember_all):
    _, master, solution = relaxed(triangles(2))
    assert solution.cost == pytest.approx(30)
    cuts = finished(subset_rows(solution, 10, remember_all=remember_all))
    assert {cut.tasks for cut in cuts} == {(0, 1, 2), (3, 4, 5)}
    master.add_cuts(cuts)
    assert finished(master.solve()).cost == pytest.approx(36)


def test_a_capacity_cut_rounds_up_the_vehicles_that_a_set_needs():
    relaxation, master, solution = relaxed(triangles(1))
    cuts = capacity_cuts(solution, relaxation.demands)
    assert [(cut.tasks, cut.entries) for cut in cuts] == [((0, 1, 2), 2)]
    master.add_cuts(cuts)
    assert finished(master.solve()).cost == pytest.approx(18)


@pytest.mark.parametrize("features", [["loads", "sites"], ["totals", "kinds"], ["windows"]])
def test_no_route_takes_more_than_its_vehicle(features):
    model = random_model(2, features)
    demands = finished(Relaxation.of(model)).demands
    assert demands.any()
    for kind, nodes in BruteForce(model).drivable_tours():
        tasks = model.kinds[kind].task[list(nodes)]
        assert (demands[:, tasks[tasks >= 0]].sum(axis=1) <= 1 + 1e-9).all()


def test_a_task_that_may_be_left_out_has_no_demand():
    demands = finished(Relaxation.of(random_model(2, ["loads", "options"]))).demands
    assert not demands[:, :3].any()
    assert demands[:, 3].any()


def test_a_route_enters_a_set_once_however_many_of_it_it_serves():
    relaxation, _, solution = relaxed(triangles(1))
    table = Cuts(relaxation.rows.task, capacity_cuts(solution, relaxation.demands))
    routes = finished(relaxation.routes_of([(0, (START, 2, 3, END)), (0, (START, 4, END))]))
    assert table.of(routes).tolist() == [[-1, -1]]
